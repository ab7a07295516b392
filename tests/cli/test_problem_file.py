import pytest

from tsdea.problem_file.reader import read_problem

CLEAN = """\
variables:
  - {name: chord, lower: 0.2, upper: 1500}
  - {name: no, lower: -5, upper: 5}
objectives:
  - {name: drag, goal: minimize}
  - {name: lift, goal: maximize}
command: [python, my sim.py, 1e3, 010]
budget: 200
seed: 10
"""


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "problem.yaml").write_bytes(text.encode(encoding))
    return read_problem(tmp_path / "problem.yaml")


@pytest.mark.parametrize(
    ("old", "new", "encoding"),
    [
        ("", "", "utf-8"),
        ("\n", "\r\n", "utf-16"),
        ("\n", "  # 5 °C\n", "cp1252"),
        ("  - ", "\t- ", "utf-8-sig"),
        ("  - {name: no, lower: -5, upper: 5}", "\t- name: no\n\t\tlower: -5\n\t\tupper: 5", "utf-8"),
        ("1500", "1.5e3", "utf-8"),
        ("200", "2e2", "utf-8"),
        ("0.2", '"0,2"', "utf-8"),
        ("-5", "−5", "utf-8"),
        ("seed: 10", "Seed: 010", "utf-8"),
        ("maximize", "Maximise", "utf-8"),
        ("upper: 5", "upper: 5, type: real", "utf-8"),
        ("lower: -5, upper: 5", "<<: {lower: -5, upper: 9}, upper: 5", "utf-8"),
        ("[python, my sim.py, 1e3, 010]", "python 'my sim.py' 1e3 010", "utf-8"),
    ],
)
def test_other_spellings_mean_the_same(old, new, encoding, tmp_path):
    file = read(tmp_path, CLEAN.replace(old, new), encoding)
    assert file.spec.names == ("chord", "no", "drag", "lift")
    assert [*file.spec.space.lower, *file.spec.space.upper, *file.spec.signs] == [0.2, -5, 1500, 5, 1, -1]
    assert (file.command, file.budget, file.seed) == (("python", "my sim.py", "1e3", "010"), 200, 10)


def test_settings_get_their_types(tmp_path):
    more = "algorithm: TSDEA\nbatch size: 8\nsettings: {epsilon: 1e-2, initial_size: 4e1, survival: apd}\n"
    file = read(tmp_path, CLEAN + more)
    assert file.algorithm == "tsdea"
    assert file.settings == {"epsilon": 0.01, "initial_size": 40, "survival": "apd", "batch_size": 8}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("budget", "budgte", "line 8: unknown key 'budgte'; did you mean 'budget'"),
        ("lower: -5", "lowr: -5", "line 3: unknown key 'lowr'; did you mean 'lower'"),
        ("lower: -5, ", "", "line 3: a variable needs lower"),
        ("maximize", "maxmize", "line 6: unknown goal 'maxmize'; did you mean 'maximize'"),
        ("0.2", "0,2", "line 2: stray '2'"),
        ("1500", '"1,500"', "line 2: .* write 1500 or 1.500"),
        ("1500", ".inf", "line 2: chord's upper must be a finite number"),
        ("1500", "0.1", "line 2: chord needs finite bounds with lower at most upper"),
        ("name: no", "name: Chord", "line 3: 'Chord' is the same name as 'chord' on line 2"),
        ("name: no", "name: tsdea_id", "line 3: .* the log's own column"),
        ("upper: 5}", "upper: 5.5, type: integer}", "line 3: no's upper must be a whole number"),
        ("upper: 5}", "upper: 5, type: complex}", "line 3: unknown type 'complex'"),
        ("upper: 5}", "upper: 5, scale: log}", "line 3: .* lower bound must be above 0"),
        ("upper: 5}", "upper: 5, choices: [1, 2]}", "line 3: .* write `type: choice, values"),
        (
            "upper: 5}",
            "upper: 5, type: real, values: [1]}",
            "line 3: no is of type real, which has no values",
        ),
        ("lower: -5, upper: 5", "values: [1, 1.0]", "line 3: .* cannot tell apart"),
        ("lower: -5, upper: 5", "values: [0,5, 1,5]", "line 3: 0,5 may be one value or two"),
        ("lower: -5, upper: 5", "values: steel", "line 3: no's values must be a list"),
        ("lower: -5, upper: 5", f"values: {list(range(1001))}", "line 3: there must be 1 to 1,000 values"),
        ("seed: 10", "constraints: [{name: g}]", "line 9: .* needs a lower or an upper limit"),
        ("seed: 10", "constraints: [{name: g, lower: 2, upper: 1}]", "line 9: .* above its upper limit"),
        ("seed: 10", "constraints: [{name: chord, upper: 1}]", "line 9: .* same name as 'chord'"),
        ("seed: 10", "constraints: [{name: drag, upper: 1}, {name: drag, lower: 0}]", "line 9: .* same name"),
        ("seed: 10", "constraints: [chord < 1]", "line 9: .* goes in `rules`"),
        ("seed: 10", "rules:\n- chord < 9\n- cord < 1", "line 11: .* did you mean 'chord'"),
        ("seed: 10", "rules: [chord < 0]", "line 9: no point .* keeps the rule 'chord < 0'"),
        ("seed: 10", "rules: chord < 1", "line 9: rules must be a list"),
        ("seed: 10", "budget: 10", "line 9: budget is given twice"),
        ("seed: 10", "algorithm: tsdae", "line 9: .* did you mean 'tsdea'"),
        ("seed: 10", "algorithm: lhs\nsettings: {initial: 3}", "line 10: .* did you mean 'initial_size'"),
        ("seed: 10", "format: 2", "line 9: .* later release"),
        ("200", "20001", "line 8: budget must be at most 20000"),
        ("200", "2.5", "line 8: budget must be a whole number"),
        ("200", "2.000", "line 8: .* without a point"),
        ("200", "", "line 8: budget must be a finite number"),
        (
            "  - {name: drag, goal: minimize}\n  - {name: lift, goal: maximize}\n",
            "  []\n",
            "1 to 20 objectives, not 0",
        ),
        ("[python, my sim.py, 1e3, 010]", "sim | tail", "line 7: the command runs without a shell"),
        ("upper: 5}", "upper: 5", "not valid YAML.* from line 3"),
        (CLEAN, "", "is empty"),
        (CLEAN, "&a {<<: *a}", "merged into itself"),
        (CLEAN, "#" * 1_000_001, "larger than the limit of 1 MB"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_is_named_with_its_line(old, new, cause, tmp_path):
    with pytest.raises(ValueError, match=cause):
        read(tmp_path, CLEAN.replace(old, new))
