"""Each way of installing, into a new environment and from a copy of the sources."""

import shutil
import sys
import sysconfig
import tarfile
import venv
import zipfile
from pathlib import Path

import pytest
from building import ROOT, check_cython_example, header_version, needs_sources, output_of, tool

pytestmark = [pytest.mark.installs, pytest.mark.compiles, needs_sources]

USE = """
import importlib.metadata, pairing
print(pairing.solve([[0, 9, 8, 1], [9, 0, 1, 8], [8, 1, 0, 1], [1, 8, 1, 0]]).total)
print(importlib.metadata.version("pairing-solver"))
print(pairing.get_include())
"""


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A new repository of all that git does not ignore, so uncommitted changes count."""
    if not (ROOT / ".git").exists():
        pytest.skip("not a git checkout")
    git, copy = tool("git"), tmp_path_factory.mktemp("repository")
    names = output_of(git, "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in names.splitlines():
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    settings = ["-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    for command in (["init"], ["add", "."], ["commit", "-m", "Copy"]):
        output_of(git, *settings, *command, cwd=copy)
    return copy


@pytest.fixture(scope="module")
def built(repository, tmp_path_factory):
    """The sdist, and the wheel made from it."""
    folder = tmp_path_factory.mktemp("dist")
    output_of(sys.executable, "-m", "build", "--outdir", folder, repository, cwd=folder)
    return {"sdist": next(folder.glob("*.tar.gz")), "wheel": next(folder.glob("*.whl"))}


def what_to_install(route, request):
    if route in ("sdist", "wheel"):
        return [request.getfixturevalue("built")[route]]
    repository = request.getfixturevalue("repository")
    return ["--editable", repository] if route == "editable" else [f"git+{repository.as_uri()}"]


@pytest.mark.parametrize("route", ["wheel", "sdist", "git", "editable"])
def test_install_works_outside_the_checkout(route, request, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.chdir(tmp_path)
    venv.create(tmp_path / "env", symlinks=sys.platform != "win32")
    programs = tmp_path / "env" / ("Scripts" if sys.platform == "win32" else "bin")
    python = shutil.which("python", path=programs)
    install = [sys.executable, "-m", "pip", "--python", python, "install", "--no-compile"]
    output_of(*install, *what_to_install(route, request))

    total, version, include = output_of(python, "-c", USE).splitlines()
    assert (float(total), version) == (16, header_version())
    home = request.getfixturevalue("repository") if route == "editable" else tmp_path
    assert Path(include).is_relative_to(home)
    assert (Path(include) / "pairing.h").read_bytes() == (ROOT / "csrc/pairing.h").read_bytes()
    assert "solve" in output_of(programs / "pairing", "--help")
    if route in ("wheel", "editable"):
        output_of(*install, "cython", "setuptools")
        check_cython_example(python, tmp_path / "example")


def test_wheel_holds_the_package_and_nothing_else(built, repository):
    with zipfile.ZipFile(built["wheel"]) as wheel:
        names = {name for name in wheel.namelist() if ".dist-info/" not in name}
    kept = (".py", ".pyi", ".pxd", ".typed")
    sources = {
        path.relative_to(repository).as_posix()
        for path in (repository / "pairing").rglob("*")
        if path.suffix in kept
    }
    copies = {"pairing/include/pairing.h", "pairing/include/pairing/capi.pxd"}
    expected = sources | copies | {"_pairing_networkx.py"}
    assert {name for name in names if not name.endswith((".so", ".pyd"))} == expected
    assert ("-cp311-abi3-" in built["wheel"].name) != bool(
        sysconfig.get_config_var("Py_GIL_DISABLED")
    )


def test_sdist_holds_the_c_library_and_no_build_products(built, repository):
    with tarfile.open(built["sdist"]) as sdist:
        names = {member.name.partition("/")[2] for member in sdist if member.isfile()}
    c_library = output_of(tool("git"), "ls-files", "csrc", "tests/csrc", cwd=repository)
    assert set(c_library.splitlines()) <= names
    assert [name for name in names if name.startswith(("build/", "pairing/include/"))] == []
