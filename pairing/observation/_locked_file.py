"""A file that one process at a time appends to, durably."""

import errno
import os
import stat
import sys
import time
import weakref
from collections.abc import Generator
from contextlib import suppress
from pathlib import Path

from pairing.errors import InputError

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

_LONGEST_LINE = 2**28
_PATIENCE = 10.0  # seconds
_LOCKED_BYTE = 2**40  # a Windows lock also bars readers, so it lies where the contents never reach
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
        self.path, self.absolute = path, path.absolute()
        self.end = 0
        self._length_at_release: int | None = None
        self._open(os.O_CREAT)

    @property
    def is_locked(self) -> bool:
        return self._closer.alive

    @property
    def closed(self) -> bool:
        return not self._closer.alive and self._length_at_release is None

    def close(self) -> None:
        self._length_at_release = None
        self._closer()

    def release(self) -> None:
        """Let others open the file, until the next `append`."""
        if self._closer.alive:
            self._length_at_release = os.fstat(self._descriptor).st_size
            self._closer()

    def _open(self, flags: int) -> None:
        is_new = not os.path.lexists(self.absolute)
        try:
            self._descriptor = os.open(
                self.absolute, flags | os.O_RDWR | getattr(os, "O_BINARY", 0), 0o666
            )
        except (FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError) as error:
            raise InputError(f"cannot open the journal {self.path}: {error.strerror}") from error
        self._closer = weakref.finalize(self, _unlock_and_close, self._descriptor, os.getpid())
        _open_files.add(self)
        try:
            if not stat.S_ISREG(os.fstat(self._descriptor).st_mode):
                raise InputError(f"the journal {self.path} is not a regular file")
            self._lock(is_new)
            if self._length_at_release not in (None, os.fstat(self._descriptor).st_size):
                raise InputError(
                    f"the journal {self.path} has changed since its last total; open it again"
                )
        except BaseException:
            self._closer()
            raise
        self._length_at_release = None

    def _lock(self, is_new: bool) -> None:
        # A worker in another process is soon done with the file, but this process may never be.
        held_here = [file.absolute for file in list(_open_files) if file._closer.alive]
        deadline = time.monotonic() + _PATIENCE * (held_here.count(self.absolute) == 1)
        try:
            while not (is_ours := _try_lock(self._descriptor)) and time.monotonic() < deadline:
                time.sleep(0.01)
        except OSError as error:
            is_empty = os.fstat(self._descriptor).st_size == 0
            self._closer()  # Windows cannot remove an open file
            if is_new and is_empty:
                with suppress(OSError):
                    self.absolute.unlink()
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
        if self._length_at_release is not None:
            self._open(0)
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
            _flush_directory(self.absolute.parent)
        self.end += len(data)


def _try_lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            os.lseek(descriptor, _LOCKED_BYTE, os.SEEK_SET)
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EAGAIN, errno.EDEADLK):
            return False
        raise
    return True


def _unlock_and_close(descriptor: int, opened_by: int) -> None:
    # Windows may take its time over the lock of a closed file. A forked child must leave it be.
    if os.getpid() == opened_by:
        with suppress(OSError):
            if sys.platform == "win32":
                os.lseek(descriptor, _LOCKED_BYTE, os.SEEK_SET)
                msvcrt.locking(descriptor, msvcrt.LK_UNLCK, 1)
            else:
                fcntl.flock(descriptor, fcntl.LOCK_UN)
    os.close(descriptor)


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
