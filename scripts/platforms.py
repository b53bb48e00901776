"""Prove all that one Linux x86-64 machine can about the other platforms and the release.

Tools from PyPI are installed as needed. A check that lacks a Debian package fails and names it.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from checks.c_targets import TARGETS, check_target
from checks.commands import CheckError
from checks.cross_compiling import ZIG_TARGETS, check_compiles
from checks.emulated_python import check_aarch64_python
from checks.release_setup import check_cibuildwheel, check_workflows
from checks.wheel import check_wheel

CHECKS: dict[str, Callable[[Path], str]] = {
    **{name: partial(check_target, target) for name, target in TARGETS.items()},
    **{name: partial(check_compiles, target) for name, target in ZIG_TARGETS.items()},
    "aarch64-python": check_aarch64_python,
    "cibuildwheel": check_cibuildwheel,
    "workflows": check_workflows,
    "wheel": check_wheel,
}


def passes(name: str, work: Path) -> bool:
    try:
        passed, report = True, CHECKS[name](work)
    except CheckError as error:
        passed, report = False, str(error)
    print(f"{'ok' if passed else 'FAILED':7}{name}: {report}", flush=True)
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checks", nargs="*", help=f"any of {', '.join(CHECKS)}; default: all")
    parser.add_argument("--work", type=Path, help="a folder outside the checkout to keep builds in")
    options = parser.parse_args()
    if unknown := [name for name in options.checks if name not in CHECKS]:
        parser.error(f"no check is called {unknown[0]}; choose from {', '.join(CHECKS)}")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        work = Path(options.work or temporary).resolve()
        work.mkdir(parents=True, exist_ok=True)
        outcomes = [passes(name, work) for name in options.checks or CHECKS]
    print(f"{sum(outcomes)} passed, {outcomes.count(False)} failed")
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
