import pytest

import tsdea
from tsdea.algorithms import catalogue


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"epsilom": 0.2}, ValueError, "did you mean 'epsilon'"),
        ({"epsilon": 1.5}, ValueError, "epsilon must be finite and between"),
        ({"alpha": float("inf")}, ValueError, "alpha must be finite"),
        ({"epsilon": "0.2"}, TypeError, "epsilon must be a number"),
        ({"generations": 2.5}, TypeError, "generations must be a whole number"),
        ({"generations": True}, TypeError, "generations must be a whole number"),
        ({"generations": None}, TypeError, "generations must be a whole number"),
        ({"batch_size": 0}, ValueError, "batch_size must be at least 1"),
        ({"polynomial": "liner"}, ValueError, "did you mean 'linear'"),
        (["epsilon"], TypeError, "settings must map"),
    ],
)
def test_bad_settings_are_named(settings, error, message):
    with pytest.raises(error, match=message):
        tsdea.Optimizer([0], [1], 2, algorithm="tsdea", settings=settings)


def test_names_ignore_case_and_a_misspelling_gets_the_nearest():
    assert catalogue.find("K-RVEA") is catalogue.ALGORITHMS["k-rvea"]
    assert catalogue.find("tsdea").configure({"Polynomial": "LINEAR"}).polynomial == "linear"
    with pytest.raises(ValueError, match="did you mean 'k-rvea'"):
        catalogue.find("krvea")
