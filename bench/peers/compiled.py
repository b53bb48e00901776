"""Compile a driver in this folder on demand, and load it."""

import ctypes
import functools
import os
import shlex
import subprocess
from pathlib import Path

_HERE = Path(__file__).resolve().parent
_BUILD = _HERE.parents[1] / "build" / "peers"


class PeerUnavailableError(RuntimeError):
    """A peer could not be built or loaded."""


@functools.cache
def load(source_name: str, needs: str) -> ctypes.CDLL:
    """The shared library made from one C or C++ file at -O3. ``needs`` says what to install."""
    source = _HERE / source_name
    library = _BUILD / f"{source.stem}.so"
    if not library.exists() or library.stat().st_mtime < source.stat().st_mtime:
        _BUILD.mkdir(parents=True, exist_ok=True)
        variable, default = ("CC", "cc") if source.suffix == ".c" else ("CXX", "c++")
        compiler = shlex.split(os.environ.get(variable, default))
        draft = library.with_suffix(f".{os.getpid()}.so")  # no other process loads half a file
        command = [*compiler, "-O3", "-DNDEBUG", "-shared", "-fPIC", str(source), "-o", str(draft)]
        try:
            subprocess.run(command, check=True, capture_output=True, text=True)
        except (OSError, subprocess.CalledProcessError) as error:
            detail = getattr(error, "stderr", error)
            raise PeerUnavailableError(f"building {source_name} needs {needs}:\n{detail}") from None
        draft.replace(library)
    try:
        return ctypes.CDLL(str(library))
    except OSError as error:
        # On Windows for ARM64, `cc` may well be a compiler for x86-64.
        library.unlink(missing_ok=True)
        raise PeerUnavailableError(
            f"{source_name} was built, but this Python cannot load it. Set CC and CXX to "
            f"compilers for the same processor.\n{error}"
        ) from None
