"""The editor's cache of checked files."""

from pursuant.lsp.workspace import Workspace


def test_a_used_case_that_has_not_changed_is_not_checked_again(write):
    write("use finance\nx = 1", "old.rules")
    path, workspace, cases = write(""), Workspace(), []
    for factor in 2, 3:
        workspace.edit(path, f'use "old.rules" as old\ny = old.x * {factor}')
        cases.append(workspace.check(path).program.cases["old"])
    assert cases[0] is cases[1]
