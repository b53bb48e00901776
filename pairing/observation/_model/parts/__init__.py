"""The linear parts of the model. To add a kind, write its file and list its finder here."""

from collections.abc import Callable

from pairing.observation._model.parts.conditions import find_conditions
from pairing.observation._model.parts.features import find_features
from pairing.observation._model.parts.order import find_order
from pairing.observation._model.parts.part import Clues, Part
from pairing.observation._model.parts.presence import find_item_effects, find_overhead
from pairing.observation._model.parts.standouts import find_standouts

# In the order in which they are sought. Each sees the fit with those before it.
FINDERS: dict[str, Callable[[Clues], list[Part]]] = {
    "items": find_item_effects,
    "overhead": find_overhead,
    "conditions": find_conditions,
    "standouts": find_standouts,
    "features": find_features,
    "order": find_order,
}
