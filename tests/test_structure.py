"""Rules about the package's shape that the import linter cannot state."""

import ast
import pkgutil
from graphlib import TopologicalSorter
from pathlib import Path

import pursuant

ROOT = Path(pursuant.__file__).parent
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path.read_text("utf-8")
    for path in ROOT.rglob("*.py")
}
# A tree walker whose cases are spread over several modules is mutually recursive: each of them
# calls the module named here for the nodes beneath its own.
WALKERS = "check.formulas", "evaluate.formulas", "documents.workbook.formulas"


def imported_at_run_time(node):
    if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("pursuant"):
        for alias in node.names:
            path = f"{node.module}.{alias.name}".removeprefix("pursuant.")
            yield path if path in SOURCES else path.rpartition(".")[0]
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imported_at_run_time(child)


def test_every_import_cycle_is_the_recursion_of_a_tree_walker():
    imports = {
        module: set(imported_at_run_time(ast.parse(text))) - set(WALKERS)
        for module, text in SOURCES.items()
    }
    assert set(TopologicalSorter(imports).static_order()) >= set(SOURCES)


def test_only_the_evaluator_reaches_into_a_schedule():
    users = {module for module, text in SOURCES.items() if ".schedule." in text}
    assert {module.partition(".")[0] for module in users} == {"evaluate"}


def test_no_submodule_hides_a_public_name():
    assert not {module.name for module in pkgutil.iter_modules([str(ROOT)])} & {*pursuant.__all__}
