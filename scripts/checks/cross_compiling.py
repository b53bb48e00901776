"""Compiles and links the C library for systems that cannot run here, with Zig's Clang."""

from pathlib import Path

from checks.c_targets import WARNINGS
from checks.commands import ROOT, python_tools, run

# Each macOS is the oldest that cibuildwheel builds for. A call that it lacks is an error.
ZIG_TARGETS = {
    "macos-intel": "x86_64-macos.10.9",
    "macos-arm64": "aarch64-macos.11.0",
    "windows-arm64": "aarch64-windows-gnu",
}
FLAGS = f"-std=c11 -O2 -g0 -ffp-contract=off -Wunguarded-availability {WARNINGS}"


def check_compiles(target: str, work: Path) -> str:
    compiler = [python_tools(work) / "python", "-m", "ziglang", "cc", "-target", target]
    sources = sorted(ROOT.glob("csrc/*.c"))
    arguments = [*FLAGS.split(), "-shared", *sources, "-o", work / f"{target}.library"]
    caches = {f"ZIG_{scope}_CACHE_DIR": str(work / "zig") for scope in ("GLOBAL", "LOCAL")}
    run(*map(str, compiler + arguments), env=caches)
    return f"{len(sources)} files compile and link for {target}; not run"
