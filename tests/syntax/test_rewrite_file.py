import codecs

import pytest


def test_check_writes_nothing_and_fmt_then_settles_it(cli, write):
    path = write("x=1", "rules/a.rules")
    write("y = 2\n", "rules/b.rules")
    result = cli("fmt", "--check", "rules")
    assert (result.exit_code, path.read_text()) == (1, "x=1")
    assert result.stdout == "would reformat rules/a.rules\n2 files: 1 to reformat\n"
    assert (cli("fmt", "rules").exit_code, path.read_text()) == (0, "x = 1\n")
    assert cli("fmt", "--check", "rules").exit_code == 0


def test_a_file_with_an_error_is_left_and_the_others_are_done(cli, write):
    bad, good = write("x=(1", "a.rules"), write("y=2", "b.rules")
    assert cli("fmt", ".").exit_code == 1
    assert (bad.read_text(), good.read_text()) == ("x=(1", "y = 2\n")


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (codecs.BOM_UTF8 + b"x=1\r\ny=2", codecs.BOM_UTF8 + b"x = 1\r\ny = 2\r\n"),
        ("x=1 # é\r\n".encode("cp1252"), "x = 1  # é\r\n".encode()),
        ("x=1 # é\r\n".encode("utf-16"), "x = 1  # é\r\n".encode()),
        (b"x = 1\r\n", b"x = 1\r\n"),
    ],
)
def test_files_saved_on_windows(cli, write, before, after):
    path = write("")
    path.write_bytes(before)
    assert (cli("fmt", path).exit_code, path.read_bytes()) == (0, after)


@pytest.mark.parametrize(
    ("content", "mode", "said"),
    [
        (b"x=1 # \x81", 0o644, "would lose it"),
        (b"x=1", 0o444, "read-only"),
        (b"PK\3\4\0", 0o644, "not a text"),
    ],
)
def test_what_should_not_be_rewritten_is_not(cli, write, content, mode, said):
    path = write("")
    path.write_bytes(content)
    path.chmod(mode)
    result = cli("fmt", path)
    assert (result.exit_code, path.read_bytes()) == (1, content) and said in result.stderr
