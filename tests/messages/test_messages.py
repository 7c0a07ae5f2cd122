"""Each message has a bad example, with what the command says of it.

An example starts with `=== name`. Then come an optional `$ arguments` line (else `run case.rules`),
the text of case.rules, any other files after `--- name`, and last the record, after `--- exit N`.
To record afresh: pytest tests/messages --record -n 0. Then read the difference.
"""

import re
import shlex
from pathlib import Path

import pytest

FILES = sorted(Path(__file__).parent.glob("*.examples"))


def blocks(path):
    return re.split(r"^=== ", path.read_text(encoding="utf-8"), flags=re.M)[1:]


@pytest.mark.parametrize(
    ("path", "block"),
    [
        pytest.param(path, block, id=f"{path.stem}: {block.splitlines()[0]}")
        for path in FILES
        for block in blocks(path)
    ],
)
def test_message(path, block, cli, tmp_path, monkeypatch, request):
    example = re.split(r"^--- exit \d\n", block, flags=re.M)[0].rstrip("\n") + "\n"
    body, arguments = example.partition("\n")[2], "run case.rules"
    if body.startswith("$ "):
        arguments, _, body = body[2:].partition("\n")
    for file in re.split(r"^--- ", f"--- case.rules\n{body}", flags=re.M)[1:]:
        name, _, text = file.partition("\n")
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    result = cli(*shlex.split(arguments))
    said = f"{example}--- exit {result.exit_code}\n{result.stderr}\n"
    assert result.stderr, "a bad example must be complained of"
    if request.config.getoption("--record"):
        text = path.read_text(encoding="utf-8")
        path.write_text(text.replace(f"=== {block}", f"=== {said}", 1), encoding="utf-8")
    else:
        assert said.rstrip("\n") == block.rstrip("\n")
