"""The designs: which pairings to observe, and how to turn their totals into scores."""

from pairing.errors import InputError
from pairing.observation._designs.adaptive import AdaptiveDesign
from pairing.observation._designs.design import Design
from pairing.observation._designs.exchange import ExchangeSchedule
from pairing.observation._designs.minimal import MinimalSchedule

_DESIGNS: dict[str, type[Design]] = {
    "minimal": MinimalSchedule,
    "exchange": ExchangeSchedule,
    "random": Design,
    "adaptive": AdaptiveDesign,
}


def design_named(name: object) -> type[Design]:
    if not isinstance(name, str) or name not in _DESIGNS:
        raise InputError(f"design must be one of {', '.join(map(repr, _DESIGNS))}, not {name!r}")
    return _DESIGNS[name]
