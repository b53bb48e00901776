"""The C tests on each compiler, C library, processor and system that Linux on x86-64 can host."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

from checks.commands import ROOT, CheckError, require, run

WARNINGS = (
    "-Werror -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wundef -Wvla "
    "-Wmissing-prototypes -Wstrict-prototypes"
)
MEMORY_SUITES = ("allocator", "failed_allocations", "failed_assignments")


@dataclass(frozen=True)
class Toolchain:
    name: str
    compiler: str
    debian_packages: str
    flags: str = "-O3"
    system: str | None = None  # for cross-compiling
    excused: str = ""  # warnings that the toolchain's own headers cause


@dataclass(frozen=True)
class Target:
    toolchain: Toolchain
    emulator: tuple[str, ...] = ()
    emulator_package: str = "qemu-user"
    instruction_sets: str | None = None  # None: whatever this machine has
    pooled_suites: tuple[str, ...] = ()  # empty: all
    separate_suites: tuple[str, ...] = MEMORY_SUITES


SANITIZE = "-O1 -g -fno-sanitize-recover=all -fsanitize="
GCC = Toolchain("gcc", "gcc", "build-essential")
ASAN = Toolchain(
    "asan", "gcc", "build-essential", SANITIZE + "address,undefined,float-cast-overflow"
)
TSAN = Toolchain("tsan", "gcc", "build-essential", SANITIZE + "thread")
CLANG = Toolchain("clang", "clang", "clang")
MUSL = Toolchain("musl", "musl-gcc", "musl-tools")
AARCH64 = Toolchain(
    "aarch64",
    "aarch64-linux-gnu-gcc",
    "gcc-aarch64-linux-gnu libc6-dev-arm64-cross",
    "-O3 -static",
    "Linux",
)
MINGW = Toolchain(
    "mingw",
    "x86_64-w64-mingw32-gcc",
    "gcc-mingw-w64-x86-64",
    "-O3 -static",
    "Windows",
    excused="-Wno-float-conversion",  # from isnan and isfinite
)

TARGETS = {
    "gcc": Target(GCC),
    "sanitizers": Target(ASAN, separate_suites=()),
    "threads": Target(TSAN, pooled_suites=("threads", "workers"), separate_suites=("threads",)),
    "clang": Target(CLANG),
    "musl": Target(MUSL),
    "aarch64": Target(AARCH64, ("qemu-aarch64",), instruction_sets="scalar neon"),
    "no-avx": Target(GCC, ("qemu-x86_64", "-cpu", "qemu64"), instruction_sets="scalar"),
    "windows": Target(MINGW, ("wine",), "wine wine64"),
}


@cache
def build(toolchain: Toolchain, work: Path) -> Path:
    require(f"cmake make {toolchain.debian_packages}", "cmake", "make", toolchain.compiler)
    folder = work / toolchain.name
    settings = [f"-DCMAKE_C_COMPILER={toolchain.compiler}"]
    settings += [f"-DCMAKE_C_FLAGS={toolchain.flags} {WARNINGS} {toolchain.excused}".strip()]
    settings += [f"-DCMAKE_SYSTEM_NAME={toolchain.system}"] if toolchain.system else []
    run("cmake", "-S", ROOT / "tests" / "csrc", "-B", folder, *settings)
    run("cmake", "--build", folder)
    return folder


def run_program(target: Target, work: Path, program: str, *arguments: str) -> str:
    require(target.emulator_package, *target.emulator[:1])
    suffix = ".exe" if target.toolchain.system == "Windows" else ""
    # Wine gets a home of its own, and must not offer to download .NET or a browser.
    wine = {"WINEPREFIX": str(work / "wine"), "WINEDLLOVERRIDES": "mscoree,mshtml="}
    path = build(target.toolchain, work) / (program + suffix)
    return run(*target.emulator, path, *arguments, env={**wine, "WINEDEBUG": "-all"}).strip()


@cache
def digest_and_sets(target: Target, work: Path) -> list[str]:
    return run_program(target, work, "pooled_blocks", "--digest").split(maxsplit=1)


def check_target(target: Target, work: Path) -> str:
    pooled = run_program(target, work, "pooled_blocks", *target.pooled_suites)
    separate = run_program(target, work, "separate_blocks", *target.separate_suites)
    digest, sets = digest_and_sets(target, work)
    expected, _ = digest_and_sets(TARGETS["gcc"], work)
    if digest != expected:
        raise CheckError(f"the pairs differ from those of native GCC: {digest}, not {expected}")
    if target.instruction_sets not in (None, sets):
        raise CheckError(f"ran on {sets}, not on {target.instruction_sets}")
    counts = " + ".join(output.splitlines()[-1].split()[0] for output in (pooled, separate))
    return f"{counts} suites on {sets}; pairs {digest}"
