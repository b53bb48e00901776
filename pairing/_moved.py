"""Keeps the import paths of earlier releases alive, for programs and for pickles.

Importing one gives a module with the names of those that took over its job.
"""

import sys
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

from pairing._solver import best_pairing
from pairing._sources import Source
from pairing._trio import search_trios
from pairing.result import Result

# For each module that is gone, those that took over its names. All are under `pairing`.
MOVED = {
    "certificate.answer": "certificate._pairing",
    "certificate.bound": "certificate._pairing",
    "certificate.boxes": "certificate._points",
    "certificate.cover": "certificate._cover",
    "certificate.edges": "certificate._arrays",
    "certificate.matrices": "certificate._arrays",
    "certificate.merits": "certificate._merits",
    "certificate.planes": "certificate._points",
    "certificate.points": "certificate._points",
    "certificate.rules": "certificate._merits",
    "certificate.shortfall": "certificate._pairing",
    "certificate.stripes": "certificate._arrays",
    "certificate.trio": "certificate._trio",
    "certificate.tutte": "certificate._pairing",
    "files.distances": "files.kinds.distances",
    "files.edge_scores": "files.kinds.ratings",
    "files.formats.dimacs": "files.formats.graphs",
    "files.formats.edge_columns": "files.kinds.edges",
    "files.formats.edge_labels": "files.kinds.edges",
    "files.formats.edges": "files.kinds.edges",
    "files.formats.feature_columns": "files.kinds.features",
    "files.formats.feature_values": "files.kinds.features",
    "files.formats.features": "files.kinds.features",
    "files.formats.foreign": "files.source",
    "files.formats.item_features": "files.kinds.items",
    "files.formats.item_scores": "files.kinds.items",
    "files.formats.item_table": "files.kinds.items",
    "files.formats.matrix_market": "files.formats.graphs",
    "files.formats.names": "files.kinds.items",
    "files.formats.two_sided": "files.kinds.two_sided",
    "files.matrix": "files.kinds.matrix",
    "files.matrix.bare_numbers": "files.kinds.matrix_layout",
    "files.matrix.frame": "files.kinds.matrix_layout",
    "files.matrix.layout": "files.kinds.matrix_layout",
    "files.matrix.misfit": "files.kinds.matrix files.surroundings",
    "files.matrix.scores": "files.kinds.matrix",
    "files.matrix.shape": "files.kinds.matrix_layout",
    "files.matrix.symmetry": "files.kinds.ratings",
    "files.oversize": "files.contents",
    "files.progress": "files.notes",
    "files.ratings": "files.kinds.ratings",
    "files.stored.by_item": "files.stored.printout",
    "files.stored.history_cells": "files.stored.history_sheet files.roles",
    "files.stored.history_columns": "files.stored.history_sheet",
    "files.tabular": "files.table",
    "files.text.headings": "files.roles",
    "files.text.number_rows": "files.text.numbers",
    "files.text.records": "files.table files.surroundings",
    "files.text.rows": "files.text.sheet",
    "files.text.separator": "files.text.delimited",
    "infeasible": "_infeasible",
    "inputs": "_sources result",
    "inputs.arguments": "_inputs.arguments",
    "inputs.arrays": "_inputs.arrays _inputs.numbers",
    "inputs.bipartite": "_sources.bipartite",
    "inputs.cells": "_inputs.numbers",
    "inputs.distances": "_sources.metrics",
    "inputs.edges": "_sources.edges",
    "inputs.frames": "_inputs.frames",
    "inputs.graphs": "_inputs.graphs",
    "inputs.items": "_inputs.items _inputs.labels",
    "inputs.labels": "_inputs.labels",
    "inputs.libraries": "_inputs.libraries",
    "inputs.matrices": "_sources.table",
    "inputs.metrics": "_sources.metrics",
    "inputs.numbers": "_inputs.numbers",
    "inputs.pairs": "_inputs.arguments",
    "inputs.points": "_sources.points",
    "inputs.rectangles": "_inputs.frames",
    "inputs.scores": "_sources",
    "inputs.sparse": "_inputs.sparse",
    "inputs.symmetry": "_inputs.symmetry",
    "problem": "_solver _inputs.labels _inputs.arguments _inputs.numbers _native.call",
    "problem.allowed": "_rules",
    "problem.blame": "_infeasible",
    "problem.dense": "_solver _inputs.labels _inputs.numbers _native.call",
    "problem.infeasible": "_infeasible",
    "problem.rules": "_rules",
    "problem.sources": "_solver",
    "trio": "_trio _moved",
    "trio.ceilings": "_trio",
    "trio.search": "_trio _moved",
}
RENAMED = {
    "Ceilings": "_Ceilings",
    "Problem": "DenseProblem",
    "dense_table": "table_form",
    "make_problem": "dense_problem",
}


class _Importer:
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name.startswith("pairing.") and name.removeprefix("pairing.") in MOVED:
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.removeprefix("pairing.")
        homes = [vars(import_module(f"pairing.{home}")) for home in MOVED[old].split()]
        names = {name: value for home in homes for name, value in home.items() if name[:2] != "__"}
        names |= {was: names[now] for was, now in RENAMED.items() if now in names}
        vars(module).update(names, __getattr__=partial(moved_module, module.__name__))


def moved_module(package: str, name: str) -> ModuleType:
    """A package's ``__getattr__``, for the modules that it used to import by itself."""
    if f"{package}.{name}".removeprefix("pairing.") not in MOVED:
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return import_module(f"{package}.{name}")


def solve_with_trio(source: Source, root: Result, solve: object, deadline: float) -> Result:
    """The search no longer takes its solver from the caller."""
    return search_trios(source, root, partial(best_pairing, source, root.maximize), deadline)


# It goes first, since a folder that an upgrade left empty would pass for a package.
sys.meta_path.insert(0, _Importer())
