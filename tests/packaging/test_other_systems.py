"""What only another system would meet, brought about with stand-ins."""

import platform
import shlex
import sys

import pytest
from benchmarks import bench_module
from building import ROOT, needs_sources, output_of, tool

SYSCTL = """
#include <string.h>
static const char *darwin;
static int has_avx512;
static int sysctlbyname(const char *name, void *value, size_t *size, void *update, size_t length) {
    if (!strcmp(name, "hw.optional.avx512f") && has_avx512 >= 0)
        memcpy(value, &has_avx512, *size = sizeof has_avx512);
    else if (!strcmp(name, "kern.osrelease") && *size > strlen(darwin))
        memcpy(value, darwin, *size = strlen(darwin) + 1);
    else
        return -1;
    return 0;
}
"""
ASK = """
#include <stdio.h>
#define __APPLE__
#include "kernels/cpu.c"
const kernel_table pairing_scalar_kernels, pairing_avx2_kernels, pairing_avx512_kernels;
int main(int count, char **words) {
    has_avx512 = atoi(words[1]);
    darwin = words[2];
    printf("%d", system_saves_avx512());
}
"""


@needs_sources
@pytest.mark.compiles
@pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="poses as an Intel Mac"
)
def test_macos_gets_avx512_where_it_is_offered_and_safe(tmp_path):
    (tmp_path / "sys").mkdir()
    (tmp_path / "sys" / "sysctl.h").write_text(SYSCTL)
    (tmp_path / "ask.c").write_text(ASK)
    output_of(tool("cc"), "-I.", f"-I{ROOT / 'csrc'}", "ask.c", "-o", "ask", cwd=tmp_path)
    for darwin in ("21.3.0", "21.10.0", "22.0.0", "25.1.0"):
        assert output_of(tmp_path / "ask", 1, darwin) == "1"
    for darwin in ("19.6.0", "21.2.0", "21", ""):
        assert output_of(tmp_path / "ask", 1, darwin) == "0"
    for absent_or_unknown in (0, -1):
        assert output_of(tmp_path / "ask", absent_or_unknown, "25.1.0") == "0"


@needs_sources
def test_a_peer_built_for_another_processor_is_unavailable(tmp_path, monkeypatch):
    compiled = bench_module("peers.compiled")
    write_junk = "import pathlib, sys; pathlib.Path(sys.argv[-1]).touch()"
    monkeypatch.setenv("CC", shlex.join([sys.executable, "-c", write_junk]))
    monkeypatch.setattr(compiled, "_BUILD", tmp_path)
    with pytest.raises(compiled.PeerUnavailableError, match="cannot load"):
        compiled.load.__wrapped__("algorithm2.c", "a C compiler")
    assert not list(tmp_path.iterdir())
