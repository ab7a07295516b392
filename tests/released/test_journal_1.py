"""A log with a journal of format 1. Row 1 was corrected, 2 failed twice, 3 was deleted, and 6 waits."""

import shutil
from pathlib import Path

import pytest

import tsdea
from tsdea.cli.main import main


@pytest.mark.parametrize("lines", [6, 3])
def test_the_journal_gives_back_the_whole_log_and_the_run_goes_on(lines, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(Path(__file__).with_name("journal-1"), tmp_path / "old"))
    log, journal = Path("log.csv"), Path("log.csv.journal")
    rows, events = log.read_text().splitlines(), journal.read_bytes()
    if lines < len(rows):  # as in a copy from before the results came
        log.write_text("\n".join([*rows[:2], rows[2].replace("nan,failed", ",pending"), ""]))
    assert main(["run", "problem.yaml", "--log", "log.csv"]) == 0
    assert log.read_text().splitlines()[:5] == rows[:5] and journal.read_bytes().startswith(events)
    result = tsdea.load("problem.yaml", log)
    assert result.ids.tolist() == [1, 2, 4, 5, 6] and result.f[0, 0] == 9.5
    assert result.f[2:, 0].tolist() == result.x[2:, 0].tolist()
    assert "damaged" not in capsys.readouterr().err
