"""That no more pairs can be formed.

A group of odd size leaves an item over. If that item can be paired only with a blocker, then at
least as many items stay alone as the groups outnumber the blockers.
"""

import numpy as np

from pairing.certificate.cover import LOWEST, Cover
from pairing.certificate.merits import Merits
from pairing.errors import CertificateError
from pairing.result import Indices

_BLOCKER, _NEITHER = -1, -2


def check_most_pairs(merits: Merits, tutte_group: Indices | None) -> None:
    rules = merits.rules
    if rules.is_full and not rules.any_number:
        return
    group = np.asarray(tutte_group)
    if rules.any_number or group.shape != (rules.n,) or group.dtype.kind != "i":
        raise CertificateError("nothing proves that no more pairs can be formed")
    if np.any(group < _NEITHER):
        raise CertificateError("tutte_group must give a group, -1 or -2 for each item")
    numbers, sizes = np.unique(group[group >= 0], return_counts=True)
    if np.any(sizes % 2 == 0):
        raise CertificateError(f"group {numbers[np.argmin(sizes % 2)]} is not of odd size")
    is_blocker = group == _BLOCKER
    if (forced := len(numbers) - int(is_blocker.sum())) < rules.left_out:
        raise CertificateError(
            f"{rules.left_out} items are unpaired, but the groups leave only {max(forced, 0)} over"
        )

    # These duals cover a pair just if it has a blocker or stays inside its group.
    order = np.argsort(group)
    between = np.where(np.diff(group[order], prepend=_NEITHER - 1) == 0, np.inf, 0)
    cover = Cover(np.where(is_blocker, np.inf, LOWEST), np.argsort(order), between)
    for i, j, _ in merits.allowed_suspects(cover):
        if (leaves := (group[i] != group[j]) & ~is_blocker[i] & ~is_blocker[j]).any():
            pair = rules.name(i[leaves][0], j[leaves][0])
            raise CertificateError(
                f"more pairs may be possible: {pair} is allowed, and leaves a group"
            )
