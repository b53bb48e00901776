"""The pairing problem as a travelling salesman problem: Pairing-TSP, from Fujita et al."""

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pairing._inputs.arguments import as_count, disjoint_pairs, distinct_indices, seed_from
from pairing._solver import dense_problem, symmetric_cells
from pairing.errors import InputError
from pairing.heuristics import pnn
from pairing.table import Table

__all__ = ["PairingTSP"]


class PairingTSP:
    """The three-layer graph whose cheapest tour holds the best pairing.

    For n items, nodes 0 to n - 1 are the first layer, where an edge is a pair and costs minus its
    score. Node n + i is item i's copy in the second layer, joined to node i and to all of the
    third layer, nodes 2n to 5n/2 - 1. Those edges are free, and they force every tour to take
    exactly one first-layer edge at each item.

    An odd number of items is first made even by an extra item that scores zero with everyone.
    Its partner is the one left out.

    Parameters
    ----------
    scores, maximize, forbidden
        As for `solve`. When minimising, an edge costs its score. A forbidden pair has no edge.

    Attributes
    ----------
    costs : ndarray of shape (5n/2, 5n/2)
        Read-only and symmetric, with ``inf`` where there is no edge.

    Examples
    --------
    >>> from pairing.tsp import PairingTSP
    >>> scores = [[0, 1, 5, 2], [1, 0, 3, 4], [5, 3, 0, 1], [2, 4, 1, 0]]
    >>> problem = PairingTSP(scores)
    >>> problem.cost(problem.to_tour([[0, 2], [1, 3]]))
    -9.0
    """

    def __init__(
        self, scores: object, *, maximize: bool | None = None, forbidden: object = None
    ) -> None:
        problem = dense_problem(scores, maximize, forbidden)
        cells = symmetric_cells(problem)
        self._labels = problem.labels
        self._items = items = len(cells)
        self._width = n = items + items % 2
        costs = np.full((5 * n // 2, 5 * n // 2), np.inf)
        costs[:n, :n] = 0
        costs[:items, :items] = -cells if problem.maximize else cells
        first = np.arange(n)
        costs[first, n + first] = costs[n + first, first] = 0
        costs[n : 2 * n, 2 * n :] = costs[2 * n :, n : 2 * n] = 0
        np.fill_diagonal(costs, np.inf)
        costs.flags.writeable = False
        self.costs: NDArray[np.float64] = costs

    def to_tour(self, pairs: ArrayLike) -> NDArray[np.intp]:
        """The tour that visits ``pairs`` (an array or a `Result`) in the order given."""
        n, pairs = self._width, disjoint_pairs(pairs, self._items)
        if len(pairs) != self._items // 2:
            raise InputError(f"{self._items} items make {self._items // 2} pairs, not {len(pairs)}")
        first, second = np.append(pairs, np.setdiff1d(np.arange(n), pairs)).reshape(-1, 2).T
        third = 2 * n + np.arange(n // 2)
        tour = np.column_stack((first, second, n + second, third, n + np.roll(first, -1)))
        return self.check_tour(tour.ravel())

    def to_pairs(self, tour: ArrayLike) -> NDArray[np.intp]:
        """The pairs of a valid tour in the order visited, as an (n // 2, 2) array."""
        nodes = self.check_tour(tour)
        steps = np.column_stack((nodes, np.roll(nodes, -1)))
        return np.asarray(steps[steps.max(axis=1) < self._items])

    def check_tour(self, tour: ArrayLike) -> NDArray[np.intp]:
        """Return a tour's nodes, each once, or raise `InputError` saying why it is no tour.

        It may start anywhere, run either way, and repeat its first node at the end.
        """
        size = len(self.costs)
        listed: Any = np.asarray(tour, object)
        if listed.shape == (size + 1,) and np.array_equal(listed[0], listed[-1]):
            listed = listed[:-1]
        if listed.shape != (size,):
            raise InputError(f"a tour lists {size} nodes, but this one has shape {listed.shape}")
        nodes = distinct_indices(listed.tolist(), size, "tour")
        following = np.roll(nodes, -1)
        for k in np.flatnonzero(np.isinf(self.costs[nodes, following]))[:1]:
            raise InputError(
                f"tour[{k}] leads from node {nodes[k]} to node {following[k]}, "
                "but no edge joins them"
            )
        return nodes

    def cost(self, tour: ArrayLike) -> float:
        """The cost of a valid tour: minus its pairing's total, or the total when minimising."""
        nodes = self.check_tour(tour)
        return float(self.costs[nodes, np.roll(nodes, -1)].sum())

    def pnn_tour(self, *, start: Any = None, rng: Any = None) -> NDArray[np.intp]:
        """The tour of Algorithm 1, whose pairs are those of `pnn` with the same arguments."""
        first_layer = Table(self.costs[: self._items, : self._items], self._labels)
        tour = self.to_tour(pnn(first_layer, maximize=False, start=start, rng=rng).pairs)
        np.random.default_rng(seed_from(rng)).shuffle(tour[3::5])  # third-layer nodes are drawn too
        return tour

    def integer_costs(self, *, max_weight: int = 10**7) -> tuple[NDArray[np.int64], float]:
        """The complete graph with non-negative integer weights that most TSP solvers need.

        First-layer costs are shifted to start at zero, and scaled and rounded unless they are
        whole numbers that fit. Missing edges get a weight too high to be worth taking.

        Parameters
        ----------
        max_weight : int
            The weight of a missing edge. The default leaves room in 32-bit arithmetic.

        Returns
        -------
        weights : ndarray of shape (5n/2, 5n/2)
        loss : float
            The most by which rounding can make the pairing of the cheapest tour worse than the
            best pairing. Zero if nothing was rounded.
        """
        n = self._width
        first_layer = self.costs[:n, :n]
        allowed = np.isfinite(first_layer)
        # A tour with k missing edges can be mended by adding at most k pairs. If some pairs are
        # forbidden, mending may have to replace all n / 2.
        mended = 1 if allowed.sum() == n * (n - 1) else n // 2
        if as_count(max_weight, "max_weight", least=mended + 1) > 2**52:
            raise InputError(f"max_weight must be at most 2**52, not {max_weight}")
        room = (max_weight - 1) // mended
        costs = first_layer[allowed]
        halves = costs / 2 - costs.min(initial=np.inf) / 2  # halved, so that none overflows
        widest = float(halves.max(initial=0))
        if widest == 0 or (widest <= room / 2 and np.array_equal(costs, np.rint(costs))):
            spread, loss = 2 * halves, 0.0
        else:
            spread, loss = np.rint(halves / widest * room), widest / room * n
        weights = np.where(np.isinf(self.costs), np.int64(max_weight), np.int64(0))
        weights[:n, :n][allowed] = spread
        np.fill_diagonal(weights, 0)
        return weights, loss

    def write_tsplib(self, path: str | os.PathLike[str], *, max_weight: int = 10**7) -> float:
        """Write `integer_costs` as a TSPLIB file, and return their ``loss``.

        TSPLIB numbers nodes from 1, so subtract 1 from a solver's tour before `to_pairs`.
        """
        weights, loss = self.integer_costs(max_weight=max_weight)
        with open(path, "w", encoding="ascii", newline="\n") as file:
            file.write(
                f"NAME: pairing{self._items}\n"
                "TYPE: TSP\n"
                f"COMMENT: Pairing-TSP of {self._items} items; weight {max_weight} is no edge\n"
                f"DIMENSION: {len(weights)}\n"
                "EDGE_WEIGHT_TYPE: EXPLICIT\n"
                "EDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
                "EDGE_WEIGHT_SECTION\n"
            )
            np.savetxt(file, weights, "%d")
            file.write("EOF\n")
        return loss
