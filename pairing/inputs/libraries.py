"""Recognising the objects of other libraries without importing them."""

import sys


def is_instance(value: object, module: str, name: str) -> bool:
    # If nobody has imported the module, no value can be of its type.
    return isinstance(value, getattr(sys.modules.get(module), name, ()))
