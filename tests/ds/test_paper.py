"""The published numbers, through the command that redraws them."""

import pandas as pd

from benchmarks.paper import tables
from benchmarks.paper.__main__ import main


def verdicts(folder, name):
    return pd.read_csv(folder / f"{name}.csv")["Verdict"].dropna().tolist()


def test_what_needs_only_shipped_data(tmp_path):
    assert main(["table-1", "table-2", "table-4", "figure-8", "--quick", "--out", str(tmp_path)]) == 0
    assert verdicts(tmp_path, "table-1") + verdicts(tmp_path, "table-2") == ["same"] * 6
    assert verdicts(tmp_path, "table-4") == ["note 6", "same", "same", "note 7", "same", "note 8"]
    assert (tmp_path / "figure-8.png").read_bytes().startswith(b"\x89PNG")


def test_published_priors(tmp_path, bayesgof_data):
    assert main(["priors", "table-6", "--quick", "--out", str(tmp_path)]) == 0
    assert verdicts(tmp_path, "priors").count("same") == 18


def test_a_difference_without_a_note_fails_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(tables, "table_1", lambda: (("paper", "ours", "verdict"), [tables.compare("0.50", 0.506)]))
    assert main(["table-1", "--quick", "--out", str(tmp_path)]) == 1
    assert "no note explains it" in capsys.readouterr().out
