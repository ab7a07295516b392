import numpy as np
import pandas as pd
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem

import tsdea
from tsdea.study.paths import HOME


def test_nsga2_becomes_a_column_with_the_scores_that_pymoo_alone_gives(snakemake, tmp_path):
    smaller = ["problems=[ZDT1]", "algorithms=[nsga2,lhs]", "reference=lhs", "seeds=4", "n_var=[20]"]
    snakemake("scores", "table1", "--configfile", HOME / "examples/nsga2/study.yaml", "--config", *smaller)
    table = pd.read_csv(tmp_path / "results/nsga2/tables/table1.csv")
    assert table["NSGA-II"][0].endswith(" +") and table["Best"][0] == "NSGA-II"

    evaluated = []
    problem = get_problem("zdt1", n_var=20)
    problem.callback = lambda _, out: evaluated.append(out["F"].copy())
    minimize(problem, NSGA2(pop_size=20), ("n_eval", 500), seed=1)
    expected = tsdea.igd_plus(np.vstack(evaluated), tsdea.get_problem("ZDT1").front())
    run = pd.read_csv(tmp_path / "results/nsga2/scores.csv").iloc[0]
    assert (run.algorithm, run.seed, run.evaluations) == ("nsga2", 1, 500)
    assert np.isclose(run.igd_plus, expected, rtol=1e-9)
