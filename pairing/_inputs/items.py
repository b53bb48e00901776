"""Arguments that say something of items: pairs, masks, a score each or a group each."""

import reprlib
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence, Set
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairing._inputs.arguments import is_integer
from pairing._inputs.frames import frame_rows, is_frame, is_mask, square_frame
from pairing._inputs.labels import item_finder, name_of, pair_finder
from pairing._inputs.libraries import is_instance, is_sparse, without_tensors
from pairing._inputs.numbers import to_numbers
from pairing.errors import InputError
from pairing.result import Labels, Reals


def forbidden_pairs(
    forbidden: Any, n: int, labels: Labels | None, sides: tuple[int, int] | None = None
) -> NDArray[Any]:
    """A symmetric boolean mask, or a (k, 2) array of indices.

    ``sides`` is the shape of a `Bipartite`, whose mask may have that shape too.
    """
    given = without_tensors(forbidden, "forbidden")
    if is_frame(given) and is_mask(given):
        is_rectangle = given.shape == sides
        return _cells_of_frame(given, labels) if is_rectangle else _aligned_mask(given, n, labels)
    if is_sparse(given) and given.dtype == bool and given.shape == (n, n):
        return np.column_stack(given.nonzero()).astype(np.int64)
    rows = _forbidden_rows(given)
    if _holds_booleans(rows):
        return _from_mask(rows, n, sides)
    if labels is None and _are_index_pairs(rows, n, sides):
        return np.array(rows, np.int64)
    hint = "forbidden is a list of pairs, or a mask of dtype bool"
    return _found_pairs(
        rows, "forbidden", hint, pair_finder(n, labels, sides[0] if sides else None)
    )


def _forbidden_rows(given: Any) -> Any:
    if is_frame(given):
        given = frame_rows(given)
    elif hasattr(given, "toarray"):
        given = given.toarray()
    if isinstance(given, str | bytes) or not np.iterable(given):
        raise InputError(f"forbidden must be a list of pairs or a boolean mask, not {given!r}")
    return given if isinstance(given, np.ndarray) else list(given)


def _from_mask(rows: Any, n: int, sides: tuple[int, int] | None) -> NDArray[Any]:
    if sides is not None and len(rows) == sides[0] and all(len(row) == sides[1] for row in rows):
        return _marked_cells(np.asarray(rows, bool).reshape(sides))
    return _symmetric_mask(rows, n)


def _are_index_pairs(rows: Any, n: int, sides: tuple[int, int] | None) -> bool:
    """Whether it is an array of valid pairs, which need not be looked up one by one."""
    if not (isinstance(rows, np.ndarray) and rows.dtype.kind in "iu" and rows.shape[1:] == (2,)):
        return False
    rows = np.asarray(rows)
    crosses = sides is None or np.all((rows < sides[0]).sum(axis=1) == 1)
    return bool(crosses and np.all((rows >= 0) & (rows < n)))


def required_pairs(
    required: Any, n: int, labels: Labels | None, sides: tuple[int, int] | None = None
) -> NDArray[np.int64]:
    """A (k, 2) array of indices."""
    given = without_tensors(required, "required")
    if is_frame(given):
        given = frame_rows(given)
    if isinstance(given, str | bytes) or not np.iterable(given):
        raise InputError(f"required must be a list of pairs, not {required!r}")
    hint = "required is a list of pairs, even if it has only one"
    return _found_pairs(
        given, "required", hint, pair_finder(n, labels, sides[0] if sides else None)
    )


def _found_pairs(
    rows: Iterable[Any], name: str, hint: str, find: Callable[[Any, Any, str], tuple[int, int]]
) -> NDArray[np.int64]:
    pairs = []
    for k, row in enumerate(rows):
        pair = tuple(row) if isinstance(row, Iterable) and not isinstance(row, str) else ()
        if len(pair) != 2:
            raise InputError(f"{name}[{k}] is not a pair of items; {hint}")
        pairs.append(find(pair[0], pair[1], f"{name}[{k}]"))
    return np.array(pairs, np.int64).reshape(-1, 2)


def _marked_cells(mask: NDArray[np.bool_]) -> NDArray[np.int64]:
    """The pairs of items that a mask of rows and columns marks."""
    pairs = np.argwhere(mask).astype(np.int64)
    pairs[:, 1] += len(mask)
    return pairs


def _cells_of_frame(mask: Any, labels: Labels | None) -> NDArray[np.int64]:
    """Each side of a pandas frame goes by its labels, unless they are the default."""
    pairs = _marked_cells(np.asarray(mask.to_numpy(), bool))
    if labels is not None and is_instance(mask, "pandas", "DataFrame"):
        for end, (keys, first) in enumerate([(mask.index, 0), (mask.columns, len(mask))]):
            own = labels[first : first + len(keys)]
            if _aligns(list(keys), len(keys), own):
                items = _distinct_items(keys, "the forbidden mask", len(keys), own)
                pairs[:, end] = first + np.array(items, np.int64)[pairs[:, end] - first]
    return pairs


def _holds_booleans(rows: Any) -> bool:
    if isinstance(rows, np.ndarray):
        return bool(rows.dtype == bool)
    return bool(rows) and all(
        isinstance(row, list | tuple | np.ndarray)
        and all(isinstance(cell, bool | np.bool_) for cell in row)
        for row in rows
    )


def _symmetric_mask(rows: Any, n: int) -> NDArray[np.bool_]:
    try:
        mask = np.asarray(rows, bool)
    except ValueError:
        raise InputError("the forbidden mask has rows of different lengths") from None
    if mask.shape != (n, n):
        raise InputError(f"the forbidden mask has shape {mask.shape}, but the scores have {(n, n)}")
    return np.asarray(mask | mask.T)


def _aligned_mask(frame: Any, n: int, labels: Labels | None) -> NDArray[np.bool_]:
    cells, own = square_frame(frame)
    keys = own or range(len(cells))
    if not _aligns(keys, n, labels):
        return _symmetric_mask(cells, n)
    items = _distinct_items(keys, "the forbidden mask", n, labels)
    mask = np.zeros((n, n), bool)
    mask[np.ix_(items, items)] = _symmetric_mask(cells, len(items))
    return mask


def per_item(
    values: Any, name: str, n: int, labels: Labels | None, barred: float, unnamed: float
) -> Reals:
    """One score per item, from a number, a sequence, or a mapping that may leave some unnamed."""
    values = without_tensors(values, name)
    if type(values) in (int, float, np.ndarray) and (plain := _ordinary(values, n)) is not None:
        return plain
    cells = np.full(n, unnamed, object)
    if is_frame(values):
        raise InputError(f"{name} must be one score per item, not a DataFrame; pass one column")
    if (named := by_item(values, name, n, labels)) is not None:
        for item, value in named:
            cells[item] = without_tensors(value, name)
    else:
        given = np.array(values, object)
        if given.shape not in ((), (n,)):
            raise InputError(f"{name} must be one number or {n}, but has shape {given.shape}")
        if given.ndim == 0 and isinstance(given.item(), bool | np.bool_):
            raise InputError(f"{name} must be a score, such as 0, not {values!r}")
        cells[:] = given
    return _exact_scores(cells, name, labels, barred)


def _exact_scores(cells: NDArray[Any], name: str, labels: Labels | None, barred: float) -> Reals:
    def place(item: int) -> str:
        return f"{name} for {name_of(item, labels)}"

    scores = to_numbers(cells, place).astype(float)
    for item, (cell, score) in enumerate(zip(cells.tolist(), scores.tolist(), strict=True)):
        if score != score or score == -barred:
            raise InputError(f"{place(item)} is {score}; it must be finite, or {barred} to bar it")
        if abs(score) >= 2**53 and isinstance(cell, Integral) and int(cell) != score:
            raise InputError(f"{place(item)} is {cell}, which a float64 cannot hold exactly")
    return scores


def group_numbers(groups: Any, name: str, n: int, labels: Labels | None) -> NDArray[np.int64]:
    """A number from 0 for each item's group, or -1 if it has none."""
    groups = without_tensors(groups, name)
    if is_frame(groups) or isinstance(groups, str | bytes | Set) or not np.iterable(groups):
        raise InputError(f"{name} must give the group of each item, not {reprlib.repr(groups)}")
    if type(groups) is np.ndarray and groups.shape == (n,) and groups.dtype.kind in "biuUS":
        return np.unique(groups, return_inverse=True)[1].astype(np.int64)
    named = by_item(groups, name, n, labels)
    if named is None:
        named = list(enumerate(groups.tolist() if isinstance(groups, np.ndarray) else groups))
        if len(named) != n:
            raise InputError(f"{name} gives {len(named)} groups, but there are {n} items")
    numbers = np.full(n, -1, np.int64)
    number_of: dict[Hashable, int] = {}
    for item, group in named:
        try:
            if not _is_missing(group):
                numbers[item] = number_of.setdefault(group, len(number_of))
        except (TypeError, ValueError):
            raise InputError(
                f"{name} for {name_of(item, labels)} is {reprlib.repr(group)}, which cannot name a "
                "group"
            ) from None
    return numbers


def _is_missing(group: Any) -> bool:
    same = group == group  # for pandas' NA, this is NA again
    return group is None or not isinstance(same, bool | np.bool_ | np.ndarray) or not same


def by_item(values: Any, name: str, n: int, labels: Labels | None) -> list[tuple[int, Any]] | None:
    """The entries of a mapping, or of a Series that goes by its labels. None for anything else."""
    is_series = hasattr(values, "items") and hasattr(values, "index")
    if not (isinstance(values, Mapping) or (is_series and _aligns(list(values.index), n, labels))):
        return None
    entries = list(values.items())
    items = _distinct_items([key for key, _ in entries], name, n, labels)
    return [(item, value) for item, (_, value) in zip(items, entries, strict=True)]


def _ordinary(values: Any, n: int) -> Reals | None:
    """The scores, if none of them needs a closer look."""
    given = np.asarray(values)
    if given.dtype.kind not in "iuf" or given.shape not in ((), (n,)):
        return None
    with np.errstate(over="ignore"):
        scores = np.broadcast_to(given, n).astype(float)
    return scores if np.all(np.abs(scores) < 2.0**53) else None


def _aligns(keys: Sequence[Any], n: int, labels: Labels | None) -> bool:
    """Whether a Series or frame goes by its labels. If they cannot name items, it goes in order.

    Items without labels count as labelled 0 to n - 1.
    """
    if list(keys) == list(range(len(keys))):  # the default index, which must cover every item
        return labels is not None and set(keys) == set(labels)
    return labels is not None or all(is_integer(key) and 0 <= key < n for key in keys)


def _distinct_items(keys: Sequence[Any], name: str, n: int, labels: Labels | None) -> list[int]:
    find = item_finder(n, labels)
    items: dict[int, None] = {}
    for key in keys:
        if (item := find(key, name)) in items:
            raise InputError(f"{name} names {name_of(item, labels)} twice")
        items[item] = None
    return list(items)
