"""End a process as a crash would, and wait for its locks to go."""

import os
import signal
import time

from pairing import InputError


def kill(pid):
    """Pass the id that the interpreter reports: on Windows, a venv's python.exe is a launcher."""
    os.kill(pid, getattr(signal, "SIGKILL", signal.SIGTERM))


def once_unlocked(open_journal, seconds=20):
    """A signal takes a moment to act, and Windows releases a dead process's locks at leisure."""
    deadline = time.monotonic() + seconds
    while True:
        try:
            return open_journal()
        except InputError as error:
            if "in use" not in str(error) or time.monotonic() > deadline:
                raise
        time.sleep(0.02)
