"""A file that one process at a time appends to, durably."""

import errno
import os
import stat
import sys
import weakref
from collections.abc import Generator
from contextlib import suppress
from pathlib import Path

from pairing.errors import InputError

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

_LONGEST_LINE = 2**24
_open_files: "weakref.WeakSet[LockedFile]" = weakref.WeakSet()


class LockedFile:
    """Opens or creates `path`, and changes nothing in it before the first `append`.

    The operating system holds the lock, so it ends with the process, however that ends.

    Attributes
    ----------
    end : int
        The length of the valid contents, set by whoever reads them. `append` cuts off the rest.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.end = 0
        is_new = not os.path.lexists(path)
        try:
            self._descriptor = os.open(
                path, os.O_RDWR | os.O_CREAT | getattr(os, "O_BINARY", 0), 0o666
            )
        except (FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError) as error:
            raise InputError(f"cannot open the journal {path}: {error.strerror}") from error
        self._closer = weakref.finalize(self, os.close, self._descriptor)
        _open_files.add(self)
        try:
            if not stat.S_ISREG(os.fstat(self._descriptor).st_mode):
                raise InputError(f"the journal {path} is not a regular file")
            self._lock(is_new)
        except BaseException:
            self.close()
            raise

    @property
    def closed(self) -> bool:
        return not self._closer.alive

    def close(self) -> None:
        self._closer()

    def _lock(self, is_new: bool) -> None:
        try:
            is_ours = _try_lock(self._descriptor)
        except OSError as error:
            is_empty = os.fstat(self._descriptor).st_size == 0
            self.close()  # Windows cannot remove an open file
            if is_new and is_empty:
                with suppress(OSError):
                    self.path.unlink()
            raise InputError(
                f"cannot lock the journal {self.path}: {error.strerror}. Keep it on a file system "
                "that has locks, such as a local disk"
            ) from error
        if not is_ours:
            raise InputError(
                f"the journal {self.path} is in use by another process, or by an Experiment or "
                "Tracker that has not been closed"
            )

    def lines(self) -> Generator[bytes, None, None]:
        """The lines from the start, with their line breaks."""
        with open(self._descriptor, "rb", closefd=False) as stream:
            stream.seek(0)
            yield from iter(lambda: stream.readline(_LONGEST_LINE), b"")

    def append(self, data: bytes) -> None:
        """Write `data` at `end`, and return once it is on disk. After a failure, try again."""
        try:
            if os.fstat(self._descriptor).st_size > self.end:
                os.ftruncate(self._descriptor, self.end)
            os.lseek(self._descriptor, self.end, os.SEEK_SET)
            rest = memoryview(data)
            while rest:
                rest = rest[os.write(self._descriptor, rest) :]
            _flush_to_disk(self._descriptor)
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self.path)) from error
        if self.end == 0:
            _flush_directory(self.path.parent)
        self.end += len(data)


def _try_lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            # A Windows lock also bars readers, so lock a byte that the contents never reach.
            os.lseek(descriptor, 2**40, os.SEEK_SET)
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EAGAIN, errno.EDEADLK):
            return False
        raise
    return True


def _flush_to_disk(descriptor: int) -> None:
    if sys.platform == "darwin":
        # There fsync stops at the drive's cache. Some file systems offer nothing better.
        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def _flush_directory(directory: Path) -> None:
    """Make a new file's name durable, where a directory can be opened and synced."""
    with suppress(OSError):
        descriptor = os.open(directory, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _close_inherited_files() -> None:
    # A forked worker shares its parent's lock, and would keep it after the parent was killed.
    for file in list(_open_files):
        file.close()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_close_inherited_files)
