"""Small random problems under every rule, each with a plain matrix that says the same."""

from typing import Any, NamedTuple

import numpy as np
from oracles import mirrored

from pairing import Edges, Points


class Case(NamedTuple):
    source: Any
    rules: dict
    merits: np.ndarray  # more is better, and -inf is not allowed
    sign: int


def ruled_case(n, rng):
    kind, sign = rng.choice(["whole", "ties", "real", "edges", "points"]), int(rng.choice([1, -1]))
    barred = np.eye(n, dtype=bool)
    if kind == "points":
        places = rng.integers(3, size=(n, 1)) * rng.choice([0, 20]) + rng.random((n, 2))
        source, scores = Points(places), np.linalg.norm(places[:, None] - places, axis=2)
    else:
        draw = {"real": rng.normal(size=(n, n)), "ties": rng.integers(3, size=(n, n))}
        source = scores = mirrored(draw.get(kind, rng.integers(-50, 100, (n, n))))
    if kind == "edges":
        barred |= mirrored(rng.random((n, n)) < 0.25)
        pairs = np.argwhere(~barred)
        values = scores[tuple(pairs.T)] - sign * (pairs[:, 0] > pairs[:, 1])  # a worse twin each
        source = Edges(pairs, values, n=n)

    rules = {"maximize": sign > 0}
    if rng.random() < 0.3:
        mask = mirrored(rng.random((n, n)) < 0.2)
        rules["forbidden"] = mask if rng.random() < 0.5 else np.argwhere(np.triu(mask))
        barred |= mask
    if rng.random() < 0.25:
        rules["apart"] = teams = rng.integers(5, size=n)
        barred |= teams[:, None] == teams
    if rng.random() < 0.25:
        rules["within"] = sites = rng.permutation(np.arange(n) < 2 * (n // 4)).astype(int)
        barred |= sites[:, None] != sites
    if rng.random() < 0.2:
        rules["cutoff"] = cutoff = sign * (np.quantile(sign * scores, 0.15) - 1e-6)
        barred |= sign * scores < sign * cutoff
    if rng.random() < 0.25 and (~barred).any():
        a, b = rng.choice(np.argwhere(~barred))
        rules["required"] = [(int(a), int(b))]
        barred[[a, b]] = barred[:, [a, b]] = True
        barred[a, b] = barred[b, a] = False
    return Case(source, rules, np.where(barred, -np.inf, sign * scores), sign)
