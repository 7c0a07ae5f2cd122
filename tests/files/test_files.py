from pathlib import PurePosixPath, PureWindowsPath

import pytest

from pursuant.diagnostics import RuleError
from pursuant.files.disk import Files, sort_paths
from pursuant.files.memory import InMemory
from pursuant.files.recording import Recording

# Capitals come first, and a folder's contents come before a longer name that starts like it.
IN_ORDER = ["d/B.csv", "d/Z/x.csv", "d/_c.csv", "d/a/z.csv", "d/a-b/y.csv", "d/a.csv"]


@pytest.mark.parametrize("kind", [PurePosixPath, PureWindowsPath])
def test_paths_sort_alike_on_every_system(kind):
    assert [path.as_posix() for path in sort_paths(map(kind, IN_ORDER[::-1]))] == IN_ORDER


def test_the_order_is_the_one_that_records_sealed_on_linux_have():
    assert [str(path) for path in sorted(map(PurePosixPath, IN_ORDER[::-1]))] == IN_ORDER


def test_a_pattern_does_not_depend_on_how_paths_compare(tmp_path, monkeypatch):
    for name in ("a.csv", "B.csv", "_c.csv"):
        (tmp_path / name).touch()
    monkeypatch.setattr(type(tmp_path), "__lt__", lambda a, b: str(a).lower() < str(b).lower())
    assert [path.name for path in Files().match("*.csv", tmp_path)] == ["B.csv", "_c.csv", "a.csv"]


def test_a_recording_notices_an_edit_only_to_a_file_that_was_asked_for(tmp_path):
    used, other, absent = tmp_path / "used", tmp_path / "other", tmp_path / "absent"
    files = Recording(InMemory({used: b"1", other: b"1"}, Files()))
    assert files.read(used, 10) == b"1" and not files.exists(absent)
    assert not files.have_changed(InMemory({used: b"1", other: b"2"}, Files()))
    assert files.have_changed(InMemory({used: b"2", other: b"1"}, Files()))
    absent.touch()
    assert files.have_changed()


def test_a_file_too_large_to_keep_is_refused_once_it_has_changed(tmp_path):
    path = tmp_path / "data"
    path.write_bytes(b"old")
    files = Recording(Files(), keep_bytes=0)
    files.read(path, 10)
    path.chmod(0o600)
    assert files.as_read(path) == b"old"
    path.write_bytes(b"newer")
    with pytest.raises(RuleError, match="has changed since the case read it"):
        files.as_read(path)
