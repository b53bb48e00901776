"""Other solvers on lists of edges with whole scores. No pair is listed twice."""

import ctypes

import numpy as np

from bench.graphs import Integers
from bench.peers import Run
from bench.peers.compiled import load


def lemon_on_edges(pairs: Integers, scores: Integers, *, perfect: bool = True) -> Run:
    """The cheapest full pairing, with no pairs if there is none; or else the best of any size.

    The driver times ``run()`` itself, in C++.
    """
    library = load("lemon_sparse.cc", "a C++ compiler and LEMON's headers (liblemon-dev)")
    library.lemon_match_edges.restype = ctypes.c_double
    pairs = np.ascontiguousarray(pairs, np.int64)
    gains = np.ascontiguousarray(-scores if perfect else scores, np.int64)
    mate = np.full(pairs.max() + 1, -1, np.int64)
    n, m = ctypes.c_int64(len(mate)), ctypes.c_int64(len(pairs))
    seconds = library.lemon_match_edges(n, m, pairs.ctypes, gains.ctypes, perfect, mate.ctypes)
    chosen = mate[pairs[:, 0]] == pairs[:, 1]
    return Run(seconds, int(scores[chosen].sum()), pairs[chosen])
