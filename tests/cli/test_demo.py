import re

import pytest


@pytest.mark.parametrize(("flags", "observations"), [([], "19,701"), (["--items", 7], "21")])
def test_the_hidden_optimum_is_found_from_totals(shell, flags, observations):
    output = shell("demo", *flags)
    assert f"Observations: {observations} totals" in output
    at_random, heuristic, exact, optimum = (
        int(re.search(rf"{name} +([\d,]+)", output)[1].replace(",", ""))
        for name in ("random pairing", r"P2-opt\)", r"\(exact\)", "best total is")
    )
    assert at_random < heuristic <= exact == optimum
    learnt = re.search(r"learnt from 100 throughputs +[\d,]+ +([\d.]+)%\n$", output)
    assert 85 < float(learnt[1]) <= 100
