"""Scores that span many decades, each beside the ordinary scores that it is made from.

    scores, underlying = DECADES["gaussian_narrow"](1000, numpy.random.default_rng(0))

Both are maximised, and n is even.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator

from bench.families import FAMILIES, Matrix, distances, drawn, mirror

Kind = Callable[[int, Generator], tuple[Matrix, Matrix]]


def _table(n: int, rng: Generator) -> Matrix:
    """Correlated, skewed columns in unlike units, as a table of measurements has them."""
    factors = rng.normal(size=(n, 4)) @ rng.normal(size=(4, 12))
    return np.asarray(np.exp((factors + rng.normal(size=(n, 12))) / 5) * np.geomspace(0.1, 100, 12))


def kernel(
    n: int, rng: Generator, width: float, power: int, table: bool = False
) -> tuple[Matrix, Matrix]:
    """``exp(-(distance / width) ** power)``, with the width in typical nearest distances."""
    near = distances(_table(n, rng) if table else rng.random((n, 2)), -1)
    typical = np.median(np.partition(-near, 1, axis=1)[:, 1])
    with np.errstate(under="ignore"):
        return mirror(np.exp(-((-near / (width * typical)) ** power))), near


def exponential(n: int, rng: Generator, family: str, scale: float) -> tuple[Matrix, Matrix]:
    """``exp(scale * score)``; with a negative scale, costs that grow that fast are minimised."""
    plain = FAMILIES[family](n, rng)
    return mirror(np.sign(scale) * np.exp(scale * plain)), plain


def softmax(n: int, rng: Generator, temperature: float) -> tuple[Matrix, Matrix]:
    """Each row's softmax over cosine similarities, plus its transpose."""
    plain = FAMILIES["embeddings"](n, rng)
    weights = mirror(np.exp((plain - 1) / temperature))
    weights /= weights.sum(axis=1, keepdims=True)
    return mirror(weights + weights.T), plain


def inverse_power(n: int, rng: Generator, power: float) -> tuple[Matrix, Matrix]:
    near = FAMILIES["plane"](n, rng)
    return mirror((np.eye(n) - near) ** -power), near


def log_normal(n: int, rng: Generator, sigma: float) -> tuple[Matrix, Matrix]:
    plain = drawn(n, rng.standard_normal)
    return mirror(np.exp(sigma * plain)), plain


def p_values(n: int, rng: Generator, sign: float) -> tuple[Matrix, Matrix]:
    """About the tail probabilities of tests that two items differ: large ones, or small ones."""
    apart = distances(rng.normal(size=(n, 8)), 5)
    with np.errstate(under="ignore"):
        return mirror(sign * np.exp(-(apart**2) / 2) / (1 + apart)), -sign * apart


def penalty(n: int, rng: Generator, size: float, family: str = "plane") -> tuple[Matrix, Matrix]:
    """Two odd halves with a penalty between them, which one pair has to pay."""
    side, plain = rng.permutation(n) < (n // 2 | 1), FAMILIES[family](n, rng)
    return np.where(side[:, None] == side, plain, -size), plain


DECADES: dict[str, Kind] = {
    "gaussian_wide": partial(kernel, width=3, power=2),
    "gaussian": partial(kernel, width=0.4, power=2),
    "gaussian_narrow": partial(kernel, width=0.1, power=2),
    "gaussian_needle": partial(kernel, width=0.03, power=2),
    "gaussian_table": partial(kernel, width=0.2, power=2, table=True),
    "laplace": partial(kernel, width=0.1, power=1),
    "laplace_narrow": partial(kernel, width=0.005, power=1),
    "laplace_table": partial(kernel, width=0.02, power=1, table=True),
    "exp_cosine": partial(exponential, family="embeddings", scale=200),
    "exp_product": partial(exponential, family="product", scale=200),
    "exp_costs": partial(exponential, family="clusters", scale=-400),
    "softmax": partial(softmax, temperature=0.01),
    "inverse_power_6": partial(inverse_power, power=6),
    "inverse_power_40": partial(inverse_power, power=40),
    "log_normal": partial(log_normal, sigma=10),
    "log_normal_wide": partial(log_normal, sigma=100),
    "p_values_large": partial(p_values, sign=1),
    "p_values_small": partial(p_values, sign=-1),
    "penalty_1e9": partial(penalty, size=1e9),
    "penalty_1e18": partial(penalty, size=1e18),
    "penalty_1e300": partial(penalty, size=1e300),
    "penalty_noma": partial(penalty, size=1e300, family="noma"),
}
