"""The package that the tests import, whether that is a wheel or a checkout built in place."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from building import check_cython_example

import pairing

PACKAGE = Path(pairing.__file__).parent


@pytest.mark.compiles
def test_cython_example_calls_the_solver(tmp_path):
    pytest.importorskip("Cython")
    pytest.importorskip("setuptools")
    environment = {**os.environ, "PYTHONPATH": str(PACKAGE.parent), "CFLAGS": "-O0"}
    check_cython_example(sys.executable, tmp_path / "example", env=environment)


def test_cython_declares_every_function_of_the_header():
    include = Path(pairing.get_include())
    functions = re.compile(r"\b(pairing_\w+)\(")
    in_header = set(functions.findall((include / "pairing.h").read_text()))
    assert "pairing_solve" in in_header
    assert set(functions.findall((include / "pairing" / "capi.pxd").read_text())) == in_header


def test_unbuilt_checkout_says_how_to_build(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "pairing", ignore=shutil.ignore_patterns("*.so", "*.pyd"))
    # Without `site`, an editable install elsewhere cannot supply the missing modules.
    libraries = [entry for entry in sys.path if "-packages" in entry]
    done = subprocess.run(
        [sys.executable, "-S", "-c", "import pairing"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(libraries)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 1
    assert "not built" in done.stderr
    assert "pip install -e ." in done.stderr
