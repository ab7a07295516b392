import subprocess
import sys

import pytest

from tsdea.problems.catalogue import ENGINEERING, PROBLEMS, check_instance, get_problem


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (("dtlz2",), ("DTLZ2", 20, 3)),
        (("Zdt1-SHIFTED", 30), ("ZDT1-shifted", 30, 2)),
        (("wfg4-rotated-1", 14, 5), ("WFG4-rotated", 14, 5)),
        (("wfg4-shuffled-007",), ("WFG4-shuffled-7", 20, 3)),
        (("Wind-Farm",), ("wind-farm", 32, 2)),
        (("truss", 72, 2), ("truss", 72, 2)),
    ],
)
def test_spelling_and_sizes_are_filled_in(given, expected):
    assert check_instance(*given) == expected == check_instance(*expected)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (("DTZL2",), "did you mean 'DTLZ2'"),
        (("DTZL2-shifted",), "did you mean 'DTLZ2'"),
        (("DTLZ2-rotate",), "did you mean 'rotated'"),
        (("DTLZ2_shifted",), "did you mean 'DTLZ2-shifted'"),
        (("DTLZ2-",), "Valid: shifted, rotated, shuffled"),
        (("DTLZ2-shifted--1",), "seed in"),
        (("DTLZ2-shifted-²",), "seed in"),
        (("DTLZ2-shifted-rotated",), "seed in"),
        (("windfarm",), "did you mean 'wind-farm'"),
        (("water-netwrk",), "did you mean 'water-network'"),
        (("wind-farm-shifted",), "wind-farm has no moved variants"),
        (("truss", 50), "truss has 72 variables, not 50"),
        (("truss", None, 3), "truss has 2 objectives, not 3"),
        (("ZDT1-rotated", 20, 3), "has 2 objectives, not 3"),
        (("WFG2-shifted", 20, 2), "take n_var 21"),
        (("WFG3", 2000, 2), "take n_var 1999"),
        (("DTLZ2", 4, 5), "at least 5"),
    ],
)
def test_errors_name_the_cause(given, message):
    with pytest.raises(ValueError, match=message):
        check_instance(*given)


@pytest.mark.parametrize("given", [(2,), ("DTLZ2", 20.0), ("truss", 72.0), ("ZDT1", 20, "2")])
def test_wrong_types_are_refused(given):
    with pytest.raises(TypeError):
        check_instance(*given)


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_catalogue_tells_the_truth(name):
    problem = get_problem(name)
    assert check_instance(name) == (name, problem.n_var, problem.n_obj)
    assert problem.evaluate([]).shape == (0, problem.n_obj + problem.n_con)
    if name not in ENGINEERING:
        assert problem.front().shape[1] == problem.n_obj
    else:
        with pytest.raises(ValueError, match="not known"):
            problem.front()


def test_names_and_peers_are_checked_without_numpy():
    code = (
        "import sys, tsdea.peers as p, tsdea.problems.catalogue as c; c.check_instance('DTLZ2-rotated');"
        "p.available(); sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
