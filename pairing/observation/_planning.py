"""The next trials for a log that is kept elsewhere, under any rules that `solve` can follow."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from pairing.observation._arrays import ABSENT, Floats, Indices
from pairing.observation._designs.adaptive import AdaptiveDesign
from pairing.observation._designs.choice import key_of, untaken
from pairing.observation._features import Encoding, Known, read_known
from pairing.observation._model.model import Model
from pairing.observation._rules import Rules, in_standard_order
from pairing.observation._trials import Trials


def next_trials(
    pairings: Indices,
    totals: Floats,
    n: int,
    count: int,
    best: Callable[[int, Floats], Indices],
    *,
    features: Any = None,
    conditions: Sequence[Any] | None = None,
    robust: bool = True,
    rng: np.random.Generator,
) -> Iterator[Indices]:
    """What the design "adaptive" would try after a log, where NaN marks a trial under way.

    ``best(k, scores)`` gives the best pairing that is allowed in the kth new trial.
    """
    design, model = (
        AdaptiveDesign(n, 0, len(totals) + count, Rules()),
        Model.checked("auto", features, n, robust),
    )
    log, taken = Trials(n, design.pairings), set()
    for row, total in enumerate(totals.tolist()):
        pairs = pairings[row][pairings[row, :, 0] != ABSENT]
        if np.isnan(total):
            taken.add(key_of(in_standard_order(np.sort(pairs, axis=1))))
        elif len(pairs):
            log.stored[row] = pairs
            log.set_total(row, total)
            log.conditions |= {row: conditions[row]} if conditions else {}
    for k in range(count):

        def allowed(scores: Floats, k: int = k) -> Indices:
            return in_standard_order(best(k, scores))

        if (scores := design.draw(len(totals) + k, log, model, rng)) is None:
            scores = rng.standard_normal((n, n))
            scores += scores.T
        pairs = allowed(scores)
        if key_of(pairs) in taken:
            pairs = next(untaken(scores, allowed, taken, rng), pairs)
        taken.add(key_of(pairs))
        yield pairs


def strangers(features: Any, old: int, new: list[int]) -> Iterator[tuple[int, str, str]]:
    """In each column, a `new` item unlike the first `old`: it, the column, and what is odd."""
    known = read_known(features, None)
    seen, unseen = (
        Known(known.names, [column[rows] for column in known.columns], len(rows))
        for rows in (list(range(old)), new)
    )
    for words in Encoding(seen).strangers(unseen):
        if parts := re.fullmatch(r"features\[(\d+), (.*?)\] is (.*)", words):
            yield new[int(parts[1])], parts[2], parts[3]
