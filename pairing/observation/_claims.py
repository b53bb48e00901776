"""Which pending trials of a journal a running process is still measuring.

A worker closes the journal while it measures. It then locks, in an empty file beside the journal,
the byte that has its trial's id. So the claim ends with the process, however that ends. Where
there is no such file, or no lock, a trial merely counts as abandoned.
"""

import os
import sys
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

# One descriptor a file, since closing any of them would end all of this process's locks on it.
_ours: dict[Path, tuple[int, set[int]]] = {}


def claim(journal: Path, trials: Collection[int]) -> None:
    """Call it while the journal is locked, as the other functions too."""
    for trial in trials:
        with suppress(OSError):
            descriptor, claimed = _opened(journal, os.O_CREAT)
            _lock(descriptor, trial)
            claimed.add(trial)


def claimed_by_others(journal: Path, pending: Collection[int]) -> set[int]:
    others: set[int] = set()
    with suppress(OSError):
        descriptor, claimed = _opened(journal, 0)
        for trial in set(pending) - claimed:
            try:
                _lock(descriptor, trial)
            except (BlockingIOError, PermissionError):
                others.add(trial)
            else:
                _lock(descriptor, trial, undo=True)
    return others


def tidy(journal: Path, pending: Collection[int]) -> None:
    """Close the file if this process has no trial pending, and remove it if nobody has."""
    if (path := _beside(journal)) in _ours and _ours[path][1].isdisjoint(pending):
        os.close(_ours.pop(path)[0])
    with suppress(OSError):
        if not pending and not path.stat().st_size:
            path.unlink()


def _beside(journal: Path) -> Path:
    return Path(f"{journal.resolve()}.claims")


def _opened(journal: Path, flags: int) -> tuple[int, set[int]]:
    path = _beside(journal)
    if path in _ours and not os.fstat(_ours[path][0]).st_nlink:  # another process has tidied up
        os.close(_ours.pop(path)[0])
    if path not in _ours:
        _ours[path] = os.open(path, flags | os.O_RDWR, 0o666), set()
    return _ours[path]


def _lock(descriptor: int, byte: int, undo: bool = False) -> None:
    if sys.platform == "win32":
        os.lseek(descriptor, byte, os.SEEK_SET)
        msvcrt.locking(descriptor, msvcrt.LK_UNLCK if undo else msvcrt.LK_NBLCK, 1)
    else:
        fcntl.lockf(descriptor, fcntl.LOCK_UN if undo else fcntl.LOCK_EX | fcntl.LOCK_NB, 1, byte)


def _forget_the_parents_claims() -> None:
    for _, claimed in _ours.values():
        claimed.clear()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_forget_the_parents_claims)
