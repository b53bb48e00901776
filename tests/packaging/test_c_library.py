"""The library as `cmake --install` leaves it, used as a C programmer would use it."""

import os
import re
import shlex
import sys

import pytest
from building import ROOT, cmake_build, header_version, needs_sources, output_of, tool

pytestmark = [pytest.mark.compiles, needs_sources]
unix_only = pytest.mark.skipif(sys.platform == "win32", reason="uses Unix compiler commands")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="reads ELF symbols")

EXAMPLE = ROOT / "docs" / "examples" / "c"


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("c_library")
    unoptimised = "-DCMAKE_C_FLAGS_RELEASE="  # quick to build; tests/csrc has the optimised code
    cmake_build(ROOT / "csrc", folder / "build", "-DCMAKE_INSTALL_LIBDIR=lib", unoptimised)
    output_of(tool("cmake"), "--install", folder / "build", "--prefix", folder / "installed")
    # Nothing installed may depend on where it was built or put.
    (folder / "build").rename(folder / "old_build")
    return (folder / "installed").rename(folder / "moved")


def check_scheduler(program, **options):
    printed = output_of(program, **options)
    assert printed.startswith(f"pairing {header_version()}:")
    best, sorting = map(float, re.findall(r": ([\d.]+)$", printed, re.MULTILINE))
    assert best > sorting > 0


def pkg_config(prefix, *arguments):
    environment = {**os.environ, "PKG_CONFIG_PATH": str(prefix / "lib" / "pkgconfig")}
    return shlex.split(output_of(tool("pkg-config"), *arguments, "pairing", env=environment))


def defined_symbols(*arguments):
    listing = output_of(tool("nm"), "--defined-only", "--extern-only", *arguments)
    return set(re.findall(r"^\w+ \w (\S+)$", listing, re.MULTILINE))


@pytest.mark.parametrize("target", ["pairing::pairing", "pairing::static"])
def test_find_package_builds_the_scheduler(prefix, tmp_path, target):
    lists = (EXAMPLE / "CMakeLists.txt").read_text().replace("pairing::pairing", target)
    lists = lists.replace("pairing REQUIRED", f"pairing {header_version()} EXACT REQUIRED")
    (tmp_path / "CMakeLists.txt").write_text(lists)
    (tmp_path / "noma_scheduler.c").write_text((EXAMPLE / "noma_scheduler.c").read_text())
    output_folder = f"-DCMAKE_RUNTIME_OUTPUT_DIRECTORY_RELEASE={tmp_path}"
    cmake_build(tmp_path, tmp_path / "build", f"-DCMAKE_PREFIX_PATH={prefix}", output_folder)
    with_dll = os.pathsep.join([str(prefix / "bin"), os.environ["PATH"]])
    check_scheduler(tmp_path / "noma_scheduler", env={**os.environ, "PATH": with_dll})


@unix_only
def test_pkg_config_builds_the_scheduler(prefix, tmp_path):
    assert pkg_config(prefix, "--modversion") == [header_version()]
    flags = [*pkg_config(prefix, "--cflags", "--libs"), "-lm", f"-Wl,-rpath,{prefix / 'lib'}"]
    output_of(tool("cc"), EXAMPLE / "noma_scheduler.c", "-o", tmp_path / "scheduler", *flags)
    check_scheduler(tmp_path / "scheduler")


@unix_only
@pytest.mark.parametrize(("compiler", "standard"), [("cc", "c99"), ("c++", "c++11")])
def test_header_suits_older_c_and_cpp(prefix, tmp_path, compiler, standard):
    source = tmp_path / ("use.c" if compiler == "cc" else "use.cpp")
    source.write_text("""
        #include <pairing.h>
        int main(void) {
            pairing_options options;
            pairing_default_options(&options);
            return pairing_solve(NULL, NULL, &options) != PAIRING_BAD_ARGUMENT;
        }
    """)
    flags = [f"-std={standard}", "-Wall", "-Wextra", "-Wpedantic", "-Werror", f"-I{prefix}/include"]
    library = prefix / "lib" / "libpairing.a"
    output_of(tool(compiler), *flags, source, library, "-lm", "-o", tmp_path / "use")
    output_of(tmp_path / "use")


@unix_only
def test_first_program_of_the_docs(prefix, tmp_path):
    page = (ROOT / "docs" / "embedding.md").read_text(encoding="utf-8")
    ((source, printed),) = re.findall(r"```c\n(.*?)```\s+It prints `(.*?)`", page, re.DOTALL)
    (tmp_path / "first.c").write_text(source)
    flags = [f"-I{prefix}/include", prefix / "lib" / "libpairing.a", "-lm"]
    output_of(tool("cc"), tmp_path / "first.c", *flags, "-o", tmp_path / "first")
    assert output_of(tmp_path / "first").strip() == printed


@unix_only
def test_program_of_the_tutorial(prefix, tmp_path):
    page = (ROOT / "docs" / "tutorials" / "c.md").read_text(encoding="utf-8")
    source, printed = re.findall(r"```(?:c|text)\n(.*?)```", page, re.DOTALL)
    (tmp_path / "slots.c").write_text(source)
    flags = [f"-I{prefix}/include", prefix / "lib" / "libpairing.a", "-lm", "-pthread"]
    output_of(tool("cc"), tmp_path / "slots.c", *flags, "-o", tmp_path / "slots")
    assert output_of(tmp_path / "slots").strip() == printed.strip()


def test_only_the_public_header_is_installed(prefix):
    assert [path.name for path in (prefix / "include").iterdir()] == ["pairing.h"]


@linux_only
def test_shared_library_exports_just_what_the_header_declares(prefix):
    header = (prefix / "include" / "pairing.h").read_text()
    declared = set(re.findall(r"^PAIRING_API [^(]*?(\w+)\(", header, re.MULTILINE))
    assert "pairing_solve" in declared
    exported = defined_symbols("--dynamic", prefix / "lib" / "libpairing.so")
    assert exported - {"_init", "_fini"} == declared  # musl adds those two


@linux_only
def test_static_library_keeps_to_its_prefix(prefix):
    symbols = defined_symbols(prefix / "lib" / "libpairing.a")
    assert "pairing_solve" in symbols
    assert [name for name in symbols if not name.startswith("pairing_")] == []
