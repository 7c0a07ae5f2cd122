import gc
import textwrap

import pytest
from click.testing import CliRunner
from hypothesis import settings

import pursuant
from figure_values import values_of
from pursuant.cli import pursuant as command

# Seeded, so that a failure in CI can be had again, and untimed, so that a busy machine passes.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
# As the command does. It makes many objects and little garbage.
gc.set_threshold(50_000)


def pytest_addoption(parser):
    parser.addoption("--record", action="store_true", help="rewrite the recorded output")


@pytest.fixture
def write(tmp_path, monkeypatch):
    """write(text, name) puts a file in an empty current folder, and gives its path."""
    monkeypatch.chdir(tmp_path)

    def write(text, name="case.rules"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return path

    return write


@pytest.fixture
def case(write):
    """case(text, **options) loads rule text through the public API."""
    return lambda text, **options: pursuant.load(write(text), **options)


@pytest.fixture
def values(case):
    """values(text, *names) gives each figure's value by its name."""
    return lambda text, *names, **options: values_of(case(text, **options), *names)


@pytest.fixture
def cli():
    """cli(*arguments) runs the command, and gives its exit_code, stdout and stderr."""
    return lambda *arguments: CliRunner().invoke(
        command, [str(argument) for argument in arguments], catch_exceptions=False
    )
