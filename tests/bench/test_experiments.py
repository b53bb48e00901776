import csv
import io
import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pairing
from pairing import InputError, bench
from pairing.bench import trials
from pairing.bench.__main__ import main
from pairing.bench.studies import STUDIES

TINY = ["--sizes", "6", "--matrices", "2", "--quiet"]


def means(experiment, **options):
    rows = bench.run(experiment, **options).rows
    return {(row["curve"], row["x"]): row["mean"] for row in rows}


def test_performance_is_ordered_as_in_the_paper():
    p = means("performance", sizes=[100, 200], matrices=8)
    for n in 100, 200:
        assert p["no strategy", n] == pytest.approx(0.5, abs=0.05)
        assert 0.85 < p["PNN", n] < p["PNN + P2-opt", n] < p["solve", n]
        # The best pairing of uniform scores falls short of P = 1 by about (π² / 6) / N.
        assert 1 - p["solve", n] == pytest.approx(np.pi**2 / 6 / n, rel=0.15)


def test_resuming_p2opt_gives_the_totals_of_separate_runs():
    task = trials.Task(0, 200, 0, None)
    scores, rng = task.observed()
    start = pairing.pnn(scores, rng=rng)
    curve = trials.limit(task)
    assert len(set(curve.values())) > 3
    for point, p in curve.items():
        assert p == pytest.approx(pairing.p2opt(scores, start, max_exchanges=point.x).total / 1e6)


def test_checks_per_exchange_add_up_to_the_checks():
    options = {"sizes": [120], "matrices": 3}
    per_loop = means("checks-per-exchange", **options)
    total = means("checks", **options)["checks", 120]
    assert sum(per_loop.values()) * trials.EXCHANGES_PER_BIN == pytest.approx(total)
    assert per_loop["N = 120", 600] == 0


def test_the_start_matters_least_after_p2opt():
    spread = means("start", sizes=[100], matrices=3, starts=40)
    assert spread["no strategy", 100] == pytest.approx((1 / 12 / 50) ** 0.5, rel=0.2)
    assert 0 < spread["PNN + P2-opt", 100] < spread["PNN", 100] < 0.02


def test_observation_counts():
    counts = means("observations", sizes=[10])
    assert counts["minimal", 10] == counts["Theorem 1", 10] == 36
    assert 36 < counts["exchange", 10] <= 71


def test_more_observations_and_less_noise_keep_more_of_the_gain():
    rows = bench.run("noise", sizes=[10], matrices=4).rows
    assert {row["curve"] for row in rows} == {"minimal", "exchange", "random", "adaptive"}
    share = {(r["panel"].split()[-1], r["x"]): r["mean"] for r in rows if r["curve"] == "random"}
    assert share["300", 72] > max(0.95, share["300", 9], share["10000", 72])


def test_a_tracker_without_a_roster_learns_the_rule():
    shares = means("crowds", sizes=[16], matrices=1)
    assert all(shares[name, 160] > 0.85 > shares[name, 20] for name in ("noma", "plane", "far"))


def test_the_tracker_leaves_its_first_fit_behind():
    rows = [row for row in bench.run("tracking", sizes=[10], matrices=1).rows if row["x"] > 120]
    played, left = (
        np.mean([row["mean"] for row in rows if (row["curve"] == "Tracker") == is_tracker])
        for is_tracker in (True, False)
    )
    assert played > left + 0.1


@pytest.mark.parametrize("experiment", STUDIES)
def test_an_executor_changes_no_figure(experiment):
    options = {"sizes": [4] if experiment == "tracking" else [4, 6], "matrices": 2, "seed": 3}
    with ThreadPoolExecutor(3) as pool:
        assert bench.run(experiment, executor=pool, **options) == bench.run(experiment, **options)


def test_dask_changes_no_figure():
    distributed = pytest.importorskip("distributed")
    options = {"sizes": [8, 20], "matrices": 3}
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "n_workers": 1}
    with distributed.LocalCluster(**local) as cluster, distributed.Client(cluster) as client:
        spread = bench.run("performance", executor=client.get_executor(), **options)
    assert spread == bench.run("performance", **options)


def test_processes_change_no_figure_but_the_seed_does():
    arguments = ["performance", *TINY, "--no-figures", "--format", "json", "--workers", "2"]
    printed = subprocess.check_output([sys.executable, "-m", "pairing.bench", *arguments])
    rows = json.loads(printed)["performance"]["rows"]
    assert rows == bench.run("performance", sizes=[6], matrices=2).rows
    assert rows != bench.run("performance", sizes=[6], matrices=2, seed=1).rows


def test_csv_holds_every_point(capsys):
    assert main(["checks", "limit", *TINY, "--no-figures", "--format", "csv"]) == 0
    rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    expected = [r for e in ("checks", "limit") for r in bench.run(e, sizes=[6], matrices=2).rows]
    assert [float(row["mean"]) for row in rows] == [row["mean"] for row in expected]


def test_every_experiment_gets_a_table_and_a_figure(tmp_path, capsys):
    pytest.importorskip("matplotlib")
    assert main([*TINY, "--figures", str(tmp_path / "new")]) == 0
    printed = capsys.readouterr().out
    for name, study in STUDIES.items():
        assert f"## {study.title}" in printed
        assert (tmp_path / "new" / f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_without_matplotlib_there_are_only_tables(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert main(["observations", "--sizes", "6", "--figures", str(tmp_path / "new")]) == 0
    assert "Figures need matplotlib" in capsys.readouterr().err
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    "options",
    [
        {"sizes": [5]},
        {"sizes": [2]},
        {"sizes": []},
        {"sizes": [10**6]},
        {"matrices": 0},
        {"starts": 1},
    ],
)
def test_bad_options(options):
    with pytest.raises(InputError, match=next(iter(options)).rstrip("s")):
        bench.run("start", **options)


@pytest.mark.parametrize("arguments", [["speed"], ["--seed", "-1"], ["--workers", "0"]])
def test_bad_arguments_exit_with_2(arguments):
    with pytest.raises(SystemExit, match="2"):
        main([*arguments, "--no-figures"])
