"""Long calls let other threads run, and end on Ctrl-C."""

import signal
import threading

import numpy as np
import numpy.ma  # now, or the signal may land in its first import
import pytest

from pairing import Bipartite, Edges, Points, p2opt, solve, solve_batch


def uniform(*shape):
    return np.random.default_rng(0).random(shape)


def rank_one(n):
    x = uniform(n)
    return np.outer(x, x)


def many_decades(n):
    """These are refined many times, which takes far longer than the wait for the signal."""
    return np.exp(200 * rank_one(n))


@pytest.mark.parametrize(
    ("call", "make"),
    [
        (p2opt, lambda: rank_one(5000)),
        (solve, lambda: many_decades(4000)),
        (solve_batch, lambda: np.broadcast_to(rank_one(200), (100_000, 200, 200))),
        (
            lambda stack: solve_batch(stack, workers=2),
            lambda: np.broadcast_to(many_decades(4000), (50, 4000, 4000)),
        ),
        (solve, lambda: Edges(np.int64(uniform(3 * 10**6, 2) * 10**6), uniform(3 * 10**6))),
        (solve, lambda: Points(uniform(10**6, 2))),
        (solve, lambda: Points(uniform(10**5, 30))),
        (solve, lambda: Bipartite(np.exp(200 * np.outer(*uniform(2, 3000))))),
    ],
    ids=["p2opt", "solve", "batch", "threads", "edges", "plane", "dimensions", "bipartite"],
)
def test_ctrl_c_stops_the_c_library(call, make):
    scores, threads = make(), set(threading.enumerate())
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.2, signal.raise_signal, [signal.SIGINT])
    try:
        timer.start()
        with pytest.raises(KeyboardInterrupt) as caught:
            call(scores)
    finally:
        timer.join()
        signal.signal(signal.SIGINT, previous)
    # A signal that was seen only after the C library had finished would come from elsewhere.
    frames = [str(entry.path) for entry in caught.traceback]
    assert any(frame.endswith(".pyx") for frame in frames)
    assert set(threading.enumerate()) <= threads
