"""Minimises traffic with METIS (Karypis and Kumar). Each replica is a vertex, and each flow an edge.

`metis.ts` describes the request and the answer.
"""

import itertools
import time

import numpy as np
import pymetis

from amounts import THOUSANDTHS
from problem import Json

# METIS may be built with 32-bit integers, in which its sums must fit.
_LARGEST_SUM = 2**29


class _Graph:
    def __init__(self, problem: Json) -> None:
        self.sizes = np.array(problem["sizes"], dtype=np.int64)
        self.capacities = np.array([server["capacity"] for server in problem["servers"]], dtype=np.int64)
        replicas_of: dict[int, list[int]] = {}
        for replica, component in enumerate(problem["componentOf"]):
            replicas_of.setdefault(component, []).append(replica)
        arcs = sorted(
            (tail, head, connector["weight"])
            for connector in problem["connectors"]
            if connector["weight"]
            for one, other in (connector["ends"], reversed(connector["ends"]))
            for tail in replicas_of[one]
            for head in replicas_of[other]
        )
        self.tails, self.heads, self.weights = np.array(arcs, dtype=np.int64).reshape(-1, 3).T.copy()
        self.starts = np.searchsorted(self.tails, np.arange(len(self.sizes) + 1))

        # pymetis takes one target for each part, so the scarcest resource stands for all.
        fullness = self.sizes.sum(axis=0) / self.capacities.sum(axis=0)
        scarcest = fullness.argmax()
        self.slack_in_thousandths = max(1, round(1000 * (1 / fullness[scarcest] - 1)))
        capacities = self.capacities[:, scarcest]
        self._weighting = {"vweights": _small(self.sizes[:, scarcest]), "eweights": _small(self.weights)}
        if len(set(capacities)) > 1:
            self._weighting["tpwgts"] = list(capacities / capacities.sum())

    def partition(self, recursive: bool, **options: int) -> np.ndarray | None:
        """Returns each replica's server, or None if the partition cannot be made to fit."""
        adjacency = pymetis.CSRAdjacency(self.starts, self.heads)
        _, parts = pymetis.part_graph(
            len(self.capacities), adjacency, recursive=recursive, options=pymetis.Options(**options), **self._weighting
        )
        return self._fitted(np.array(parts))

    def cut(self, hosts: np.ndarray | None) -> float:
        return np.inf if hosts is None else self.weights[hosts[self.tails] != hosts[self.heads]].sum() / 2

    def _fitted(self, hosts: np.ndarray) -> np.ndarray | None:
        """METIS only aims at balance, so this moves the least attached replicas off each overloaded server."""
        room = self.capacities.copy()
        np.subtract.at(room, hosts, self.sizes)
        is_local = hosts[self.tails] == hosts[self.heads]
        attachment = np.bincount(self.tails, self.weights * is_local, len(hosts))
        for server in np.flatnonzero((room < 0).any(axis=1)):
            guests = np.flatnonzero(hosts == server)
            relief = (self.sizes[guests] / self.sizes.mean(axis=0))[:, room[server] < 0].sum(axis=1)
            for replica in guests[np.argsort((attachment[guests] + 1) / (relief + 1e-9))]:
                if (room[server] >= 0).all():
                    break
                fitting = np.flatnonzero((room >= self.sizes[replica]).all(axis=1))
                if len(fitting):
                    arcs = slice(self.starts[replica], self.starts[replica + 1])
                    pull = np.bincount(hosts[self.heads[arcs]], self.weights[arcs], len(room))
                    hosts[replica] = fitting[pull[fitting].argmax()]
                    room[server] += self.sizes[replica]
                    room[hosts[replica]] -= self.sizes[replica]
        return hosts if (room >= 0).all() else None


def _small(weights: np.ndarray) -> np.ndarray:
    """Returns positive whole numbers in about the same proportions."""
    divisor = max(np.gcd.reduce(weights), weights.sum() / _LARGEST_SUM, 1)
    return np.maximum(1, np.rint(weights / divisor)).astype(np.int64)


def solve(request: Json) -> Json:
    graph = _Graph(request["problem"])
    started = time.monotonic()
    single = best = graph.partition(recursive=False)
    seconds = time.monotonic() - started
    slack = graph.slack_in_thousandths
    # Recursive bisection may use up the slack at each of its levels, so it gets less.
    settings = [(False, slack), (True, slack // 3 + 1), (False, slack), (False, slack // 2 + 1)]
    for seed, (recursive, imbalance) in enumerate(itertools.cycle(settings), request["firstSeed"]):
        if time.monotonic() - started >= request["seconds"]:
            break
        best = min(best, graph.partition(recursive, seed=seed, ufactor=imbalance), key=graph.cut)
    found = {
        name: {"hosts": hosts.tolist(), "value": graph.cut(hosts) / THOUSANDTHS}
        for name, hosts in (("single", single), ("best", best))
        if hosts is not None
    }
    return found | {"singleSeconds": seconds}
