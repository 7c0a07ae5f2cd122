from typing import get_args

import attrs

from pursuant.syntax import nodes


def test_every_kind_of_node_is_in_a_union():
    """Otherwise mypy could not tell a walker that it lacks the kind."""
    classes = {each for each in vars(nodes).values() if isinstance(each, type) and attrs.has(each)}
    kinds = {each for each in classes if nodes._Located in each.__bases__}
    assert kinds == set(get_args(nodes.Node))
