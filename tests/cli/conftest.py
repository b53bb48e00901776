import json
from pathlib import Path

import pytest

from pairing.cli import main


class Shell:
    """Runs `pairing` in this process, in an empty folder."""

    def __init__(self, capsys):
        self._capsys = capsys
        self.out = self.err = ""

    def __call__(self, *arguments, code=0):
        returned = main([str(argument) for argument in arguments])
        self.out, self.err = self._capsys.readouterr()
        assert code in (returned, None), self.err
        return self.out

    def json(self, *arguments):
        return json.loads(self(*arguments, "--format", "json"))

    def fails(self, *arguments, code=2):
        assert self(*arguments, code=code) == ""
        return self.err

    def write(self, name, text):
        Path(name).write_text(text, encoding="utf-8")
        return name

    def matrix(self, labels, score=lambda a, b: 1, name="scores.csv"):
        def quoted(cell):
            return '"' + str(cell).replace('"', '""') + '"'

        rows = [["name", *labels]]
        rows += [[a, *(0 if a == b else score(*sorted([a, b])) for b in labels)] for a in labels]
        return self.write(name, "".join(",".join(map(quoted, row)) + "\n" for row in rows))


@pytest.fixture
def shell(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Shell(capsys)
