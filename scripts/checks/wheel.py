"""Builds the wheel from the sdist, audits it, and tests it as cibuildwheel would."""

import os
import re
import shlex
import shutil
import sys
from pathlib import Path

from checks.commands import PROJECT, ROOT, CheckError, python_tools, require, run

CIBUILDWHEEL = PROJECT["tool"]["cibuildwheel"]

# By minor version of Python: the first numpy that we support and that has a wheel for it.
OLDEST_NUMPY = {11: "1.26.0", 12: "1.26.0", 13: "2.1.0", 14: "2.3.2"}


def installed_pythons() -> dict[int, Path]:
    """By minor version, from PATH and pyenv."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    folders = [*sorted(pyenv.glob("versions/*[0-9]/bin")), *map(Path, os.get_exec_path())]
    found = {sys.version_info.minor: Path(sys.executable)}
    for folder in folders:
        for path in folder.glob("python3.*") if folder.name != "shims" else []:
            if (name := re.fullmatch(r"python3\.(\d+)", path.name)) and int(name[1]) >= 11:
                found.setdefault(int(name[1]), path)
    return dict(sorted(found.items()))


def build_audited_wheel(tools: Path, folder: Path) -> Path:
    run(tools / "python", "-m", "build", "--outdir", folder / "built", ROOT, cwd=folder)
    (built,) = (folder / "built").glob("*.whl")
    with_patchelf = {"PATH": f"{tools}{os.pathsep}{os.environ['PATH']}"}
    run(tools / "auditwheel", "repair", "-w", folder / "repaired", built, env=with_patchelf)
    (wheel,) = (folder / "repaired").glob("*.whl")
    if "-abi3-" not in wheel.name:
        raise CheckError(f"{wheel.name} is not for the stable ABI")
    run(tools / "abi3audit", "--strict", wheel)
    return wheel


def copy_tests(folder: Path) -> Path:
    folder.mkdir()
    for name in CIBUILDWHEEL["test-sources"]:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, folder / name)
        else:
            shutil.copy(ROOT / name, folder / name)
    return folder


def run_tests(python: Path, tests: Path, *selection: str) -> str:
    script = "import numpy, platform; print(platform.python_version(), 'numpy', numpy.__version__)"
    versions = run(python, "-c", script).strip()
    _, *arguments = shlex.split(CIBUILDWHEEL["test-command"])
    counts = run(python, *arguments, *selection, cwd=tests).splitlines()[-1]
    return f"Python {versions}: {counts.partition(' in ')[0]}"


def check_wheel(work: Path) -> str:
    require("build-essential python3-dev", "cc")
    tools, folder = python_tools(work), work / "wheel"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    wheel, tests = build_audited_wheel(tools, folder), copy_tests(folder / "suite")
    print(f"       {wheel.name} passes auditwheel and abi3audit", flush=True)
    pythons = installed_pythons()
    for minor, base in pythons.items():
        run(base, "-m", "venv", "--without-pip", folder / f"3.{minor}")
        python = folder / f"3.{minor}" / "bin" / "python"
        install = [tools / "pip", "--python", python, "install", "--no-compile", "--upgrade"]
        oldest = [f"numpy=={OLDEST_NUMPY[minor]}"] if minor in OLDEST_NUMPY else []
        for numpy in [*oldest, "numpy"]:
            run(
                *map(str, install),
                "--only-binary=numpy",
                numpy,
                wheel,
                *CIBUILDWHEEL["test-requires"],
            )
            print(f"       {run_tests(python, tests)}", flush=True)

    return "tested on Python " + ", ".join(f"3.{minor}" for minor in pythons)
