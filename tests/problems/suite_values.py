"""Stores what two outside packages, run as black boxes, give for UF and LSMOP at some fixed points.

They are no dependency of the tests. To repeat it: pip install platypus-opt==1.4.1 evomo==0.3.1
"""

import json
from pathlib import Path
from random import Random

FILE = Path(__file__).with_suffix(".json")
CASES = [(f"UF{i}", d, 2 + (i > 7)) for i in range(1, 11) for d in (11, 30)]
CASES += [(f"LSMOP{i}", d, m) for i in range(1, 10) for d, m in ((20, 2), (100, 3), (503, 5))]


def shares(n_var):
    """Three points, as shares of each variable's range."""
    random = Random(n_var)
    return [[random.random() for _ in range(n_var)] for _ in range(3)]


def by_platypus(name, n_var, n_obj):
    import platypus

    problem = getattr(platypus, name)(n_var)
    for row in shares(n_var):
        solution = platypus.Solution(problem)
        solution.variables[:] = [
            kind.min_value + share * (kind.max_value - kind.min_value)
            for kind, share in zip(problem.types, row, strict=False)
        ]
        problem.evaluate(solution)
        yield list(solution.objectives)


def by_evomo(name, n_var, n_obj):
    import torch
    from evomo.problems import numerical

    torch.set_default_dtype(torch.float64)
    upper = torch.tensor([1.0] * (n_obj - 1) + [10.0] * (n_var - n_obj + 1))  # the published box
    return getattr(numerical, name)(d=n_var, m=n_obj).evaluate(upper * torch.tensor(shares(n_var))).tolist()


if __name__ == "__main__":
    found = {str(case): list((by_platypus if case[0][0] == "U" else by_evomo)(*case)) for case in CASES}
    lines = ",\n".join(f" {json.dumps(case)}: {json.dumps(rows)}" for case, rows in found.items())
    FILE.write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")
