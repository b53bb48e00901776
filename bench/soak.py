"""Solve many small random cases, and check each against its certificate.

Run as ``python -m bench.soak``. The test suite runs a short one.
"""

import argparse
import math
from collections import Counter
from contextlib import suppress

import numpy as np
from numpy.random import Generator

import pairing
from bench.families import Matrix, mirror


def random_case(rng: Generator, n: int) -> Matrix:
    """Scores to maximise that are rich in ties, nested blossoms and forbidden pairs."""
    points = rng.random((n, int(rng.integers(1, 4))))
    kind = rng.integers(7)
    if kind == 0:
        scores = rng.integers(rng.integers(2, 20), size=(n, n)).astype(float)
    elif kind == 1:
        scores = rng.standard_cauchy((n, n))
    elif kind == 2:
        scores = points @ points.T * rng.choice([-1, 1])
    elif kind == 3:  # triangles of triangles
        digits = rng.permutation(n)[:, None] // 3 ** np.arange(6)
        scores = 4.0 * (digits[:, None] == digits).sum(axis=2) + rng.integers(3, size=(n, n))
    else:
        if kind == 4:
            points = points[rng.integers(1 + n // 5, size=n)] + 0.02 * rng.normal(size=points.shape)
        scores = np.linalg.norm(points[:, None] - points, axis=2) * rng.choice([-1, -1, 1])
    if rng.random() < 0.4:
        scores = np.round(scores * rng.choice([3, 10, 100]))
    if rng.random() < 0.2:
        shifts = np.round(rng.normal(size=n) * 30)
        scores += shifts[:, None] + shifts
    if rng.random() < 0.3:
        scores[rng.random((n, n)) < rng.random()] = rng.choice([-np.inf, -np.inf, -1e18, -1e300])
    return mirror(scores)


def proves_infeasible(scores: Matrix, error: pairing.InfeasibleError) -> bool:
    group_of = np.full(len(scores), -1)
    for number, group in enumerate(error.groups):
        group_of[group] = number
    crossing = np.isfinite(scores) & (group_of[:, None] != group_of)
    crossing[:, error.blockers] = False
    return (
        not crossing[group_of >= 0].any()
        and all(len(group) % 2 for group in error.groups)
        and len(error.groups) > len(error.blockers) + len(scores) % 2
    )


def assignments_agree(rng: Generator, scores: Matrix) -> bool:
    """A corner of the scores, with capacities and least numbers, and with one partner each."""
    rows = int(rng.integers(1, len(scores)))
    corner, capacity = scores[:rows, rows:], rng.integers(rng.integers(2, 6), size=len(scores))
    at_least = np.minimum(capacity, rng.random(len(scores)) < rng.choice([0, 0.3]))
    with suppress(pairing.InfeasibleError):  # whose proofs the soak in C checks
        pairing.verify(corner, pairing.assign(corner, capacity=capacity, at_least=at_least))
    single, sides = pairing.assign(corner), pairing.Bipartite(corner)
    result = pairing.solve(sides, n_pairs="max")
    pairing.verify(sides, single)
    pairing.verify(sides, result)
    gap = abs(math.fsum([*single.pair_scores, *-result.pair_scores]))
    size = math.fsum(np.abs(result.pair_scores))
    return len(single.pairs) == len(result.pairs) and gap <= 1e-9 * size


def soak(seeds: range, largest: int) -> Counter[str]:
    outcomes: Counter[str] = Counter()
    for seed in seeds:
        rng = np.random.default_rng(seed)
        scores = random_case(rng, int(rng.integers(2, largest + 1)))
        try:
            if seed % 4 == 0 and not assignments_agree(rng, scores):
                outcomes[f"FAILED, seed {seed}: assign and solve differ"] += 1
            result = pairing.solve(scores)
            pairing.verify(scores, result)
            outcomes["proven optimal" if result.optimal else f"FAILED, seed {seed}"] += 1
        except pairing.InfeasibleError as error:
            proven = proves_infeasible(scores, error)
            outcomes["proven infeasible" if proven else f"FAILED, seed {seed}"] += 1
        except pairing.CertificateError as error:
            outcomes[f"FAILED, seed {seed}: {error}"] += 1
    return outcomes


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=1_000_000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--largest", type=int, default=64, help="the most items in a case")
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.cases)
    outcomes = soak(seeds, arguments.largest)
    for outcome, count in outcomes.most_common():
        print(f"{count:>9,} {outcome}")
    return any(outcome.startswith("FAILED") for outcome in outcomes)


if __name__ == "__main__":
    raise SystemExit(main())
