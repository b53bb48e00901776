"""The layout of csrc/: each file stands alone, and the files at the top build the rest."""

import re
import sys

import pytest
from building import ROOT, needs_sources, output_of, tool

pytestmark = needs_sources
unix_only = pytest.mark.skipif(sys.platform == "win32", reason="uses Unix compiler commands")

CSRC = ROOT / "csrc"
STRICT = ["-std=c11", "-Wall", "-Wextra", "-Werror=implicit-function-declaration"]
FUNCTION = re.compile(r"^(\w[^;{}=#]*\)) \{(?:[^\n]*\}$|\n(.*?)^\})", re.MULTILINE | re.DOTALL)
LONGEST_INLINE = 16  # lines


def test_each_file_in_a_folder_is_built():
    built, waiting = set(), list(CSRC.glob("*.c"))
    while waiting:
        built.add(path := waiting.pop().resolve())
        names = re.findall(r'^#include "(.*)"', path.read_text(), re.MULTILINE)
        waiting += {(path.parent / name).resolve() for name in names} - built
    assert built == {path.resolve() for path in CSRC.rglob("*.[ch]")}


def test_headers_define_only_small_inline_functions():
    functions = [
        function for path in CSRC.rglob("*.h") for function in FUNCTION.findall(path.read_text())
    ]
    assert len(functions) > 100
    for signature, body in functions:
        assert signature.startswith(("static inline ", "KERNEL ")), signature
        assert body.count("\n") <= LONGEST_INLINE, signature


@unix_only
@pytest.mark.compiles
def test_each_header_compiles_alone():
    output_of(tool("cc"), *STRICT, "-fsyntax-only", "-x", "c", *CSRC.rglob("*.h"))


@unix_only
@pytest.mark.compiles
def test_files_compiled_one_by_one_make_the_library(tmp_path):
    by_instruction_set = [*CSRC.glob("kernels_*.c")]
    sources = [*CSRC.glob("*/**/*.c"), *by_instruction_set, CSRC / "p2opt.c"]
    example = ROOT / "docs" / "examples" / "c" / "noma_scheduler.c"
    output_of(tool("cc"), *STRICT, f"-I{CSRC}", *sources, example, "-lm", "-o", tmp_path / "apart")
    assert output_of(tmp_path / "apart").startswith("pairing ")
