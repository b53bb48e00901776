"""Tell the few large eigenvalues of a symmetric matrix from those of its noise.

Independent errors give a bulk of eigenvalues that ends at a sharp edge. An eigenvalue e beyond the
edge belongs to structure, and sqrt(e² - edge²) is the multiple of its eigenvector's projector that
comes nearest to the truth. So neither a rank nor signs need choosing.
"""

from dataclasses import dataclass

import numpy as np

from pairing.observation._arrays import Floats

# The largest eigenvalue of noise strays from the edge by about n ** (-2 / 3) of it. In that unit:
_BLUR = 0.5  # the width over which shrinking sets in
_CLEAR = 1.7  # noise alone exceeds the edge by this a few times in a thousand


@dataclass(frozen=True)
class Shrunk:
    """The low-rank part of a matrix.

    Attributes
    ----------
    values, vectors : ndarray
        Its eigenvalues, most of which are near 0, and eigenvectors.
    divergence : float
        The mean slope of an entry of `matrix` against the same entry of the input.
    noise : float
        The variance of an entry of the rest.
    """

    matrix: Floats
    values: Floats
    vectors: Floats
    divergence: float
    noise: float


def double_centred(matrix: Floats) -> Floats:
    """Without item effects: every row and column sums to zero."""
    means = matrix.mean(axis=0)
    centred: Floats = matrix - np.add.outer(means, means) + means.mean()
    return centred


def prominence(scores: Floats) -> float:
    """How far the largest eigenvalue lies beyond the edge. Noise seldom gives more than 1."""
    centred = double_centred(scores / (np.abs(scores).max() or 1))
    np.fill_diagonal(centred, 0)
    values = np.asarray(np.linalg.eigvalsh(double_centred(centred)), np.float64)
    return float((np.abs(values).max() / _edge(values)[0] - 1) * len(values) ** (2 / 3) / _CLEAR)


def shrink(matrix: Floats) -> Shrunk:
    """Of a matrix that is `double_centred`."""
    n = len(matrix)
    values, vectors = np.linalg.eigh(matrix)
    edge, bulk = _edge(values)
    width = _BLUR * n ** (-2 / 3)

    def shrunk(values: Floats) -> Floats:
        excess = width * np.logaddexp(0, ((values / edge) ** 2 - 1) / width)
        result: Floats = np.tanh(10 * values / edge) * edge * excess / np.sqrt(excess + width)
        return result

    kept, step = shrunk(values), 1e-6 * (edge + np.abs(values))
    slopes = (shrunk(values + step) - shrunk(values - step)) / (2 * step)
    gaps = np.subtract.outer(values, values)
    apart = np.abs(gaps) > step
    quotients = np.where(apart, np.subtract.outer(kept, kept) / np.where(apart, gaps, 1), slopes)
    divergence = (quotients.sum() + slopes.sum()) / (n * (n + 1))
    used = np.abs(kept) > 1e-4 * edge
    kept, vectors = kept[used], vectors[:, used]
    low_rank = (vectors * kept) @ vectors.T
    return Shrunk((low_rank + low_rank.T) / 2, kept, vectors, divergence, edge**2 / (4 * bulk))


def _edge(values: Floats) -> tuple[float, int]:
    """The edge, which is twice the bulk's root mean square, and the size of the bulk."""
    squares = np.sort(values**2)
    edges = 2 * np.sqrt(np.cumsum(squares) / np.arange(1, len(values) + 1)) + 1e-100
    inside = np.sqrt(squares) < 1.03 * edges
    inside[len(values) // 2] = True
    last = int(np.flatnonzero(inside)[-1])
    return max(float(edges[last]), 1e-9 * float(edges[-1])), last
