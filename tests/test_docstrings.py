"""Every public name is in the reference, with an example that runs as a user would type it."""

import doctest
import inspect
import io
from pathlib import Path

import pytest

import pairing
from pairing import compat, errors, noma, observation, tsp

REFERENCE = Path(__file__).resolve().parents[1] / "docs" / "reference.rst"


def public_names():
    found = {}
    for module in (pairing, compat, noma, observation, tsp):
        for name in module.__all__:
            found.setdefault(getattr(module, name), f"{module.__name__}.{name}")
    for error in (errors.ScoreError, errors.FileError, errors.LimitError):
        found[error] = f"pairing.errors.{error.__name__}"
    return {name: value for value, name in found.items() if not inspect.ismodule(value)}


PUBLIC = public_names()


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, name, 0)
    assert test.examples
    if any("networkx" in example.source for example in test.examples):
        pytest.importorskip("networkx")
    report = io.StringIO()
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    assert not runner.run(test, out=report.write).failed, report.getvalue()


def test_the_reference_lists_every_name():
    lines = REFERENCE.read_text(encoding="utf-8").splitlines()
    listed = {line.strip().lstrip("~") for line in lines if line.strip().startswith("~pairing.")}
    assert listed == set(PUBLIC)
