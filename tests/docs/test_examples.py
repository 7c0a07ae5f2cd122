"""Each page's examples run in order, in a folder that starts empty."""

import doctest
import json
import subprocess
import sys
from pathlib import Path

import pytest

import pursuant
from docs.examples import PAGES, ROOT, edited, examples_on, is_shown_by, name_of, words_of

NOT_RUN = [e for page in PAGES for e in examples_on(page) if "not run" in e.marks]
SLOW_PAGES = {
    "auditing",
    "lrmc",
    "next-quarter",
    "next-review",
    "price_limits",
    "sweeps",
    "vesting",
}


class Reader:
    """Does as a page says. `names` are those that its Python has defined so far."""

    def __init__(self, cli, is_recording):
        self.cli, self.is_recording, self.names = cli, is_recording, {}

    def follow(self, example):
        file = self.write(example)
        if file and file.suffix == ".rules" and "edit" not in example.marks:
            self.check(example, file)
        elif example.language in ("sh", "console"):
            for command, shown in example.commands():
                self.run(example, command, shown)
        elif example.language == "python":
            exec(compile(example.text, example.at, "exec"), self.names)
        elif example.language == "pycon":
            session = doctest.DocTestParser().get_doctest(example.text, {}, example.at, None, 0)
            session.globs = self.names
            assert not doctest.DocTestRunner().run(session, clear_globs=False).failed
        elif example.language == "json":
            json.loads(example.text)
        else:
            assert file, "nothing tests this block: save it as a file, or say why it is not run"

    def write(self, example):
        marks, text = example.marks, example.text
        if name := marks.get("add to"):
            text = Path(name).read_text(encoding="utf-8") + "\n" + text
        elif name := marks.get("edit"):
            text = edited(Path(name).read_text(encoding="utf-8"), text)
        elif not (name := marks.get("save")):
            if example.language != "rules":
                return None
            name = f"line_{example.line}.rules"
        file = Path(name)
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text, encoding="utf-8")
        return file

    def check(self, example, file):
        errors = [str(found) for found in pursuant.check_rules(file) if found.severity == "error"]
        assert not errors, "\n".join(errors)
        if any(line.startswith("expect ") for line in example.text.splitlines()):
            verdicts = pursuant.load(file).test()
            assert verdicts
            assert [verdict for verdict in verdicts if not verdict.passed] == []

    def run(self, example, command, shown):
        program, *arguments = words_of(command)
        if program == "python":
            script = [sys.executable, ROOT / arguments[0], *arguments[1:]]
            subprocess.run(script, check=True, capture_output=True)
            return
        assert program == "pursuant", f"{program} is not run here: say why, with `not run`"
        result = self.cli(*arguments)
        assert result.exit_code == int(example.marks.get("exit", 0)), result.output
        if not shown.strip() or is_shown_by(shown, result.output):
            return
        assert self.is_recording, f"$ {command}\nprints:\n{result.output}\nand not:\n{shown}"
        page = example.page.read_text(encoding="utf-8")
        page = page.replace(f"$ {command}\n{shown}", f"$ {command}\n{result.output}", 1)
        example.page.write_text(page, encoding="utf-8")


@pytest.mark.parametrize(
    "page",
    [pytest.param(p, marks=pytest.mark.slow) if p.stem in SLOW_PAGES else p for p in PAGES],
    ids=name_of,
)
def test_the_examples_run_as_shown(page, cli, write, request):
    reader = Reader(cli, request.config.getoption("--record"))
    for example in examples_on(page):
        try:
            if "not run" not in example.marks:
                reader.follow(example)
        except Exception as error:
            error.add_note(f"in the example at {example.at}")
            raise


@pytest.mark.parametrize("example", NOT_RUN, ids=lambda example: example.at)
def test_an_example_that_cannot_run_has_real_options_and_is_listed(example, cli):
    for command, _ in example.commands() if example.language in ("sh", "console") else ():
        program, *arguments = words_of(command)
        if program == "pursuant":
            usage = cli(arguments[0], "--help")
            assert usage.exit_code == 0
            assert [a for a in arguments if a.startswith("--") and a not in usage.stdout] == []
    pytest.skip(f"{example.at} is not run: {example.marks['not run']}")


@pytest.mark.parametrize(
    ("shown", "agrees"),
    [
        ("cap  $305/MWh\nend\n", True),
        ("cap  $…/MWh\n…\n", True),
        ("…\nend\n", True),
        ("cap  $306/MWh\nend\n", False),
        ("cap  $305/MWh\n", False),
        ("cap…end\n", False),
    ],
)
def test_shown_output_must_be_whole_but_for_its_dots(shown, agrees):
    assert is_shown_by(shown, "cap  $305/MWh\nend\n") is agrees
