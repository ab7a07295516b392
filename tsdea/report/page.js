// Draws a run's report from the data in its page. Users' text enters the page only as text nodes,
// and Plotly only through `literal`.
"use strict";
(() => {
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("data").textContent);
  const [ON_FRONT, DOMINATED, INFEASIBLE] = [1, 2, 3]; // a row's state; 0 is failed
  const STATES = ["failed", "on the front", "beaten by another", "infeasible"];
  const [BLUE, GREY, AMBER, RED] = data.colours;
  const PAGE = 100; // rows of the list at a time
  const MOST_COLUMNS = 12; // of variables, and of constraints, in the list; the panel has them all
  const MOST_LINES = 300; // on the parallel axes; more would be one blot

  function unpack(text) {
    const binary = atob(text);
    const bytes = new Uint8Array(binary.length);
    for (let i = 0; i < binary.length; i++) bytes[i] = binary.charCodeAt(i);
    return new Float64Array(bytes.buffer);
  }

  const [X, Y] = [unpack(data.x), unpack(data.y)];
  const range = (count) => [...Array(count).keys()];
  const objectives = range(data.signs.length);
  const single = objectives.length === 1;
  const output = (row, k) => Y[row * data.outputs.length + k];
  const code = (row, j) => X[row * data.variables.length + j];
  const value = (row, j) => data.variables[j].labels?.[code(row, j)] ?? code(row, j);
  const rowsThatAre = (state) => range(data.ids.length).filter((row) => data.states[row] === state);
  const goal = (k) => (data.signs[k] > 0 ? "minimised" : "maximised");
  const feasible = data.states[data.best[0]] === ON_FRONT;

  function short(cell, digits = 6) {
    if (typeof cell !== "number" || (Number.isInteger(cell) && Math.abs(cell) < 1e15)) return String(cell);
    const rounded = Number(cell.toPrecision(digits));
    return Math.abs(rounded) >= 1e7 ? rounded.toExponential() : String(rounded);
  }

  // Plotly reads tags and entities in its labels, and MathJax is not loaded.
  function literal(text, most = 60) {
    const letters = [...text];
    const cut = letters.length > most ? letters.slice(0, most - 1).join("") + "…" : text;
    return cut.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  }

  function make(tag, properties = {}, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  }

  function draw(element, traces, layout, config = {}) {
    const look = { margin: { l: 60, r: 15, t: 25, b: 45 }, font: { family: "system-ui, sans-serif" } };
    for (const axis of [layout.xaxis, layout.yaxis]) {
      Object.assign(axis, { automargin: true, zeroline: false, exponentformat: "e" });
    }
    const tools = { modeBarButtons: [["toImage", "zoom2d", "pan2d", "autoScale2d"]], displaylogo: false, doubleClick: "autosize" };
    return Plotly.react(element, traces, { ...look, ...layout }, { ...tools, responsive: true, ...config });
  }

  // ---- The best designs

  const view = { across: 0, up: single ? 0 : 1, wishes: [], kept: data.best[0], sort: null, length: PAGE };
  const meetsWishes = (row) => view.wishes.every((limit, k) => !((output(row, k) - limit) * data.signs[k] > 0));

  function showDesign(row) {
    if (row === undefined) return byId("design").replaceChildren(make("p", {}, "Point at a design."));
    const line = (name, cell) => make("tr", {}, make("td", {}, name), make("td", {}, short(cell)));
    const part = (title, lines) =>
      lines.length ? [make("tr", {}, make("th", { colSpan: 2 }, title)), ...lines] : [];
    const outputs = data.outputs.map((name, k) => {
      const [lower, upper] = data.limits[k] ?? [];
      const y = output(row, k);
      const past = y < (lower ?? -Infinity) ? ` (below ${lower})` : y > (upper ?? Infinity) ? ` (above ${upper})` : "";
      return line(name, short(y) + past);
    });
    const special = !feasible ? "the nearest to feasible" : single ? "the best" : "the balanced design";
    const exact = data.variables.map(({ name }, j) => `${name} = ${value(row, j)}`).join("\n");
    byId("design").replaceChildren(
      make("h3", {}, `Id ${data.ids[row]}: ${row === data.best[0] ? special : STATES[data.states[row]]}`),
      make("table", {}, make("tbody", {},
        ...part("Outputs", outputs),
        ...part("Variables", data.variables.map(({ name }, j) => line(name, value(row, j)))),
        ...part("Further columns", data.extras[row].map(([name, text]) => line(name, text))))),
      make("details", {}, make("summary", {}, "With every digit"), make("pre", {}, exact)),
    );
  }

  function keep(row) {
    view.kept = row;
    showDesign(row);
    drawPlots();
    for (const line of byId("list").tBodies[0]?.rows ?? []) line.classList.toggle("chosen", line.row === row);
  }

  function drawScatter() {
    const points = (name, rows, marker, more = {}) => ({
      name, marker, mode: "markers", customdata: rows, hoverinfo: "text", ...more,
      x: rows.map((row) => (single ? data.ids[row] : output(row, view.across))),
      y: rows.map((row) => output(row, view.up)),
      text: rows.map((row) => `id ${data.ids[row]}`),
    });
    const front = rowsThatAre(ON_FRONT);
    const ring = { symbol: "circle-open", size: 20, color: "black" };
    const traces = [
      points("infeasible", rowsThatAre(INFEASIBLE), { symbol: "x-thin", size: 5, line: { color: AMBER, width: 1 } }),
      points("beaten", rowsThatAre(DOMINATED), { size: 5, color: GREY }),
      points("outside your limits", front.filter((row) => !meetsWishes(row)), { symbol: "circle-open", color: BLUE }),
      points("front", single ? front.slice(1) : front.filter(meetsWishes), { size: 8, color: BLUE }),
      points(!feasible ? "nearest" : single ? "best" : "balanced", data.best.slice(0, 1), { symbol: "star", size: 15, color: RED }),
      points("kept", view.kept === undefined ? [] : [view.kept], ring, { showlegend: false, hoverinfo: "skip" }),
    ];
    const axis = (k) => ({
      title: { text: `${literal(data.outputs[k])} (${goal(k)})` },
      range: data.views[k]?.slice(),
    });
    return draw(byId("scatter"), traces, {
      height: 480, hovermode: "closest", legend: { orientation: "h", y: 1.07 },
      uirevision: `${view.across} ${view.up}`,
      xaxis: single ? { title: { text: "id of the evaluation" } } : axis(view.across),
      yaxis: axis(view.up),
    });
  }

  // A line per design. Each axis spans the front's range, with the best value at the bottom.
  function drawParallel() {
    const ends = objectives.map((k) => {
      const costs = data.best.map((row) => output(row, k) * data.signs[k]);
      return [Math.min(...costs), Math.max(...costs)].map((cost) => cost * data.signs[k]);
    });
    const height = (row, k) => {
      const [best, worst] = ends[k];
      return best === worst ? 0.5 : (output(row, k) - best) / (worst - best);
    };
    const lines = (rows, line, opacity) => ({
      line, opacity, mode: "lines", hoverinfo: "text",
      x: rows.flatMap(() => [...objectives, null]),
      y: rows.flatMap((row) => [...objectives.map((k) => height(row, k)), null]),
      customdata: rows.flatMap((row) => Array(objectives.length + 1).fill(row)),
      text: rows.flatMap((row) => Array(objectives.length + 1).fill(`id ${data.ids[row]}`)),
    });
    const wanted = data.best.filter(meetsWishes);
    const step = Math.ceil(wanted.length / MOST_LINES);
    const label = (k, end) => ({
      x: k, y: end, text: short(ends[k][end], 4), showarrow: false, yanchor: end ? "bottom" : "top",
      font: { size: 10 }, bgcolor: "white",
    });
    return draw(byId("parallel"), [
      lines(wanted.filter((_, i) => i % step === 0), { color: BLUE, width: 1 }, 0.35),
      lines(data.states[view.kept] === ON_FRONT ? [view.kept] : [], { color: "black", width: 2.5 }, 1),
      lines(data.best.slice(0, 1), { color: RED, width: 2.5 }, 1),
    ], {
      height: 340, showlegend: false, hovermode: "closest", margin: { l: 60, r: 15, t: 45, b: 45 },
      title: { text: `Every objective: a line per design${step > 1 ? `, one in ${step} drawn` : ""}`, font: { size: 13 } },
      annotations: objectives.flatMap((k) => [label(k, 0), label(k, 1)]),
      xaxis: { tickvals: objectives, ticktext: objectives.map((k) => literal(data.outputs[k], 18)), gridcolor: "#555", range: [-0.3, objectives.length - 0.7] },
      yaxis: { tickvals: [0, 1], ticktext: ["best", "worst"], range: [-0.1, 1.1], showgrid: false },
    });
  }

  const drawPlots = () => Promise.all([drawScatter(), ...(objectives.length > 2 && feasible ? [drawParallel()] : [])]);

  const columns = [
    { name: "id", cell: (row) => data.ids[row] },
    ...data.outputs.slice(0, objectives.length + MOST_COLUMNS).map((name, k) => ({ name, cell: (row) => output(row, k) })),
    ...data.ranking.slice(0, MOST_COLUMNS).map((j) => ({ name: data.variables[j].name, cell: (row) => value(row, j) })),
  ];

  function showList() {
    const rows = data.best.filter(meetsWishes);
    const { column: sorted, way } = view.sort ?? {};
    if (sorted) rows.sort((a, b) => way * ((sorted.cell(a) > sorted.cell(b)) - (sorted.cell(a) < sorted.cell(b))));
    const heading = (column) => {
      const onclick = () => {
        view.sort = { column, way: column === sorted ? -way : 1 };
        showList();
      };
      const ariaSort = column !== sorted ? null : way > 0 ? "ascending" : "descending";
      return make("th", { scope: "col", ariaSort }, make("button", { onclick }, column.name));
    };
    const line = (row) => {
      const [id, ...cells] = columns.map(({ cell }) => short(cell(row), 5));
      return make("tr", { row, className: row === view.kept ? "chosen" : "", onclick: () => keep(row) },
        make("td", {}, make("button", {}, row === data.best[0] ? `${id} ★` : id)),
        ...cells.map((cell) => make("td", {}, cell)));
    };
    byId("list").replaceChildren(
      make("thead", {}, make("tr", {}, ...columns.map(heading))),
      make("tbody", {}, ...rows.slice(0, view.length).map(line)),
    );
    byId("more").hidden = rows.length <= view.length;
    const order = sorted ? "" : ", the most balanced first";
    const hidden = data.variables.length > MOST_COLUMNS ? " Click a row for all its variables." : "";
    byId("shown").textContent =
      (feasible && !single ? `${rows.length} of the front's ${data.best.length} designs${order}.` : "") + hidden;
  }

  function addControls() {
    for (const [side, words] of objectives.length > 2 ? [["across", "Across "], ["up", "Up "]] : []) {
      const options = objectives.map((k) => make("option", { selected: k === view[side] }, data.outputs[k]));
      const onchange = ({ target }) => {
        view[side] = target.selectedIndex;
        drawScatter();
      };
      byId("axes").append(make("label", {}, words, make("select", { onchange }, ...options)));
    }
    for (const k of byId("wishes") ? objectives : []) {
      const oninput = ({ target }) => {
        view.wishes[k] = target.valueAsNumber; // NaN where it is empty, which rules nothing out
        showList();
        drawPlots();
      };
      const words = `${data.outputs[k]} ${data.signs[k] > 0 ? "at most" : "at least"} `;
      byId("wishes").append(make("label", {}, words, make("input", { type: "number", step: "any", oninput })));
    }
    byId("more").onclick = () => {
      view.length += PAGE;
      showList();
    };
  }

  async function showBest() {
    if (!byId("scatter")) return;
    addControls();
    showList();
    showDesign(view.kept);
    for (const plot of await drawPlots()) {
      plot.on("plotly_hover", ({ points }) => showDesign(points[0].customdata));
      plot.on("plotly_unhover", () => showDesign(view.kept));
      plot.on("plotly_click", ({ points }) => keep(points[0].customdata));
    }
  }

  // ---- Progress, the model's test, and failures

  function showProgress() {
    const { measure, recent } = data.progress;
    if (!measure) return;
    const curve = [...unpack(data.progress.curve)];
    const title = { distance: "behind today's front", best: literal(data.outputs[0]), violation: "least violation" };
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

  function showCheck({ scale, actual, predicted }, i) {
    const [x, y] = [[...unpack(actual)], [...unpack(predicted)]];
    const ends = [Math.min(...x), Math.max(...x)];
    const of = { values: "", logarithm: ", log₁₀", ranks: ", rank" }[scale];
    return draw(document.querySelectorAll(".checks figure > div")[i], [
      { x: ends, y: ends, mode: "lines", line: { color: GREY, width: 1 } },
      { x, y, mode: "markers", marker: { size: 4, color: BLUE, opacity: 0.6 } },
    ], {
      showlegend: false, margin: { l: 45, r: 10, t: 5, b: 35 }, font: { size: 10 },
      xaxis: { title: { text: `evaluated${of}` } }, yaxis: { title: { text: `predicted${of}` } },
    }, { staticPlot: true });
  }

  for (const button of document.querySelectorAll("#failures button")) {
    const row = Number(button.dataset.row);
    button.onclick = () => {
      const design = data.variables.map(({ name }, j) => `${name} = ${value(row, j)}`).join(", ");
      byId("failed-design").textContent = `Id ${data.ids[row]}: ${design}\n${data.causes[row]}`;
    };
  }

  Promise.all([showBest(), showProgress(), ...data.models.map(showCheck)]).then(() => {
    document.body.dataset.drawn = "true";
  });
})();
