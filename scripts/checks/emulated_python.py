"""Tests an aarch64 wheel on Debian's arm64 Python, under QEMU.

That Python is unpacked into the work folder. The machine's own packages and lists stay as they are.
"""

import shlex
import shutil
from pathlib import Path

from checks.c_targets import AARCH64
from checks.commands import ROOT, python_tools, require, run
from checks.wheel import CIBUILDWHEEL, copy_tests, run_tests

# numpy's wheel expects the C++ library of the system.
DEBIAN_PACKAGES = ["python3", "libpython3-dev", "libstdc++6"]

# Emulation is slow, so these are the tests nearest to the compiled code and to stored bytes.
TESTS = [
    "tests/test_batch.py",
    "tests/certificate/test_matrices.py",
    "tests/test_exact.py",
    "tests/test_heuristics.py",
    "tests/inputs/test_inputs.py",
    "tests/test_stored_results.py",
    "tests/sources/test_solving.py",
    "tests/observation/test_stored.py",
]

APT_SETTINGS = """\
#clear APT::Architectures;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
APT::Architecture "arm64";
APT::Architectures {{ "arm64"; }};
Acquire::Languages "none";
Dir::Cache "{folder}";
Dir::State "{folder}";
Dir::State::status "{folder}/status";
Debug::NoLocking "true";
"""


def unpack_debian_python(folder: Path) -> Path:
    """The root of an arm64 file system. A work folder keeps it for later runs."""
    system, apt = folder / "system", folder / "apt"
    if system.exists():
        return system
    for name in ("lists", "archives"):
        (apt / name / "partial").mkdir(parents=True, exist_ok=True)
    (apt / "status").touch()
    (apt / "settings").write_text(APT_SETTINGS.format(folder=apt))
    apt_get = ["apt-get", "--config-file", str(apt / "settings"), "-qq"]
    run(*apt_get, "update")
    run(*apt_get, "install", "--download-only", "--no-install-recommends", *DEBIAN_PACKAGES)
    for package in (apt / "archives").glob("*.deb"):
        run("dpkg-deb", "--extract", package, apt / "unpacked")
    if not (apt / "unpacked" / "lib").exists():  # Debian 13 has the loader under /usr only
        (apt / "unpacked" / "lib").symlink_to("usr/lib")
    return (apt / "unpacked").rename(system)


def make_environment(interpreter: Path, system: Path, folder: Path) -> Path:
    """A virtual environment whose `python` starts QEMU, so that child processes do too."""
    python = folder / "bin" / "python"
    python.parent.mkdir(parents=True)
    (folder / "pyvenv.cfg").write_text(
        f"home = {interpreter.parent}\ninclude-system-site-packages = false\n"
    )
    # QEMU's default processor has pointer authentication and SVE, which are slow to emulate.
    qemu = ["qemu-aarch64", "-cpu", "neoverse-n1", "-L", system, "-0", python, interpreter]
    python.write_text(f'#!/bin/sh\nexec {shlex.join(map(str, qemu))} "$@"\n')
    python.chmod(0o755)
    return python


def cross_build_wheel(tools: Path, headers: Path, folder: Path) -> Path:
    """The stable ABI lets this machine's Python do the build, given the other's headers."""
    settings = {
        "CC": AARCH64.compiler,
        "LDSHARED": f"{AARCH64.compiler} -shared",
        "CFLAGS": shlex.join(["-DNDEBUG", f"-I{headers}", "-idirafter", str(headers.parent)]),
        "_PYTHON_HOST_PLATFORM": "linux-aarch64",
    }
    run(tools / "python", "-m", "build", "--outdir", folder, ROOT, cwd=folder.parent, env=settings)
    (wheel,) = folder.glob("*.whl")
    return wheel


def check_aarch64_python(work: Path) -> str:
    require(f"apt qemu-user {AARCH64.debian_packages}", "apt-get", "qemu-aarch64", AARCH64.compiler)
    tools, system = python_tools(work), unpack_debian_python(work / "arm64")
    folder = work / "arm64" / "run"
    shutil.rmtree(folder, ignore_errors=True)
    interpreter = (system / "usr" / "bin" / "python3").resolve()
    python = make_environment(interpreter, system, folder / "env")
    wheel = cross_build_wheel(tools, system / "usr" / "include" / interpreter.name, folder / "dist")
    platforms = [
        f"--platform={tag}_aarch64" for tag in ("linux", "manylinux2014", "manylinux_2_28")
    ]
    run(
        tools / "pip",
        "install",
        "--only-binary=:all:",
        *platforms,
        f"--python-version={interpreter.name.removeprefix('python')}",
        f"--target={folder / 'env' / 'lib' / interpreter.name / 'site-packages'}",
        wheel,
        *CIBUILDWHEEL["test-requires"],
    )
    return run_tests(python, copy_tests(folder / "suite"), *TESTS)
