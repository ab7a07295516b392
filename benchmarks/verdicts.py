"""Whether the report's "Is it still improving?" foretells what more budget brings. About a minute.

Each run is judged at a point on its way. The gain that follows is the fall in IGD+ against the true front
when the evaluations are doubled, with each objective scaled by that front's range.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

import tsdea
from tsdea.report.progress import progress
from tsdea.report.standings import Standings

INSTANCES = [("ZDT1", 2), ("ZDT3", 2), ("ZDT6", 2), ("DTLZ2", 2), ("DTLZ2", 3), ("DTLZ5", 3), ("DTLZ7", 3)]
INSTANCES += [("WFG2", 3), ("WFG4", 3), ("WFG6", 3)]
STOPS = (50, 100, 200)


def main() -> None:
    gains = defaultdict(list)
    for name, n_obj in INSTANCES:
        problem = tsdea.get_problem(name, n_var=10, n_obj=n_obj)
        run, front = tsdea.minimize(problem, budget=2 * STOPS[-1], seed=1), problem.front()
        scale = np.ptp(front, axis=0)
        for stop in STOPS:
            part = replace(
                run, **{key: getattr(run, key)[:stop] for key in ("x", "f", "batch", "outputs", "allowed")}
            )
            then, later = (tsdea.igd_plus(run.f[:rows] / scale, front / scale) for rows in (stop, 2 * stop))
            gains[progress(Standings(part)).verdict].append(then - later)
    print("| verdict | cases | median gain that followed | least | most |\n|---|---|---|---|---|")
    for verdict, values in sorted(gains.items()):
        print(
            f"| {verdict} | {len(values)} | {np.median(values):.1%} | {min(values):.1%} | {max(values):.1%} |"
        )


if __name__ == "__main__":
    main()
