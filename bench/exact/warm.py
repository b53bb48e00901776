"""`warm_start` in a cell whose channels change."""

from numpy.random import Generator

import pairing
from bench.exact.checks import time_solve
from bench.families import noma, noma_rates, noma_snr, uniform
from bench.harness import Settings, at_most, medians
from pairing.bench.report import Report, Row

_DRIFTS_DB = {"no drift": 0.0, "drift of 0.1 dB": 0.1, "drift of 1 dB": 1.0, "drift of 10 dB": 10.0}
_STRANGERS = {"another cell": noma, "a `uniform` matrix": uniform}


def _sample(start: str, n: int, rng: Generator) -> Row:
    snr = noma_snr(n, rng)
    if start in _DRIFTS_DB:
        earlier = noma_rates(snr * 10 ** (rng.normal(0, _DRIFTS_DB[start], n) / 10))
    else:
        earlier = _STRANGERS[start](n, rng)
    scores = noma_rates(snr)
    cold, _ = time_solve(scores)
    warm, _ = time_solve(scores, warm_start=pairing.solve(earlier))
    return {"cold ms": cold, "warm ms": warm, "warm / cold": warm / cold, "speed-up": cold / warm}


def warm(settings: Settings) -> Report:
    """warm starts, from fresh to unrelated, against a cold solve"""
    rows = []
    for n in settings.sizes_or(1000):
        for start in [*_DRIFTS_DB, *_STRANGERS]:
            row = {"start": start, "N": n}
            row |= medians(_sample(start, n, rng) for rng in settings.rngs())
            rows.append(at_most(row, "warm / cold", 1.5))
    method = (
        "Family `noma`. Each SNR drifts by its own normal step of that standard deviation. "
        "Every answer passed `verify`."
    )
    return Report("Warm starts", method, rows)
