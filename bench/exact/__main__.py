"""The sections of the benchmark, in the order in which they run."""

from bench import harness
from bench.cliffs import CLIFFS
from bench.decades import DECADES
from bench.exact import decades, earlier, large, options, rivals, small, warm
from bench.families import FAMILIES

SECTIONS: dict[str, harness.Section] = {
    "lemon": rivals.lemon,
    "packages": rivals.packages,
    "assignment": rivals.assignment,
    "algorithm2": rivals.algorithm2,
    "batch": small.batch,
    "call": small.call,
    "threads": small.threads,
    "large": large.large,
    "scaling": large.scaling,
    "warm": warm.warm,
    "cliffs": rivals.cliffs,
    "decades": decades.decades,
    "line": decades.line,
    "rules": options.rules,
    "workers": options.workers,
    "earlier": earlier.earlier,
    "float32": large.float32,
}

if __name__ == "__main__":
    harness.main(
        "exact", SECTIONS, [*FAMILIES, *CLIFFS, *DECADES], on_request=["earlier", "float32"]
    )
