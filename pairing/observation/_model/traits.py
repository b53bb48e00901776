"""The low-rank part: scores ``sum(strengths * traits[i] * traits[j])`` over a few unknown traits.

A short log leaves the traits in doubt, and the likeliest ones fit its noise. So they are sampled,
and the scores are averaged. All other parts are integrated out by the `Regression`, whose variances
are tuned on the way. The sampler is Langevin's, in the scheme BAOAB (Leimkuhler and Matthews,
2013). A step costs two passes over the log, so the same one serves short logs and long.

Strengths have a Student prior that narrows from trait to trait, so that neither a rank nor signs
need choosing. A trait's prior leans on the features as far as its values bear out.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pairing.observation._arrays import Floats, Indices
from pairing.observation._model.regression import Regression, Variances
from pairing.observation._model.spectrum import DENSE_ROWS

_FIRST_STRENGTH = 0.4  # relative to the s.d. of the scores
_DECAY = 1.2
_TAILS = 2  # degrees of freedom
_LEANINGS = np.array([0, 0.25, 0.5, 0.7, 0.85, 0.95, 0.99])
_FREE_LEANING = 0.9
_STEPS_PER_BLOCK = 10
_STRIDE = 1.2  # in units of the stiffest direction, where 2 would be unstable
_FRICTION = 0.5
_SAMPLES = 24
_WORK, _BLOCKS = 6e6, (26, 52)  # numbers that all blocks' first steps may touch; their count
_CHEAP_TUNING = 30_000  # numbers in the columns of the parts
_CLEAR, _BEYOND_DOUBT = 0.85, 0.95  # how nearly the samples have the mean's trait
_WORTH_KEEPING, _FEW = 0.7, 4
_REACH = 1.2  # of the likeness by traits, relative to the mean squared distance
_WIDEST_SWING = 1.5  # relative to the usual size of a block's mean
_RESTLESS = 2.0


@dataclass(frozen=True)
class Sample:
    strengths: Floats
    traits: Floats  # (rank, n)

    def scores(self) -> Floats:
        """Their diagonal means nothing."""
        return (self.traits.T * self.strengths) @ self.traits

    def total(self, pairs: Indices) -> float:
        return float(self.strengths @ self.traits[:, pairs].prod(axis=2).sum(axis=1))


@dataclass(frozen=True)
class LowRank:
    """The posterior.

    Attributes
    ----------
    scores : ndarray
        Its mean.
    samples, totals
        Draws from it, and a row of totals for each.
    is_clear : bool
        Whether the samples agree on some trait.
    converged : bool
        False if the fit was still improving fast at the end.
    """

    scores: Floats
    samples: list[Sample]
    totals: Floats
    is_clear: bool
    converged: bool


def double_centred(matrix: Floats) -> Floats:
    """Without item effects: every row and column sums to zero."""
    means = matrix.mean(axis=0)
    centred: Floats = matrix - np.add.outer(means, means) + means.mean()
    return centred


def strongest(scores: Floats, rank: int, is_centred: bool = False) -> tuple[Floats, Floats, float]:
    """The leading eigenvalues and eigenvectors (in rows), and the edge of those of noise.

    Independent errors give a bulk of eigenvalues that ends at twice their root mean square.
    """
    values, vectors = np.linalg.eigh(scores if is_centred else double_centred(scores))
    order = np.argsort(-np.abs(values))
    squares = values[order[::-1]] ** 2
    edges = 2 * np.sqrt(np.cumsum(squares) / np.arange(1, len(values) + 1)) + 1e-100
    inside = np.sqrt(squares) < 1.03 * edges
    inside[len(values) // 2] = True
    return values[order[:rank]], vectors.T[order[:rank]], float(edges[inside][-1])


def sample_traits(
    regression: Regression,
    totals: Floats,
    likeness: Floats | None,
    start: Sample | None,
    effort: float = 1.0,
) -> LowRank:
    """Leaves `regression` with its mean variances. `likeness` is a kernel between the items."""
    log = regression.log
    work = log.counts.sum() + log.n**2 + min(log.rows, DENSE_ROWS) ** 2 / 8
    blocks = max(6, round(effort * np.clip(_WORK / work, *_BLOCKS)))
    chain = _Chain(regression, totals, likeness, start)
    chain.run(blocks // 4)
    first = chain.run(blocks // 4)
    found, known = _found(first), 0
    # Where many traits are about as strong, each one found lets the next show.
    while max(known, _FEW) < len(found.kept.strengths):
        chain, known = _Chain(regression, totals, likeness, found.kept), len(found.kept.strengths)
        chain.run(blocks // 10)
        found = _found(first := chain.run(blocks // 4))
    if len(first) > 2 and len(found.sure.strengths):
        alike = _likeness_by(found.sure)
        likeness = alike if likeness is None else (alike + likeness) / 2
        chain = _Chain(regression, totals, likeness, found.kept, len(found.sure.strengths))
        chain.run(blocks // 10)
        first = []
    kept = first + chain.run(blocks // 2)
    variances = [block.variances for block in kept]
    regression.adopt(
        Variances(
            float(np.mean([v.independent for v in variances])),
            float(np.mean([v.noise for v in variances])),
            np.mean([v.parts for v in variances], axis=0),
        )
    )
    samples = [block.sample for block in kept[:: -(-len(kept) // _SAMPLES)]]
    by_sample = np.array([log.totals(sample.scores()) for sample in samples])
    misfits = np.array([block.misfit for block in kept])
    third = max(1, len(misfits) // 3)
    early, late = misfits[:third], misfits[-third:]
    # A fit that gets ever closer to exact totals has long found all that matters.
    is_restless = early.min() > _RESTLESS * late.max() and late.min() > 1e-3 * np.var(totals)
    return LowRank(
        _mean_of(kept),
        samples,
        by_sample,
        _found(kept).clarity > _CLEAR,
        not is_restless,
    )


@dataclass(frozen=True)
class _Block:
    """A run of steps: the mean of its scores, its last sample, and the variances after it."""

    mean: NDArray[np.float32]
    sample: Sample
    variances: Variances
    misfit: float


def _mean_of(blocks: list[_Block]) -> Floats:
    mean = np.zeros(blocks[0].mean.shape)
    for block in blocks:
        mean += block.mean
    return mean / len(blocks)


@dataclass(frozen=True)
class _Found:
    """A trait's *clarity* is how nearly each sample has it as their mean does, from 0 to 1.

    Attributes
    ----------
    sure : Sample
        The mean's traits that are beyond doubt.
    kept : Sample
        The last sample, without the traits that are mere guesses.
    """

    clarity: float  # of the clearest
    sure: Sample
    kept: Sample


def _found(blocks: list[_Block]) -> _Found:
    rank, n = blocks[0].sample.traits.shape
    values, vectors, _ = strongest(_mean_of(blocks), rank)
    sizes = [np.linalg.norm(vectors @ double_centred(b.sample.scores()), axis=1) for b in blocks]
    clarities = np.abs(values) / (np.mean(sizes, axis=0) + 1e-300)
    # A few samples in a row agree whatever the totals say.
    is_sure, count = (
        clarities > _BEYOND_DOUBT,
        np.sum(clarities > _WORTH_KEEPING) * (len(blocks) > 2),
    )
    last = strongest(blocks[-1].sample.scores(), int(count))
    sure = Sample(values[is_sure] / n, vectors[is_sure] * math.sqrt(n))
    return _Found(float(clarities.max()), sure, Sample(last[0] / n, last[1] * math.sqrt(n)))


def _likeness_by(clear: Sample) -> Floats:
    """Where scores depend on a few traits smoothly, the lesser traits are functions of those.

    Only traits that are beyond doubt may serve, since leaning on a guess would confirm it.
    """
    places = clear.traits.T * np.sqrt(np.abs(clear.strengths))
    lengths = np.sum(places**2, axis=1)
    squares = np.add.outer(lengths, lengths) - 2 * places @ places.T
    kernel = double_centred(np.exp(-squares / (_REACH * squares.mean())))
    return kernel / float(kernel.diagonal().mean())


class _Chain:
    """The position has a row for each trait: its strength, then its values.

    Values are held in the eigenvectors of the likeness, where their prior is diagonal. The first
    `free` traits went into the likeness, and would be frozen if they leant on it fully.
    """

    def __init__(
        self,
        regression: Regression,
        totals: Floats,
        likeness: Floats | None,
        start: Sample | None,
        free: int = 0,
    ) -> None:
        self._free = free
        self._regression, self._totals, self._rng = regression, totals, np.random.default_rng(0)
        log, variances = regression.log, regression.variances
        rank = max(min(log.n // 3, 6 + log.rows // log.n, 32), len(start.strengths) if start else 0)
        self._axes, self._spreads = None, np.ones((1, log.n))
        if likeness is not None:
            values, self._axes = np.linalg.eigh(likeness)
            values = np.maximum(values, 0) / values.mean()
            self._spreads = 1 + _LEANINGS[:, None] * (values - 1)
        size = math.sqrt(variances.independent + variances.noise / regression.spectrum.typical)
        self._widths = _FIRST_STRENGTH * size / np.arange(1, rank + 1) ** _DECAY
        if start is None or len(start.strengths) < rank:
            if start and (known := len(start.strengths)) > _FEW:
                self._widths[:known] = np.abs(start.strengths)
                self._widths[known:] = self._widths[known - 1] / 2 / np.arange(1, rank - known + 1)
            start = self._with_guesses(start or Sample(np.empty(0), np.empty((0, log.n))))
        traits = start.traits if self._axes is None else start.traits @ self._axes
        self._position = np.column_stack([start.strengths, traits])
        self._velocity: Floats = self._rng.standard_normal((rank, log.n + 1))
        self._stiffest: Floats = self._rng.standard_normal((rank, log.n + 1))
        self._is_new = True

    def sample(self) -> Sample:
        return Sample(self._position[:, 0].copy(), self._in_items(self._position[:, 1:]).copy())

    def run(self, blocks: int) -> list[_Block]:
        regression, found = self._regression, []
        is_costly = regression.columns.size > _CHEAP_TUNING or regression.log.rows > 2 * DENSE_ROWS
        for block in range(blocks):
            mean, sample = self._run_block().astype(np.float32), self.sample()
            if block % 3 == 0 or not is_costly:
                regression.tune(self._totals - regression.log.totals(sample.scores()))
            variances = regression.variances
            misfit = variances.independent * regression.spectrum.typical + variances.noise
            found.append(_Block(mean, sample, variances, misfit))
        # Now and then a block swings wide before its stride is cut, and would swamp the others.
        sizes = [float(block.mean.std()) for block in found]
        most = _WIDEST_SWING * float(np.median(sizes or [0]))
        return [block for block, size in zip(found, sizes, strict=True) if size <= most]

    def _run_block(self) -> Floats:
        """Returns the mean of the scores on the way."""
        self._choose_priors()
        position, velocity, masses = self._position, self._velocity, self._masses()
        widths = masses**-0.5
        force = self._force(position)
        stride = _STRIDE / math.sqrt(self._stiffness(force, widths))
        kept = math.exp(-_FRICTION * stride)
        lefts, rights, strengths = [], [], np.zeros(len(position))
        for _ in range(_STEPS_PER_BLOCK):
            velocity += np.clip(stride / 2 * widths * force, -3, 3)
            move = stride / 2 * velocity
            velocity *= kept
            velocity += math.sqrt(1 - kept**2) * self._rng.standard_normal(velocity.shape)
            move += stride / 2 * velocity
            position += widths * move
            before, force = force, self._force(position)
            # The curvature may have grown since it was measured.
            met = np.einsum("ki,ki->k", move, widths * (before - force)) / np.sum(move**2, axis=1)
            stride = min(stride, _STRIDE / math.sqrt(max(2 * met.max(), 1)))
            velocity += np.clip(stride / 2 * widths * force, -3, 3)
            # A Newton step in one factor takes out most of the sampling error. By Stein's
            # identity it lowers the mean by the inverse mass, which is added again below.
            lefts.append(position[:, :1] * (position + force / masses)[:, 1:])
            rights.append(position[:, 1:].copy())
            strengths += position[:, 0]
        mean = self._in_items(np.vstack(lefts)).T @ self._in_items(np.vstack(rights))
        if self._axes is not None:
            mean += self._axes * (strengths @ (1 / masses[:, 1:])) @ self._axes.T
        return (mean + mean.T) / (2 * _STEPS_PER_BLOCK)

    def _in_items(self, values: Floats) -> Floats:
        return values if self._axes is None else values @ self._axes.T

    def _with_guesses(self, known: Sample) -> Sample:
        """Adds the leading eigenvectors of the pulls, as strong as they stand out from noise."""
        regression, widths = self._regression, self._widths[len(known.strengths) :]
        log = regression.log
        view = log.spread(regression.pulls(self._totals - log.totals(known.scores())))
        view *= math.comb(log.n, 2) / regression.information()
        values, vectors, edge = strongest(view, len(widths))
        clear = np.sqrt(np.maximum(values**2 - edge**2, 0)) / log.n
        if self._axes is not None:
            # The chain is slow to find out that a trait leans, so some start that way.
            smooth = self._axes[:, self._spreads[-1] > 1]
            found = strongest(smooth.T @ view @ smooth, len(widths) // 2, is_centred=True)
            clear_too = np.sqrt(np.maximum(found[0] ** 2 - edge**2 * smooth.shape[1] / log.n, 0))
            values, clear = np.append(values, found[0]), np.append(clear, clear_too / log.n)
            vectors = np.vstack([vectors, found[1] @ smooth.T])
            order = np.argsort(
                -clear - 1e-9 * (np.arange(len(clear)) >= len(widths)), kind="stable"
            )
            values, vectors, clear = (x[order[: len(widths)]] for x in (values, vectors, clear))
        return Sample(
            np.append(known.strengths, np.sign(values) * np.maximum(clear, widths / 4)),
            np.vstack([known.traits, vectors * math.sqrt(log.n)]),
        )

    def _choose_priors(self) -> None:
        squares = self._position[:, 1:] ** 2
        deviances = squares @ (1 / self._spreads.T) + np.log(self._spreads).sum(axis=1)
        deviances[: self._free, _LEANINGS[: len(self._spreads)] > _FREE_LEANING] = np.inf
        choices = np.argmin(deviances / 2 - self._rng.gumbel(size=deviances.shape), axis=1)
        self._priors = self._spreads[choices]

    def _masses(self) -> Floats:
        """About the curvature of the log posterior in each direction."""
        strengths, sizes = self._position[:, 0], np.mean(self._position[:, 1:] ** 2, axis=1)
        information = self._regression.information()
        of_strengths = information * sizes**2 + 2 / (self._widths**2 + strengths**2)
        of_values = (
            (strengths**2 + 1 / of_strengths) * sizes * information * 2 / self._regression.log.n
        )
        return np.column_stack([of_strengths, of_values[:, None] + 1 / self._priors])

    def _stiffness(self, force: Floats, widths: Floats) -> float:
        """The greatest curvature relative to the masses, by the power method."""
        for _ in range(6 if self._is_new else 1):
            nudge = self._stiffest * (1e-4 / np.linalg.norm(self._stiffest))
            self._stiffest = 1e4 * widths * (force - self._force(self._position + widths * nudge))
        self._is_new = False
        return max(2.0, float(np.linalg.norm(self._stiffest)))

    def _force(self, position: Floats) -> Floats:
        """The gradient of the log posterior."""
        log, strengths = self._regression.log, position[:, 0]
        traits = self._in_items(position[:, 1:])
        rest = self._totals - log.totals(Sample(strengths, traits).scores())
        drawn = traits @ log.spread(self._regression.pulls(rest, rough=True))
        if self._axes is not None:
            drawn = drawn @ self._axes
        force = np.empty_like(position)
        force[:, 0] = np.einsum("ki,ki->k", drawn, position[:, 1:]) / 2
        force[:, 0] -= (_TAILS + 1) * strengths / (_TAILS * self._widths**2 + strengths**2)
        force[:, 1:] = strengths[:, None] * drawn - position[:, 1:] / self._priors
        return force
