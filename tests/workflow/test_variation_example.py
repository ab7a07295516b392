import pandas as pd

from tsdea.study.paths import HOME


def test_two_variations_stand_beside_the_papers_columns_and_only_they_run(snakemake, tmp_path):
    smaller = ["--config", "problems=[ZDT1]", "seeds=2"]
    snakemake("scores", "table1", "--configfile", HOME / "examples/variation/study.yaml", *smaller)
    table = pd.read_csv(tmp_path / "results/variation/tables/table1.csv")
    assert {"K-RVEA", "Farthest", "Ridge", "TSDEA"} <= set(table)
    scores = pd.read_csv(tmp_path / "results/variation/scores.csv")
    assert set(scores.algorithm[scores.source == "run"]) == {"farthest", "ridge"}
    assert (scores.evaluations == 500).all()
    mean = scores.groupby("algorithm").igd_plus.mean()
    assert max(mean["farthest"], mean["ridge"]) < mean["cps-moea"] / 2
