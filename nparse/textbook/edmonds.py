"""Chu and Liu (1965) and Edmonds (1967), as McDonald, Pereira, Ribarov and Hajič (2005) give it."""

from collections.abc import Sequence
from itertools import product

ROOT = 0
Arc = tuple[int, int]
"""A head and its dependent."""
Graph = dict[Arc, float]


def chu_liu_edmonds(scores: Sequence[Sequence[float]], single_root: bool = True) -> list[int]:
    """Return the head of each word in the best tree, after a 0 for ROOT. Its arcs may cross.

    ``scores[d][h]`` is that of the arc from head h to dependent d. For a single root, each word is tried as
    the only child of ROOT.
    """
    words = range(1, len(scores))
    graph = {(h, d): scores[d][h] for h, d in product([ROOT, *words], words) if h != d}
    if single_root:
        graphs = [{(h, d): s for (h, d), s in graph.items() if h != ROOT or d == child} for child in words]
    else:
        graphs = [graph]
    tree = max(map(best_tree, graphs), key=lambda tree: sum(graph[h, d] for d, h in tree.items()))
    return [ROOT, *(tree[word] for word in words)]


def best_tree(graph: Graph) -> dict[int, int]:
    """Return the head of each node but ROOT."""
    # 1. Each node takes its best incoming arc. With no cycle, no tree can score more.
    heads: dict[int, int] = {}
    for h, d in graph:
        if d not in heads or graph[h, d] > graph[heads[d], d]:
            heads[d] = h
    if not (cycle := find_cycle(heads)):
        return heads

    # 2. Contract the cycle into one node, and solve that smaller problem.
    smaller, origins = contract(graph, heads, cycle)
    tree = best_tree(smaller)

    # 3. Expand it. The arc that enters the cycle replaces one of its arcs, and the others stay.
    for d, h in tree.items():
        head, dependent = origins[h, d]
        heads[dependent] = head
    return heads


def find_cycle(heads: dict[int, int]) -> list[int]:
    """Follow the heads from each node, until ROOT comes or a node comes again."""
    for node in heads:
        path = []
        while node != ROOT and node not in path:
            path.append(node)
            node = heads[node]
        if node != ROOT:
            return path[path.index(node) :]
    return []


def contract(graph: Graph, heads: dict[int, int], cycle: list[int]) -> tuple[Graph, dict[Arc, Arc]]:
    """Return the graph in which the cycle's lowest node stands for it, and the origin of each of its arcs.

    The paper also adds the cycle's own score to every arc that enters it, which changes no choice.
    """
    c = min(cycle)
    smaller: Graph = {}
    origins = {}
    for (h, d), score in graph.items():
        if h in cycle and d in cycle:
            continue
        if d in cycle:  # An arc into the cycle scores what it gains over the arc that it would replace.
            score -= graph[heads[d], d]
        arc = (c if h in cycle else h, c if d in cycle else d)
        if arc not in smaller or score > smaller[arc]:
            smaller[arc], origins[arc] = score, (h, d)
    return smaller, origins
