// Progress, the model's test and failures; then the start of it all.
function showProgress() {
  const { measure, recent } = data.progress;
  if (!measure) return;
  const curve = [...unpack(data.progress.curve)];
  const best = literal(data.outputs[0]) + (data.targets[0] === null ? "" : ` (${data.goals[0]})`);
  const title = { distance: "behind today's front", best, violation: "least violation" };
  // The first evaluations are far off, and would flatten the part that matters.
  const later = curve.slice(Math.floor(curve.length / 3)).filter(Number.isFinite);
  const [low, high] = [Math.min(...later, measure === "best" ? Infinity : 0), Math.max(...later)];
  const margin = 0.05 * (high - low);
  const shade = { type: "rect", x0: curve.length - recent, x1: curve.length, yref: "paper", y0: 0, y1: 1 };
  return draw(byId("curve"), [{ x: curve.map((_, i) => i + 1), y: curve, mode: "lines", line: { shape: "hv", color: BLUE } }], {
    height: 280,
    shapes: recent ? [{ ...shade, fillcolor: "#f0f0f0", line: { width: 0 }, layer: "below" }] : [],
    xaxis: { title: { text: "evaluations" }, range: [0, curve.length] },
    yaxis: {
      title: { text: title[measure] }, tickformat: measure === "distance" ? ".3~%" : "",
      range: margin > 0 ? [low - margin, high + margin] : undefined,
    },
  });
}

function showCheck({ log, actual, predicted }, i) {
  const [x, y] = [[...unpack(actual)], [...unpack(predicted)]];
  const ends = [Math.min(...x), Math.max(...x)];
  const axis = (text) => ({ title: { text }, type: log ? "log" : "linear" });
  return draw(document.querySelectorAll(".checks figure > div")[i], [
    { x: ends, y: ends, mode: "lines", line: { color: GREY, width: 1 } },
    { x, y, mode: "markers", marker: { size: 4, color: BLUE, opacity: 0.6 } },
  ], {
    showlegend: false, margin: { l: 45, r: 10, t: 5, b: 35 }, font: { size: 10 },
    xaxis: axis("evaluated"), yaxis: axis("predicted"),
  }, { staticPlot: true });
}

for (const button of document.querySelectorAll("#failures button")) {
  const row = Number(button.dataset.row);
  button.onclick = () => {
    byId("failed-design").textContent = `Id ${data.ids[row]}: ${assignments(row).join(", ")}\n${data.causes[row]}`;
  };
}

// Plotly would take a swipe for a zoom. Without the touch it still gets the click that a tap makes.
addEventListener("touchstart", (event) => event.target.closest(".js-plotly-plot") && event.stopPropagation(), { capture: true, passive: true });

Promise.all([showBest(), showProgress(), ...data.models.map(showCheck)]).then(() => {
  document.body.dataset.drawn = "true";
});
