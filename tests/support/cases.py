"""Random sources with random rules, and the plain matrix problem that each one equals."""

from dataclasses import dataclass, field, replace

import numpy as np

from pairing import Bipartite, Constraints, Edges, Points, solve
from pairing._sources import as_table
from pairing._sources.metrics import METRICS

KINDS = ["dense", "edges", "points", "bipartite"]
RULES = ["forbidden", "mask", "solo", "bye", "n_pairs", "apart", "within", "required", "cutoff"]


def random_points(rng, n, metric, d=None):
    d = 2 if metric in ("haversine", "tsplib_geo") else d or rng.choice([1, 2, 2, 3, 9])
    layout = rng.integers(5)
    if metric == "cosine" and (d == 1 or layout == 3):  # all in one direction otherwise
        layout = 4
    x = rng.uniform(1, 80, (n, d))
    if layout == 1:  # a lattice, with ties and duplicates
        x = np.rint(x / 20) + 1
    elif layout == 2:  # clusters
        x = x[rng.integers(1 + n // 7, size=n)] + rng.normal(size=(n, d)) / 4
    elif layout == 3:  # a line
        x = x[:, :1] * rng.uniform(0.2, 1, d)
    elif layout == 4:  # all round the origin, and the globe
        x = (2 * x - 81) * np.resize([1, 2], d)
    return Points(x, metric=metric)


def _scores(rng, shape):
    if rng.random() < 0.5:
        return rng.integers(-2, rng.choice([3, 1000]), shape).astype(float)
    return rng.normal(size=shape) * 10.0 ** rng.integers(-3, 4)


def _source(rng, kind, n, maximize):
    """A source, and its matrix with NaN where there is no pair."""
    matrix = np.full((n, n), np.nan)
    if kind == "points":
        source = random_points(rng, n, METRICS[rng.integers(len(METRICS))])
        matrix = as_table(source).scores
    elif kind == "dense":
        matrix = np.triu(_scores(rng, (n, n)), 1)
        matrix = matrix + matrix.T
        source = matrix.copy()
    elif kind == "edges":
        pairs = rng.integers(max(n, 1), size=(n * rng.integers(1, 8), 2))
        scores = _scores(rng, len(pairs))
        source = Edges(pairs, scores, n=n)
        for ends in pairs.T, pairs.T[::-1]:
            (np.fmax if maximize else np.fmin).at(matrix, tuple(ends), scores)
    else:
        r = n // 2 if rng.random() < 0.5 else rng.integers(n + 1)
        cells = np.ma.array(
            _scores(rng, (r, n - r)), mask=rng.random((r, n - r)) < rng.choice([0, 0.3])
        )
        source = Bipartite(cells)
        matrix[:r, r:], matrix[r:, :r] = cells.filled(np.nan), cells.filled(np.nan).T
    np.fill_diagonal(matrix, np.nan)
    return source, matrix


@dataclass
class Case:
    source: object
    matrix: np.ndarray
    maximize: bool
    rules: dict = field(default_factory=dict)

    @property
    def barred(self):
        return -np.inf if self.maximize else np.inf

    def allowed(self):
        rules, allowed = self.rules, ~np.isnan(self.matrix)
        if "forbidden" in rules:
            banned = rules["forbidden"]
            banned = np.argwhere(banned) if banned.dtype == bool else banned
            allowed[banned, banned[:, ::-1]] = False
        if "apart" in rules:
            allowed &= rules["apart"][:, None] != rules["apart"]
        if "within" in rules:
            allowed &= rules["within"][:, None] == rules["within"]
        if "cutoff" in rules:
            allowed &= (np.greater_equal if self.maximize else np.less_equal)(
                self.matrix, rules["cutoff"]
            )
        for i, j in rules.get("required", ()):
            kept = allowed[i, j]
            allowed[[i, j]] = allowed[:, [i, j]] = False
            allowed[i, j] = allowed[j, i] = kept
        return allowed

    def plain(self):
        """A matrix, and options for it that use none of the rules about pairs."""
        n, rules = len(self.matrix), self.rules
        options = {"n_pairs": rules.get("n_pairs")}
        if isinstance(self.source, Bipartite) and "solo" not in rules and "n_pairs" not in rules:
            options["n_pairs"] = min(self.source.scores.shape)
        elif "solo" not in rules and "n_pairs" not in rules:
            options["n_pairs"] = n // 2
        alone = rules.get("solo", rules.get("bye"))
        if alone is not None or "required" in rules:
            options["solo"] = np.zeros(n) if alone is None else alone.copy()
            options["solo"][rules.get("required", [])] = self.barred
        return np.where(self.allowed(), self.matrix, self.barred), options

    def solved_as_matrix(self):
        """The matrix's result with this case's rules. A proof does not depend on the source."""
        matrix, options = self.plain()
        result = solve(matrix, maximize=self.maximize, **options)
        return replace(result, constraints=Constraints(**self.rules))


def random_case(rng, kind, n, names):
    maximize = bool(rng.integers(2))
    case = Case(*_source(rng, kind, n, maximize), maximize)
    rules, present = case.rules, np.argwhere(~np.isnan(case.matrix))
    usual = np.unique(case.matrix[tuple(present.T)]) if len(present) else np.ones(1)
    some = present[rng.permutation(len(present))[: n // 2]]
    if "forbidden" in names:
        rules["forbidden"] = some
    if "mask" in names:
        mask = rng.random((n, n)) < 0.15
        rules["forbidden"] = mask | mask.T
    if "solo" in names:
        solo = rng.choice(usual, n if rng.random() < 0.7 else 1) / rng.choice([2, 8])
        rules["solo"] = np.where(rng.random(n) < rng.choice([0, 0.2]), case.barred, solo)
    elif "bye" in names and "n_pairs" not in names:
        rules["bye"] = rng.choice(usual, n)
    if "n_pairs" in names:
        most = min(case.source.scores.shape) if kind == "bipartite" else n // 2
        rules["n_pairs"] = int(rng.integers(most + 1))
    if "apart" in names:
        rules["apart"] = rng.permutation(n) % rng.choice([2, 3, 12])
    if "within" in names:
        rules["within"] = rng.permutation(n) // 2 % rng.integers(1, 4)
    if "cutoff" in names:
        # Between two scores that are not whole, since the solver's distances may differ by an ulp.
        worst_first = usual if maximize else usual[::-1]
        cutoff = float(worst_first[rng.integers(1 + len(usual) // 2)])
        is_exact = kind != "points" or case.source.metric.startswith("tsplib")
        rules["cutoff"] = cutoff if is_exact else cutoff + (-1e-3 if maximize else 1e-3)
    if "required" in names and len(possible := np.argwhere(case.allowed())):
        rules["required"] = possible[rng.integers(len(possible), size=1)]
    return case
