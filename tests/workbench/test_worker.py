"""The worker process, and what it keeps between jobs."""

import asyncio

import pytest

from pursuant import RuleError, load
from pursuant.workbench.jobs import headline
from pursuant.workbench.jobs.headline import evaluate_headline, list_moves
from pursuant.workbench.work import worker as worker_module
from pursuant.workbench.work.desk import Version
from pursuant.workbench.work.worker import Worker

ENDLESS = """
    index Step = 1 to 5_000_000
    walk[n in Step] : number = if n == 1 then 1 else sqrt(walk[n - 1] + 1)
    last = walk[5_000_000]
"""


def test_a_dropped_job_leaves_the_process_warm_and_a_dead_one_is_replaced(write, monkeypatch):
    monkeypatch.setattr(worker_module, "_GRACE_SECONDS", 300)
    quick, endless = Version(write("x = 2 * 3")), Version(write(ENDLESS, "endless.rules"))
    worker = Worker(quick.path.parent)

    async def value():
        return (await worker.run(evaluate_headline, quick)).figures[0].shown.text()

    async def scenario():
        assert await value() == "6"
        process = worker._process
        for stop, outcome in (asyncio.Task.cancel, asyncio.CancelledError), (None, RuleError):
            task = asyncio.create_task(worker.run(evaluate_headline, endless))
            await asyncio.sleep(0.3)
            stop(task) if stop else process.kill()
            with pytest.raises(outcome):
                await task
            assert await value() == "6"
            assert (worker._process is process) == bool(stop)

    try:
        asyncio.run(scenario())
    finally:
        worker.stop()


def test_the_headline_is_what_the_paper_puts_in_bold(desk, write):
    write(
        """
        # Title
        ## Decision
        It is **{{ figure("b", "y") }}**, from {{ figure("a") }}.
        ## Later
        **{{ figure("c") }}** {{ figure("unknown") }}
        """,
        "paper.md.j2",
    )
    rules = 'index I = "x", "y"\na = 2\nb[i in I] "Bee" = a * 3\nc = sum(b[i] for i in I)\n'
    (only,) = evaluate_headline(desk, Version(write('report "paper.md.j2"\n' + rules))).figures
    assert (only.label, only.shown.text()) == ("Bee, y", "6")
    # The general paper has nothing in bold, and starts with the final figure.
    assert evaluate_headline(desk, Version(write(rules))).figures[0].name == "c"


def test_an_earlier_version_can_be_compared_after_its_data_has_changed(desk, write):
    write("I,x\na,7\n", "data.csv")
    case = write("""
        input index I
        input x[i in I] : number
        y = 2 * sum(x[i] for i in I)
        read file from "data.csv"
          I = "I"
          x = "x"
    """)
    old = evaluate_headline(desk, Version(case))
    assert desk.case(Version(case)).fingerprint == load(case).fingerprint
    assert not old.sightings.have_changed(desk.files)
    assert not old.differs_from(evaluate_headline(desk, Version(case), ["y"]))
    write("I,x\na,10\n", "data.csv")
    assert old.sightings.have_changed(desk.files) and old.can_be_evaluated(desk.files)
    moves = list_moves(desk, old.version, Version(case))
    assert [(move.name, move.change) for move in moves] == [("x[a]", "+3"), ("y", "+6")]


def test_the_smallest_files_are_copied_while_there_is_room(desk, write, monkeypatch):
    monkeypatch.setattr(headline, "_MAX_COPIED_BYTES", 400)
    case = write("""
        input index I
        input x[i in I] : number
        read file from "*.csv"
          I = "I"
          x = "x"
    """)
    write("I,x\na,1\n" + "\n" * 200, "a.csv")
    write("I,x\nb,1\n" + "\n" * 300, "b.csv")
    old = evaluate_headline(desk, Version(case))
    write("I,x\na,2\n", "a.csv")
    assert old.can_be_evaluated(desk.files)
    write("I,x\nb,2\n", "b.csv")
    assert not old.can_be_evaluated(desk.files)


@pytest.mark.parametrize(
    ("new", "change"), [("101 / 3", "+0.333"), ("100.0001 / 3", "+0.000033333")]
)
def test_a_change_has_the_decimals_of_its_values_unless_they_hide_it(desk, write, new, change):
    case = write("y = 100 / 3\n")
    [move] = list_moves(desk, Version(case), Version(case, {case: f"y = {new}".encode()}))
    assert move.change == change


def test_a_headline_figure_knows_whether_the_cases_own_file_bears_on_it(desk, write):
    write("a = 1\nb = 2\nc = b + 1\n", "book.rules")
    case = Version(write('use "book.rules"\namend b = original + 1\n'))
    figures = evaluate_headline(desk, case, ["a", "c"]).figures
    assert [each.rests_on_own_file for each in figures] == [False, True]


def test_a_run_that_tried_an_edit_serves_the_saved_case_and_seals_the_same_record(desk, write):
    write("z = 1\n", "other.rules")
    case, text = write("y = 1\n"), 'use "other.rules"\ny = z + 1\n'
    trial = desk.run(Version(case, {case: text.encode()}))
    assert desk.run(Version(case)) is not trial
    case.write_text(text)
    outcome = evaluate_headline(desk, Version(case))
    assert desk.run(Version(case)) is trial
    assert not outcome.sightings.have_changed(desk.files)
    assert desk.case(Version(case)).fingerprint == load(case).fingerprint
    case.write_text(text.replace("1", "20"))
    assert outcome.sightings.have_changed(desk.files)
    assert desk.case(Version(case)).figure("y").value == 21


def test_a_new_file_that_a_pattern_finds_is_a_change(desk, write):
    write("I,x\na,7\n", "data_1.csv")
    rules = "input index I\ninput x[i in I] : number\ny = sum(x[i] for i in I)\n"
    case = write(rules + 'read file from "data_*.csv"\n  I = "I"\n  x = "x"\n')
    old = evaluate_headline(desk, Version(case))
    write("I,x\nb,1\n", "data_2.csv")
    assert old.differs_from(evaluate_headline(desk, Version(case)))
