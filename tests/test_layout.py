"""The rule for underscores: such a name is private to the package or module that holds it."""

import ast
from pathlib import Path

import pairing

ROOT = Path(pairing.__file__).parent


def imported_names(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_nothing_imports_what_is_private_to_another_package():
    trespasses, private = [], 0
    for path in ROOT.rglob("*.py"):
        importer = ["pairing", *path.relative_to(ROOT).with_suffix("").parts]
        for name in imported_names(ast.parse(path.read_text("utf-8"))):
            parts = name.split(".")
            for depth, part in enumerate(parts if parts[0] == "pairing" else []):
                if part.startswith("_") and not part.endswith("__"):
                    private += 1
                    if importer[:depth] != parts[:depth]:
                        trespasses.append(f"{'.'.join(importer)} imports {name}")
    assert private
    assert trespasses == []


def test_the_types_that_results_hold_are_exported():
    result = pairing.solve([[0, 1], [1, 0]], solo=0)
    assert isinstance(result.certificate, pairing.Certificate)
    assert isinstance(result.constraints, pairing.Constraints)
