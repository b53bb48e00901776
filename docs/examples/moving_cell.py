"""Keep pairing the users of a NOMA cell while their channels drift, from its throughput alone."""

import numpy as np

import pairing
from pairing import noma

CELLS = 3
POWER_DBM, RESIDUAL = 5, 0.01  # at such low SNRs, NOMA beats OMA despite the residual
SHADOWING_DB, MEMORY = 8, 2000  # shadowing forgets its past in this many steps
NOISE = 0.3  # standard deviation of one measurement, in bit/s/Hz


def throughputs(rng, users=40, steps=3000):
    """The mean true throughput of each way of pairing, after the first third of the steps."""
    mean_snr = noma.drop_users(users, power_dbm=POWER_DBM, shadowing_db=0, fading=False, rng=rng)
    shadow, kept = rng.normal(size=users), np.exp(-1 / MEMORY)
    first_snr = mean_snr * 10 ** (SHADOWING_DB * shadow / 10)
    tracker, found = pairing.Tracker(users, rng=rng), {}
    for _ in range(steps):
        shadow = kept * shadow + np.sqrt(1 - kept**2) * rng.normal(size=users)
        snr = mean_snr * 10 ** (SHADOWING_DB * shadow / 10)
        rates, trial = noma.sum_rates(snr, residual=RESIDUAL), tracker.ask()
        for method, pairs in {
            "optimum": pairing.solve(rates).pairs,
            "strongest with weakest": noma.strongest_with_weakest(snr),
            "rank k with k + N/2": noma.split_halves(snr),
            "sorted by first SNRs": noma.strongest_with_weakest(first_snr),
            "sorted by distance": noma.strongest_with_weakest(mean_snr),
            "random pairs": noma.random_pairs(users, rng=rng),
            "Tracker": trial.pairs,
        }.items():
            found.setdefault(method, []).append(rates[pairs[:, 0], pairs[:, 1]].sum())
        found.setdefault("OMA", []).append(noma.oma_rates(snr).sum())
        tracker.tell(trial, rng.normal(found["Tracker"][-1], NOISE))
    return {method: np.mean(values[steps // 3 :]) for method, values in found.items()}


def main():
    cells = [throughputs(np.random.default_rng(seed)) for seed in range(CELLS)]
    print(f"mean bit/s/Hz over {CELLS} cells")
    for method in cells[0]:
        print(f"  {method:24}{np.mean([cell[method] for cell in cells]):7.1f}")


if __name__ == "__main__":
    main()
