"""Recognising the objects of other libraries without importing them."""

import sys
from typing import Any

import numpy as np

from pairing.errors import InputError


def is_instance(value: object, module: str, name: str) -> bool:
    # If nobody has imported the module, no value can be of its type.
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def is_sparse(value: object) -> bool:
    sparse = sys.modules.get("scipy.sparse")
    return bool(sparse and sparse.issparse(value))


def without_tensors(value: Any, name: str, depth: int = 2) -> Any:
    """``value`` with an array for each torch tensor, down to the cells of nested lists."""
    if "torch" not in sys.modules:
        return value
    if isinstance(value, list | tuple) and depth:
        return [without_tensors(part, name, depth - 1) for part in value]
    if not is_instance(value, "torch", "Tensor"):
        return value
    try:
        tensor = value.detach().cpu()
        # numpy lacks bfloat16 and the 8-bit floats, all of which float32 holds exactly.
        is_narrow = tensor.is_floating_point() and tensor.element_size() < 4
        array = (tensor.float() if is_narrow else tensor).resolve_conj().resolve_neg().numpy()
    except (TypeError, RuntimeError) as error:
        raise InputError(f"{name} cannot be a tensor of this kind: {error}") from None
    if is_narrow:  # the note is for `precision_of`
        limits = sys.modules["torch"].finfo(tensor.dtype)
        array = array.view(np.dtype(np.float32, metadata={"precision": (limits.eps, limits.tiny)}))
    return array if array.ndim else array[()]
