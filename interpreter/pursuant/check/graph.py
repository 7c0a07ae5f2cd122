"""Strongly connected components and loops, found without recursion."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Mapping, Sequence

Graph = Mapping[str, Sequence[str]]


def components(graph: Graph) -> list[list[str]]:
    """Tarjan's algorithm. Each component comes after those that it points to."""
    number: dict[str, int] = {}
    lowest: dict[str, int] = {}
    waiting: list[str] = []
    found: list[list[str]] = []
    for root in graph:
        if root in number:
            continue
        number[root] = lowest[root] = len(number)
        path = [(root, iter(graph[root]), len(waiting))]
        waiting.append(root)
        while path:
            name, targets, depth = path[-1]
            for target in targets:
                if target in graph and target not in number:
                    number[target] = lowest[target] = len(number)
                    path.append((target, iter(graph[target]), len(waiting)))
                    waiting.append(target)
                    break
                if target in lowest:
                    lowest[name] = min(lowest[name], lowest[target])
            else:
                path.pop()
                if lowest[name] < number[name]:
                    lowest[path[-1][0]] = min(lowest[path[-1][0]], lowest[name])
                    continue
                found.append(waiting[depth:])
                del waiting[depth:]
                for done in found[-1]:
                    del lowest[done]
    return found


def is_loop(component: Sequence[str], graph: Graph) -> bool:
    return len(component) > 1 or component[0] in graph[component[0]]


def shortest_loop(start: str, within: Iterable[str], graph: Graph) -> list[str]:
    """The names on the way from `start` back to itself, without the return."""
    allowed = set(within)
    came_from: dict[str, str] = {}
    pending = deque([start])
    while start not in came_from:
        name = pending.popleft()
        for target in graph[name]:
            if target in allowed and target not in came_from:
                came_from[target] = name
                pending.append(target)
    loop = [came_from[start]]
    while loop[-1] != start:
        loop.append(came_from[loop[-1]])
    return loop[::-1]
