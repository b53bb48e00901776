"""The pairing of one trial: among those present, and unlike the trials under way."""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from pairing.errors import InfeasibleError, InputError
from pairing.observation._arrays import Floats, Indices
from pairing.observation._designs.uniform import random_pairings
from pairing.observation._journal import Entry
from pairing.observation._rules import Rules

_TRIES = 100
_FIRST_NOISE, _GROWTH = 0.02, 1.4  # in units of the scores' spread; it soon drowns them


def choose(
    ask: Entry, n: int, scores: Floats | None, rules: Rules, seed: int, taken: Iterable[Indices]
) -> Indices:
    """The best pairing for `scores`, or a random one if they are None, in standard order."""
    present = np.arange(n)
    if ask.absent:
        present = np.delete(present, ask.absent)
        if len(present) < 2 and ask.features is None:
            raise InputError(f"absent leaves {len(present)} of the {n} items, too few for a pair")
        rules = rules.among(present)
        scores = None if scores is None else scores[np.ix_(present, present)]
    count = len(present)
    try:
        if scores is None:
            pairs = random_pairings(count, seed, np.array([ask.number]), rules)[0]
        else:
            pairs = rules.best(scores)
    except InfeasibleError:
        message = f"without the absent items {ask.absent}, the forbidden pairs leave no pairing"
        raise InfeasibleError(message) from None
    pairs, keys = present[pairs], {key_of(other) for other in taken}
    if key_of(pairs) in keys and len(keys) < math.prod(range(1, min(count, 20) + 1, 2)):
        rng = np.random.default_rng([seed, ask.number, 1])
        scores = np.zeros((count, count)) if scores is None else scores
        pairs = next(untaken(scores, lambda noisy: present[rules.best(noisy)], keys, rng), pairs)
    return np.asarray(pairs)


def untaken(
    scores: Floats, best: Callable[[Floats], Indices], keys: set[bytes], rng: np.random.Generator
) -> Iterator[Indices]:
    """Pairings without these keys: the best ones for the scores with ever more noise added."""
    base = _on_unit_scale(scores)
    for attempt in range(_TRIES):
        noise = rng.standard_normal(base.shape) * _FIRST_NOISE * _GROWTH**attempt
        if key_of(pairs := best(base + (noise + noise.T))) not in keys:
            yield pairs


def key_of(pairs: Indices) -> bytes:
    return pairs.astype(np.int32).tobytes()


def _on_unit_scale(scores: Floats) -> Floats:
    """Scaled by what tells pairings apart, which is not what an item adds to all of its pairs."""
    scaled: Floats = scores / (np.abs(scores).max() or 1)
    means = scaled.sum(axis=1) / (len(scores) - 1)
    spread = np.std((scaled - np.add.outer(means, means))[np.triu_indices(len(scores), 1)])
    return scaled / max(float(spread), 1e-12)
