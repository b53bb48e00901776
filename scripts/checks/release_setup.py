"""What can be known of the release without running it."""

from pathlib import Path

from checks.commands import ROOT, CheckError, python_tools, run

# By platform and architecture of the runner: the wheels it must build.
WHEELS = {
    ("linux", "x86_64"): ["manylinux_x86_64", "musllinux_x86_64"],
    ("linux", "aarch64"): ["manylinux_aarch64", "musllinux_aarch64"],
    ("macos", "x86_64"): ["macosx_x86_64"],
    ("macos", "arm64"): ["macosx_arm64"],
    ("windows", "AMD64"): ["win_amd64"],
    ("windows", "ARM64"): ["win_arm64"],
}
PYTHONS = ["cp311", "cp314", "cp314t", "cp315", "cp315t"]


def check_cibuildwheel(work: Path) -> str:
    program = python_tools(work) / "cibuildwheel"
    for (platform, machine), tags in WHEELS.items():
        options = ["--print-build-identifiers", "--platform", platform, "--archs", machine]
        listed = set(run(program, *options).split())
        if wrong := listed ^ {f"{python}-{tag}" for python in PYTHONS for tag in tags}:
            raise CheckError(f"missing or unexpected builds: {', '.join(sorted(wrong))}")
    return f"{', '.join(PYTHONS)} on {sum(map(len, WHEELS.values()))} platforms"


def check_workflows(work: Path) -> str:
    tools, workflows = python_tools(work), sorted(ROOT.glob(".github/workflows/*.yml"))
    run(tools / "check-jsonschema", "--builtin-schema", "vendor.github-workflows", *workflows)
    run(tools / "zizmor", "--offline", "--config", ROOT / ".github" / "zizmor.yml", *workflows)
    return f"{', '.join(path.name for path in workflows)} pass the schema and zizmor"
