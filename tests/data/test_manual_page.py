"""The examples in docs/data.md run as written."""

import re
import shlex
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "data.md"


def test_examples(cli, write, tmp_path):
    blocks = {}
    for kind, text in re.findall(r"```(\w+)\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.S):
        blocks.setdefault(kind, []).append(text)
    names = ["prices.csv", "gdp.csv", "case.rules", "wide.rules"]
    for name, text in zip(names, blocks["csv"] + blocks["rules"], strict=True):
        write(text, name)
    for line in ["pursuant test case.rules wide.rules", *blocks["sh"][0].splitlines()]:
        assert cli(*shlex.split(line)[1:]).exit_code == 0, line
    exec(blocks["python"][0], {})
    assert (tmp_path / "cost.parquet").is_file()
