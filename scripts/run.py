"""Set up .venv with what a job needs, then run the job.

    python scripts/run.py demo [OPTIONS]    `pairing demo`
    python scripts/run.py test [OPTIONS]    pytest
    python scripts/run.py docs [OPTIONS]    Sphinx, which writes the manual to build/manual

It needs Python 3.11 or later and a C compiler. PAIRING_VENV names another folder than .venv.
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = Path(os.environ.get("PAIRING_VENV", ROOT / ".venv")).resolve()
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")

# A whole file goes to one worker, so that what its tests share is built once.
WORKERS = ["--numprocesses=logical", "--maxprocesses=4", "--dist=loadfile"]
ONE_BLAS_THREAD = {"OPENBLAS_NUM_THREADS": "1", "VECLIB_MAXIMUM_THREADS": "1"}

# By job: what pip installs, and what Python then runs.
JOBS = {
    "demo": (["--editable", "."], ["-m", "pairing", "demo"]),
    "test": (["--editable", ".[test]"], ["-m", "pytest", *WORKERS]),
    "docs": (
        ["--editable", ".[docs]"],
        ["-m", "sphinx", "--fail-on-warning", "-Eaq", "docs", "build/manual"],
    ),
}
BUILD_INPUTS = [
    "pyproject.toml",
    "setup.py",
    "csrc/**/*.[ch]",
    "pairing/**/*.pyx",
    "pairing/**/*.pxd",
]


def build_fingerprint() -> str:
    """Changes whenever the editable install has to be made again."""
    digest = hashlib.sha256(bytes(ROOT))
    for pattern in BUILD_INPUTS:
        for path in sorted(ROOT.glob(pattern)):
            if ROOT / "pairing" / "include" not in path.parents:
                digest.update(path.read_bytes())
    return digest.hexdigest()


def set_up_or_exit(command: "list[str | Path]", advice: str) -> None:
    if subprocess.call([str(word) for word in command], cwd=ROOT):
        sys.exit(f"Set-up failed. {advice}")


def install(job: str) -> None:
    stamp, fingerprint = VENV / f"ready-for-{job}", build_fingerprint()
    built = (ROOT / "pairing" / "include").exists()
    if built and stamp.exists() and stamp.read_text() == fingerprint:
        return
    for other in VENV.glob("ready-for-*"):
        if other.read_text() != fingerprint:
            other.unlink()
    print(f"Building pairing and installing it in {VENV} ...", flush=True)
    if not any(PROGRAMS.glob("pip*")):
        set_up_or_exit(
            [sys.executable, "-m", "venv", VENV], "On Debian: apt-get install python3-venv"
        )
    set_up_or_exit(
        [PYTHON, "-m", "pip", "install", "--quiet", "--no-compile", *JOBS[job][0]],
        "The build needs a C compiler and Python's headers. "
        "On Debian: apt-get install build-essential python3-dev",
    )
    for ready in stamp, VENV / "ready-for-demo":  # every job installs what the demo needs
        ready.write_text(fingerprint)


def main(arguments: "list[str]") -> int:
    if not arguments or arguments[0] not in JOBS:
        print(__doc__)
        return 0 if arguments[:1] in (["-h"], ["--help"]) else 2
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("pairing needs Python 3.11 or later.")
    job = arguments[0]
    install(job)
    command = [str(PYTHON), *JOBS[job][1], *arguments[1:]]
    path = os.pathsep.join([str(PROGRAMS), os.environ.get("PATH", os.defpath)])
    defaults = ONE_BLAS_THREAD if job == "test" else {}
    return subprocess.call(command, cwd=ROOT, env={**defaults, **os.environ, "PATH": path})


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
