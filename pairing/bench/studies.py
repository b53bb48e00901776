"""The list of experiments, with their sizes and how each is shown."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pairing.bench import structure, trials
from pairing.bench.trials import (
    EXCHANGE_LIMIT,
    EXCHANGES_PER_BIN,
    HIGHEST_SCORE,
    LARGEST_OBSERVED,
    Sample,
    Task,
)


@dataclass(frozen=True)
class Study:
    """An experiment. ``quick`` and ``full`` are its values of N."""

    title: str
    trial: Callable[[Task], Sample]
    x: str
    y: str
    method: str
    quick: Sequence[int]
    full: Sequence[int]
    random: bool = True  # if not, one matrix tells all
    scores: str = f"Scores uniform on [0, {HIGHEST_SCORE}]"


def _hundreds(last: int) -> range:
    return range(100, last + 1, 100)


_ON_OBSERVED = f"The scores are observed up to N = {LARGEST_OBSERVED}, in closed form beyond."
_LIMITED = f"Exchange limit {EXCHANGE_LIMIT}. {_ON_OBSERVED}"
_WORLDS = "Scores from NOMA rates, near points (`plane`) and far ones"
_NOISY = "The noise is 15 % of the s.d. of a random pairing's total."

STUDIES = {
    "performance": Study(
        "Performance against N",
        trials.quality,
        "N",
        "P",
        _LIMITED,
        quick=(100, 200, 400, 700, 1000),
        full=_hundreds(1000),
    ),
    "limit": Study(
        "Performance against the exchange limit",
        trials.limit,
        "exchange limit",
        "P",
        _ON_OBSERVED,
        quick=(100, 500, 1000),
        full=_hundreds(1000),
    ),
    "checks": Study(
        "Checks against N",
        trials.checks,
        "N",
        "count",
        _LIMITED,
        quick=(100, 500, 1000, 1200, 1600, 2000),
        full=_hundreds(2000),
    ),
    "checks-per-exchange": Study(
        "Checks per exchange",
        trials.checks_per_exchange,
        "exchange loop",
        "checks per loop",
        f"Each value is the mean of the {EXCHANGES_PER_BIN} loops up to it; a run that has "
        f"converged counts as zero. {_LIMITED}",
        quick=(100, 500, 1000, 1200),
        full=_hundreds(1200),
    ),
    "start": Study(
        "Effect of the start node",
        trials.start_node,
        "N",
        "s.d. of P over start nodes",
        _LIMITED,
        quick=(100, 200, 400),
        full=_hundreds(1000),
    ),
    "observations": Study(
        "Observations against N",
        trials.observations,
        "N",
        "observations",
        "Counted as they were measured. Both designs recovered the closed form.",
        quick=(4, 10, 50, 100, 200),
        full=(4, 10, 50, *_hundreds(1000)),
        random=False,
    ),
    "noise": Study(
        "Share of gain against observations",
        trials.noise,
        "observations",
        "share of gain",
        "Each total has Gaussian noise, whose level `observe` is not told. The pairing is "
        "`solve` of the estimate; 0 is a random pairing and 1 the optimum.",
        quick=(16,),
        full=(30,),
    ),
    "models": Study(
        "Share of gain against totals, by model",
        structure.models,
        "observations",
        "share of gain",
        f"The pairings are random. {_NOISY} The features of `uniform` are useless.",
        quick=(50,),
        full=(100,),
        scores=f"{_WORLDS}, and uniform ones",
    ),
    "tracking": Study(
        "Tracking",
        structure.tracking,
        "step",
        "share of gain of the pairings played",
        f"The traits forget their past in 1.25 N² steps. {_NOISY}",
        quick=(16,),
        full=(40,),
        scores=_WORLDS,
    ),
    "crowds": Study(
        "Tracking without a roster",
        structure.crowds,
        "step",
        "share of gain of the pairings played",
        f"Each step brings N / 4 to N new items, with their features. {_NOISY}",
        quick=(20,),
        full=(40,),
        scores=_WORLDS,
    ),
}
