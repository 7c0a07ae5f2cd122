"""Labels of two indexes compare the same way from either side, or not at all."""

import pytest

from pursuant import RuleError

BAND = 'index Band = "b", "c", "d"\n'
COUNTS = """
forward = count(s in Shown, b in Band where s < b)
backward = count(s in Shown, b in Band where b > s)
"""


@pytest.fixture(params=["written", "read"])
def shown(request, write):
    """shown(*labels) declares the index Shown, in the rules or from a data file."""

    def shown(*labels):
        if request.param == "written":
            return "index Shown = " + ", ".join(f'"{label}"' for label in labels)
        write("label,x\n" + "".join(f"{label},1\n" for label in labels), "shown.csv")
        return (
            "input index Shown\ninput x[s in Shown] : number\n"
            'read file from "shown.csv"\n  Shown = "label"\n  x = "x"'
        )

    return shown


@pytest.mark.parametrize(
    ("labels", "pairs"), [(("b", "d"), 2), (("b", "c", "d"), 3), (("a", "b", "c", "d"), 6)]
)
def test_a_subset_is_ranked_by_the_larger_index(values, shown, labels, pairs):
    found = values(BAND + shown(*labels) + COUNTS, "forward", "backward")
    assert found == {"forward": pairs, "backward": pairs}


@pytest.mark.parametrize("name", ["forward", "backward"])
@pytest.mark.parametrize("shown", ['index Shown = "d", "b"', 'last = "b"\nindex Shown = "d", last'])
def test_indexes_in_different_orders_are_refused(values, shown, name):
    with pytest.raises(RuleError, match="put their labels in different orders"):
        values(BAND + shown + COUNTS, name)


@pytest.mark.parametrize("shown", ["read"], indirect=True)
def test_labels_from_a_data_file_take_the_order_that_was_written(values, shown):
    text = 'index Band = "low", "mid", "high"\n' + shown("high", "low") + COUNTS
    assert values(text, "forward", "backward") == {"forward": 2, "backward": 2}


def test_equality_needs_no_order(values, shown):
    text = BAND + shown("d", "b") + "\nn = count(s in Shown, b in Band where s == b)"
    assert values(text, "n") == {"n": 2}


def test_indexes_that_overlap_rank_the_pairs_that_either_holds(values, shown):
    text = BAND + shown("c", "d", "e") + COUNTS
    guarded = text.replace("where", 'where (s != "e" or b != "b") and')
    assert values(guarded, "forward", "backward") == {"forward": 1, "backward": 1}
    for name in "forward", "backward":
        with pytest.raises(RuleError, match="is not a member"):
            values(text, name)
