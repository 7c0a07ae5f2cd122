"""Strongly connected components and loops, found without recursion."""

from collections import deque
from collections.abc import Iterable, Mapping, Sequence

Graph = Mapping[str, Sequence[str]]


def components(graph: Graph) -> list[list[str]]:
    """Tarjan's algorithm. Each component comes after those that it points to."""
    order: dict[str, int] = {}
    low_link: dict[str, int] = {}
    stack: list[str] = []
    found: list[list[str]] = []
    for root in graph:
        if root in order:
            continue
        order[root] = low_link[root] = len(order)
        path = [(root, iter(graph[root]), len(stack))]
        stack.append(root)
        while path:
            name, targets, depth = path[-1]
            for target in targets:
                if target in graph and target not in order:
                    order[target] = low_link[target] = len(order)
                    path.append((target, iter(graph[target]), len(stack)))
                    stack.append(target)
                    break
                if target in low_link:
                    low_link[name] = min(low_link[name], low_link[target])
            else:
                path.pop()
                if low_link[name] < order[name]:
                    low_link[path[-1][0]] = min(low_link[path[-1][0]], low_link[name])
                    continue
                found.append(stack[depth:])
                del stack[depth:]
                for done in found[-1]:
                    del low_link[done]
    return found


def is_loop(component: Sequence[str], graph: Graph) -> bool:
    return len(component) > 1 or component[0] in graph[component[0]]


def shortest_loop(start: str, within: Iterable[str], graph: Graph) -> list[str]:
    """The names on the shortest path from `start` back to itself, with `start` only once."""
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
