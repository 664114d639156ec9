import types

import pytest

from bayesgof_py.cli import main


@pytest.fixture
def bayesgof(tmp_path, monkeypatch, capsys):
    """Runs the command in an empty folder, and gives its status and output."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        with pytest.raises(SystemExit) as stopped:
            main(line.split())
        out, err = capsys.readouterr()
        return types.SimpleNamespace(status=stopped.value.code, out=out, err=err)

    return run
