"""Saving, undoing and merging, with no browser."""

import os
import subprocess
import sys

import pytest

from pursuant import RuleError
from pursuant.files.disk import bundled
from pursuant.workbench.editing.buffer import Buffer, find_drafts
from pursuant.workbench.folder.folder import Conflict, Edit, Folder, tidied
from pursuant.workbench.folder.merge import merge

OLD = "a = 1\n\nb = 2\n\nc = 3\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "ours").mkdir()
    (tmp_path / "ours/case.rules").write_text(OLD)
    return Folder(tmp_path / "ours")


@pytest.fixture
def path(folder):
    return folder.root / "case.rules"


def test_a_save_of_several_files_is_undone_and_redone_after_a_restart(folder, path):
    data = folder.root / "data/load.csv"
    folder.save("add load", Edit(path, OLD, "a = 5\n"), Edit(data, None, b"x\r\n1\r\n"))
    assert Folder(folder.root).undo().label == "add load"
    assert path.read_text() == OLD and not data.parent.exists()
    Folder(folder.root).redo()
    assert (path.read_text(), data.read_bytes()) == ("a = 5\n", b"x\r\n1\r\n")


def test_neither_a_save_nor_an_undo_replaces_a_change_made_elsewhere(folder, path):
    folder.save("edit", Edit(path, OLD, "a = 5\n"))
    path.write_text("theirs = 1\n")
    for write in (
        folder.undo,
        lambda: folder.save("edit", Edit(path, "a = 5\n", "a = 6\n")),
        lambda: folder.save("make", Edit(path, None, "a = 6\n")),
    ):
        with pytest.raises(Conflict):
            write()
    assert path.read_text() == "theirs = 1\n"


def test_undo_and_redo_keep_a_change_made_elsewhere_to_other_lines(folder, path):
    added = 'assumption "New."\nd = 4\n'
    folder.save("first", Edit(path, OLD, OLD.replace("1", "5")))
    folder.save("second", Edit(path, path.read_text(), path.read_text() + added))
    theirs = f"a = 5\n\nb = 7\n\nc = 3\n{added}# Checked.\n".replace("\n", "\r\n").encode()
    path.write_bytes(theirs)
    assert [folder.undo().label, folder.undo().label] == ["second", "first"]
    assert path.read_bytes() == b"a = 1\r\n\r\nb = 7\r\n\r\nc = 3\r\n# Checked.\r\n"
    folder.redo(), folder.redo()
    assert path.read_bytes() == theirs
    folder.undo(), folder.undo()
    path.write_text(path.read_text().replace("7", "8"))
    folder.redo()
    assert path.read_text() == "a = 5\n\nb = 8\n\nc = 3\n# Checked.\n"


def test_a_step_that_clashes_is_left_whole_and_holds_up_no_other(folder, path):
    data = folder.root / "load.csv"
    folder.save("first", Edit(path, OLD, OLD.replace("1", "5")))
    edit = Edit(path, path.read_text(), path.read_text().replace("3", "6"))
    folder.save("second", Edit(data, None, b"x"), edit)
    path.write_text(path.read_text().replace("6", "9"))
    with pytest.raises(Conflict, match=r"(?s)“second” clashes .* case.rules.*next .*“first”"):
        folder.undo()
    assert folder.undo().label == "first"
    assert path.read_text() == OLD.replace("3", "9") and data.exists()
    path.write_text(path.read_text().replace("1", "0"))
    with pytest.raises(Conflict, match="“first” clashes"):
        folder.redo()
    assert folder.redo() is None and path.read_text() == "a = 0\n\nb = 2\n\nc = 9\n"


def test_undo_does_not_remove_a_new_file_that_was_changed_elsewhere(folder):
    new = folder.root / "next.rules"
    folder.save("start", Edit(new, None, OLD))
    new.write_text(OLD + "d = 4\n")
    with pytest.raises(Conflict):
        folder.undo()
    assert new.read_text() == OLD + "d = 4\n"


def test_a_merge_puts_no_line_under_a_clause_that_its_writer_did_not_see():
    old = "clause A 1\na = 1\n"
    base = f"{old}clause A 2\nb = 2\n"
    assert merge(base, old, f"{base}\nc = 3\n") is None
    assert merge(base, old, f"{base}\nclause A 3\nc = 3\n") == f"{old}\nclause A 3\nc = 3\n"


@pytest.mark.parametrize(
    ("heading", "changed", "merges"),
    [
        ("clause A 1\ntable", "clause A 2\ntable", False),
        ('clause A 1 "Rats"\ntable', 'clause A 1 "Rates"\ntable', True),
        ('assumption "It is\n  so."\ntable', 'assumption "It is\n  not."\ntable', False),
        ("table\n  | Plant | size (kW) |", "table\n  | Plant | size (MW) |", False),
    ],
)
def test_a_new_row_is_merged_only_under_the_headings_that_its_writer_saw(heading, changed, merges):
    base = f"{heading}\n  | North | 1 |\n  | South | 2 |\n"
    theirs = base.replace("South | 2", "East | 3")
    merged = merge(base, base.replace(heading, changed), theirs)
    assert merged == (theirs.replace(heading, changed) if merges else None)


def test_a_new_file_that_was_removed_elsewhere_holds_up_no_redo(folder, path):
    new = folder.root / "load.csv"
    folder.save("read", Edit(new, None, b"x"), Edit(path, OLD, OLD.replace("1", "5")))
    new.unlink()
    folder.undo(), folder.redo()
    assert path.read_text() == OLD.replace("1", "5") and not new.exists()


def test_a_failed_save_leaves_every_file_and_the_history_as_they_were(folder, path):
    folder.save("first", Edit(path, OLD, "a = 5\n"))
    (folder.root / "taken").mkdir()
    with pytest.raises(RuleError, match="cannot write"):
        folder.save(
            "second", Edit(path, "a = 5\n", "a = 6\n"), Edit(folder.root / "taken", None, "")
        )
    assert path.read_text() == "a = 5\n"
    assert folder.history.to_undo.label == "first"


def test_a_save_waits_for_a_file_that_is_open_for_a_moment(folder, path, monkeypatch):
    replace, refusals = os.replace, [PermissionError(), PermissionError()]

    def as_on_windows(scratch, target):
        if target == path and refusals:
            raise refusals.pop()
        replace(scratch, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    folder.save("edit", Edit(path, OLD, "a = 5\n"))
    assert path.read_text() == "a = 5\n"


def test_undo_passes_over_deposited_files(folder, path):
    record = folder.root / "issued/case.zip"
    folder.save("edit", Edit(path, OLD, "a = 2\n"))
    folder.deposit(Edit(record, None, b"sealed"))
    assert folder.undo().label == "edit" and folder.undo() is None
    assert (path.read_text(), record.read_bytes()) == (OLD, b"sealed")
    with pytest.raises(Conflict):
        folder.deposit(Edit(record, None, b"other"))


def test_a_deposit_that_fails_leaves_none_of_its_files(folder):
    first = folder.root / "issued/case.zip"
    with pytest.raises(RuleError):
        folder.deposit(Edit(first, None, b"sealed"), Edit(first / "below", None, b"paper"))
    assert not first.exists()


def test_a_file_in_a_folder_that_may_not_be_written_is_read_only(folder, path, monkeypatch):
    # Taking the permission away would not stop a test that runs as root.
    monkeypatch.setattr("os.access", lambda place, mode: place != folder.root)
    for each in path, folder.root / "issued/case.zip":
        assert "in a read-only folder" in folder.why_read_only(each).diagnostics[0].message


def test_line_endings_and_the_byte_order_mark_stay(folder, path):
    path.write_bytes(b"\xef\xbb\xbfa = 1\r\n")
    folder.save("edit", Edit(path, "a = 1\n", "a = 2\n"))
    assert path.read_bytes() == b"\xef\xbb\xbfa = 2\r\n"


def test_only_a_file_that_was_tidy_is_tidied():
    assert tidied("a = 1\n", "a=2") == "a = 2\n"
    assert tidied("a=1\nb=1\n", "a=2\nb=1\n") == "a=2\nb=1\n"
    assert tidied("a = 1\n", "a=2 +") == "a=2 +"


KILLED_SAVE = """
import os, sys
from pathlib import Path
from pursuant.workbench.folder.folder import Edit, Folder

left = int(sys.argv[2])

def dying(call):
    def counted(*arguments):
        global left
        left -= 1
        return call(*arguments) if left else os._exit(9)
    return counted

os.fsync, os.replace = dying(os.fsync), dying(os.replace)
folder = Folder(Path(sys.argv[1]))
folder.save("edit", *(Edit(folder.root / name, "old", "new") for name in "ab"))
"""


@pytest.mark.slow
def test_a_process_killed_at_any_point_of_a_save_loses_nothing(tmp_path):
    seen = set()
    for point in range(1, 100):
        (root := tmp_path / str(point)).mkdir()
        for name in "ab":
            (root / name).write_text("old")
        status = subprocess.call([sys.executable, "-c", KILLED_SAVE, root, str(point)])
        seen.add(tuple((root / name).read_text() for name in "ab"))
        Folder(root).undo()
        assert [(root / name).read_text() for name in "ab"] == ["old", "old"]
        if status == 0:
            break
    assert seen == {("old", "old"), ("new", "old"), ("new", "new")}


def test_a_new_file_is_written_before_the_rules_that_read_it(folder, monkeypatch):
    case, data = folder.root / "reader.rules", folder.root / "new.csv"
    case.write_text("old")
    seen = []

    def write(path, content):
        path.write_bytes(content)
        seen.append((case.read_text(), data.exists()))

    monkeypatch.setattr("pursuant.workbench.folder.folder.write_atomically", write)
    folder.save("read", Edit(case, "old", "new"), Edit(data, None, b"1"))
    folder.undo()
    assert seen == [("old", True), ("new", True), ("old", True)] and not data.exists()


def test_nothing_is_written_outside_the_folder(folder, tmp_path):
    (tmp_path / "other").mkdir()
    (folder.root / "link").symlink_to(tmp_path / "other")
    for place, reason in [
        (folder.root / "../other/x.rules", "outside"),
        (folder.root / "link/x.rules", "outside"),
        (folder.root / ".git/config", "hidden"),
        (bundled("rules") / "x.rules", "read-only"),
    ]:
        with pytest.raises(RuleError, match=reason):
            folder.save("make", Edit(place, None, "a = 1\n"))
    (folder.root / ".pursuant").symlink_to(tmp_path / "other")
    with pytest.raises(RuleError, match="link"):
        folder.save("make", Edit(folder.root / "x.rules", None, "a = 1\n"))
    assert list((tmp_path / "other").iterdir()) == []


@pytest.mark.parametrize(
    ("ours", "theirs", "merged"),
    [
        ("A b c", "a b C", "A b C"),
        ("A b c", "a B c", "A B c"),
        ("A b c", "A b C", "A b C"),
        ("b c", "a b c d", "b c d"),
        ("A b c", "X b c", None),
        ("a c", "a B c", None),
        ("a b c x", "a b c y", None),
        ("a x b c", "a B c", None),
    ],
)
def test_merging(ours, theirs, merged):
    found = merge(*(text.replace(" ", "\n") for text in ("a b c", ours, theirs)))
    assert found == (merged and merged.replace(" ", "\n"))


@pytest.mark.parametrize(("keeps_ours", "kept", "dropped"), [(True, 6, 5), (False, 5, 6)])
def test_the_loser_of_a_clash_comes_back_with_undo(folder, path, keeps_ours, kept, dropped):
    first, second = Buffer(folder, path, OLD), Buffer(folder, path, OLD)
    first.edit(OLD.replace("1", "5"), 0)
    second.edit(OLD.replace("1", "6"), 0)
    first.save()
    with pytest.raises(Conflict):
        second.save()
    second.settle(keeps_ours)
    assert path.read_text() == second.text == OLD.replace("1", str(kept))
    folder.undo()
    assert path.read_text() == OLD.replace("1", str(dropped))


def test_typing_that_crosses_with_a_change_from_the_disk_keeps_both(folder, path):
    buffer = Buffer(folder, path, OLD)
    path.write_text(OLD.replace("3", "9"))
    buffer.follow_disk()
    # The browser has refused that edition, because the user had typed.
    buffer.edit(OLD.replace("1", "5"), 0)
    buffer.save()
    assert path.read_text() == "a = 5\n\nb = 2\n\nc = 9\n"


def test_a_draft_is_kept_until_it_is_saved(folder, path):
    lost = Buffer(folder, path, OLD)
    lost.edit(OLD.replace("1", "5"), 0)
    lost.keep_draft()
    path.write_text(OLD.replace("3", "9"))
    later = Buffer(folder, path, path.read_text())
    later.restore(*find_drafts(folder))
    later.save()
    assert path.read_text() == "a = 5\n\nb = 2\n\nc = 9\n"
    assert list(find_drafts(folder)) == []
