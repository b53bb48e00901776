"""The kinds of sparse graph that the speed targets are stated on. All but `solo` are minimised.

    pairs, costs = GRAPHS["delaunay"](100_000, numpy.random.default_rng(0))

n is even; `lattice` rounds it down to an even square. Items come in random order, except there.
`GRAPHS` holds the seven main kinds, and `OTHER_GRAPHS` those of awkward shape.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.spatial import Delaunay, KDTree

Integers = NDArray[np.int64]
Graph = tuple[Integers, Integers]


def _distinct(n: int, a: Integers, b: Integers) -> Integers:
    keys = np.unique((np.minimum(a, b).astype(np.int64) * n + np.maximum(a, b))[a != b])
    return np.column_stack(np.divmod(keys, n))


def _with_lengths(pairs: Integers, points: NDArray[np.float64]) -> Graph:
    lengths = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    return pairs, np.rint(1e7 * lengths).astype(np.int64)


def delaunay(n: int, rng: Generator) -> Graph:
    points = rng.random((n, 2))
    corners = Delaunay(points).simplices
    return _with_lengths(_distinct(n, corners.ravel(), np.roll(corners, 1, 1).ravel()), points)


def planar(n: int, rng: Generator) -> Graph:
    """A triangulation with independent costs."""
    pairs = delaunay(n, rng)[0]
    return pairs, rng.integers(10**6, size=len(pairs))


def longest(n: int, rng: Generator) -> Graph:
    """A triangulation in which long edges are the cheap ones."""
    pairs, lengths = delaunay(n, rng)
    return pairs, lengths.max() - lengths


def _with_full_pairing(n: int, ends: Integers, rng: Generator) -> Integers:
    a, b = np.hstack([ends, rng.permutation(n).reshape(2, -1)])
    return _distinct(n, a, b)


def random(n: int, rng: Generator, levels: int = 10**6) -> Graph:
    """Mean degree 11, with one hidden full pairing."""
    pairs = _with_full_pairing(n, rng.integers(n, size=(2, 5 * n)), rng)
    return pairs, rng.integers(levels, size=len(pairs))


def random_ties(n: int, rng: Generator) -> Graph:
    return random(n, rng, levels=5)


def lattice(n: int, rng: Generator) -> Graph:
    """A square grid with one diagonal per cell."""
    side = int(n**0.5) // 2 * 2
    at = np.arange(side * side).reshape(side, side)
    ends = (at[:, :-1], at[:, 1:]), (at[:-1], at[1:]), (at[:-1, :-1], at[1:, 1:])
    pairs = np.vstack([np.column_stack([a.ravel(), b.ravel()]) for a, b in ends])
    return pairs, rng.integers(1000, size=len(pairs))


def nearest_ten(points: NDArray[np.float64]) -> Graph:
    n = len(points)
    nearest = KDTree(points).query(points, min(11, n))[1][:, 1:]
    items = np.repeat(np.arange(n), nearest.shape[1])
    return _with_lengths(_distinct(n, items, nearest.ravel()), points)


def neighbours(n: int, rng: Generator) -> Graph:
    """Each point's ten nearest, in five dimensions."""
    return nearest_ten(rng.normal(size=(n, 5)))


def unit(n: int, rng: Generator) -> Graph:
    """A triangulation in which any full pairing will do."""
    pairs = delaunay(n, rng)[0]
    return pairs, np.ones(len(pairs), np.int64)


def hubs(n: int, rng: Generator) -> Graph:
    """Degrees by a power law: a few items have a large share of the edges."""
    popular = rng.permutation(n)[(n * rng.random(5 * n) ** 4).astype(np.int64)]
    pairs = _with_full_pairing(n, np.vstack([popular, rng.integers(n, size=5 * n)]), rng)
    return pairs, rng.integers(10**6, size=len(pairs))


def rings(n: int, rng: Generator) -> Graph:
    """One long ring, with each item joined to the next two: paths and blossoms grow long."""
    ring = rng.permutation(n)
    pairs = _distinct(n, np.tile(ring, 2), np.concatenate([np.roll(ring, 1), np.roll(ring, 2)]))
    return pairs, rng.integers(10**6, size=len(pairs))


def traits(n: int, rng: Generator) -> Graph:
    """The product of a trait of each item, so that everyone has the same favourites."""
    pairs, trait = random(n, rng)[0], rng.integers(1, 1000, size=n)
    return pairs, trait[pairs[:, 0]] * trait[pairs[:, 1]]


def degree_200(n: int, rng: Generator) -> Graph:
    pairs = _with_full_pairing(n, rng.integers(n, size=(2, 100 * n)), rng)
    return pairs, rng.integers(10**6, size=len(pairs))


def solo(n: int, rng: Generator) -> Graph:
    """Gains to be maximised with ``solo=0``, with no hidden full pairing."""
    a, b = rng.integers(n, size=(2, 5 * n))
    pairs = _distinct(n, a, b)
    return pairs, rng.integers(10**6, size=len(pairs))


GRAPHS: dict[str, Callable[[int, Generator], Graph]] = {
    f.__name__: f for f in (delaunay, planar, longest, random, random_ties, lattice, neighbours)
}
OTHER_GRAPHS: dict[str, Callable[[int, Generator], Graph]] = {
    f.__name__: f for f in (unit, hubs, rings, traits, degree_200, solo)
}
