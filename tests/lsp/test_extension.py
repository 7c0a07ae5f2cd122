import json
import re
from pathlib import Path

import pursuant.lsp
from pursuant.syntax.lexer import RESERVED, SOFT_WORDS

FOLDER = Path(pursuant.lsp.__file__).with_name("vscode")


def test_the_extension_colours_exactly_the_words_of_the_language():
    patterns = json.loads((FOLDER / "rules.tmLanguage.json").read_text("utf-8"))["patterns"]
    kinds = ("keyword.control", "keyword.other", "constant.language")
    worded = " ".join(each["match"] for each in patterns if each.get("name", "").startswith(kinds))
    assert set(re.findall(r"(?<=[:|])[a-z]+", worded)) == RESERVED | SOFT_WORDS


def test_every_file_that_the_extension_names_is_packed():
    manifest = json.loads((FOLDER / "package.json").read_text("utf-8"))
    named = set(re.findall(r'"\./([^"]+)"', json.dumps(manifest)))
    assert len(named) == 3 and named <= set(manifest["files"])
    assert all((FOLDER / name).is_file() for name in named)


def test_the_server_says_which_extra_it_needs(cli, monkeypatch):
    monkeypatch.setattr("pursuant.cli.lsp.find_spec", lambda _: None)
    result = cli("lsp")
    assert result.exit_code == 1 and "needs the `editor` extra" in result.stderr
