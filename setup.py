"""Builds the extension modules. Everything else is in pyproject.toml."""

import re
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# Free-threaded builds of Python have no stable ABI.
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")

# No contraction into fused multiply-adds, so that every platform rounds alike.
GCC_FLAGS = ["-std=c11", "-O3", "-g0", "-ffp-contract=off", "-fvisibility=hidden"]
GCC_FLAGS += ["-fno-wrapv"]  # Python's own flags would slow every loop over a 32-bit index
FLAGS_BY_COMPILER = {
    "msvc": ["/std:c11", "/O2", "/fp:precise"],
    # GCC for Windows misaligns AVX registers on the stack (GCC bug 54412).
    "mingw32": [*GCC_FLAGS, "-Wa,-muse-unaligned-vector-move"],
}


class BuildExtensions(build_ext):  # type: ignore[misc]
    def build_extensions(self) -> None:
        flags = FLAGS_BY_COMPILER.get(self.compiler.compiler_type, GCC_FLAGS)
        for module in self.extensions:
            module.extra_compile_args = flags
        super().build_extensions()

    def run(self) -> None:
        super().run()
        # Beside the compiled library, whether that is in a wheel or in the checkout. Cython
        # cannot see an editable install on sys.path, so it needs its declarations here too.
        include = Path(self.get_ext_fullpath("pairing.capi")).parent / "include"
        self.mkpath(str(include / "pairing"))
        self.copy_file("csrc/pairing.h", str(include))
        self.copy_file("pairing/capi.pxd", str(include / "pairing"))


def header_version() -> str:
    header = Path("csrc/pairing.h").read_text(encoding="utf-8")
    return ".".join(re.findall(r"#define PAIRING_VERSION_(?:MAJOR|MINOR|PATCH) (\d+)", header))


def c_files(pattern: str) -> list[str]:
    return sorted(path.as_posix() for path in Path("csrc").glob(pattern))


def extension(name: str, c_sources: list[str]) -> Extension:
    return Extension(
        name,
        [name.replace(".", "/") + ".pyx", *c_sources],
        include_dirs=["csrc"],
        depends=c_files("**/*.[ch]"),
        define_macros=[("Py_LIMITED_API", "0x030B0000")] if STABLE_ABI else [],
        py_limited_api=STABLE_ABI,
    )


setup(
    version=header_version(),
    ext_modules=cythonize(
        [
            extension("pairing.capi", c_files("*.c")),
            extension("pairing._native.call", c_files("base/clock.c")),
            extension("pairing._native.exact", []),
            extension("pairing._native.heuristics", []),
            extension("pairing._native.rectangles", []),
        ],
        build_dir="build/cython",
        compiler_directives={"language_level": 3, "freethreading_compatible": True},
    ),
    cmdclass={"build_ext": BuildExtensions},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if STABLE_ABI else {},
)
