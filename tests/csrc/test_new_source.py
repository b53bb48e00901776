"""The source of docs/extending.md joins the library as that page says, and solves as a matrix."""

import ctypes
import re
import shutil
import sys

import numpy as np
import pytest
from building import ROOT, needs_sources, output_of, tool

import pairing

pytestmark = [
    needs_sources,
    pytest.mark.compiles,
    pytest.mark.skipif(sys.platform == "win32", reason="uses Unix compiler commands"),
]

CALLER = """
#include <math.h>
#include "pairing.h"
pairing_status pairing_solve_queue(pairing_workspace *, const double *, int64_t,
                                   const pairing_rules *, const pairing_options *);
double total(const double *values, const double *solo, const int64_t *apart, int n, int maximize) {
    pairing_workspace *work = pairing_workspace_create(NULL);
    pairing_rules rules;
    pairing_options options;
    pairing_default_rules(&rules);
    pairing_default_options(&options);
    rules.solo = solo, rules.apart = apart, options.maximize = maximize;
    const pairing_status status = pairing_solve_queue(work, values, n, &rules, &options);
    const double found = status == PAIRING_OK ? pairing_last_result(work)->total : NAN;
    pairing_workspace_destroy(work);
    return found;
}
"""


def test_the_example_agrees_with_its_matrix(tmp_path):
    page = (ROOT / "docs" / "extending.md").read_text(encoding="utf-8")
    (example,) = re.findall(r"```c\n(.*?)```", page, re.DOTALL)
    copy = shutil.copytree(ROOT / "csrc", tmp_path / "csrc")
    (copy / "sources" / "queue.c").write_text(example)
    with (copy / "sources.c").open("a") as unit:
        unit.write('#include "sources/queue.c"\n')
    (copy / "caller.c").write_text(CALLER)
    flags = ["-std=c11", "-ffp-contract=off", "-shared", "-fPIC"]
    output_of(tool("cc"), *flags, *copy.glob("*.c"), "-lm", "-o", tmp_path / "queue.so")
    total = ctypes.CDLL(str(tmp_path / "queue.so")).total
    total.restype = ctypes.c_double

    rng = np.random.default_rng(0)
    for case in range(200):
        n, maximize = int(rng.integers(2, 120)), case % 2 == 0
        values, apart = rng.normal(size=n), rng.integers(-4, 2, n, dtype=np.int64)
        solo = rng.normal(size=n) if case % 3 == 0 else None
        i, j = np.indices((n, n))
        allowed = (abs(i - j) <= 3) & ((apart[i] != apart[j]) | (apart[i] < 0))
        scores = np.where(allowed, np.outer(values, values), -np.inf if maximize else np.inf)
        try:
            expected = pairing.solve(scores, maximize=maximize, solo=solo).total
        except pairing.InfeasibleError:
            expected = np.nan
        solo_pointer = None if solo is None else solo.ctypes
        found = total(values.ctypes, solo_pointer, apart.ctypes, n, maximize)
        assert found == pytest.approx(expected, abs=1e-9, nan_ok=True)
