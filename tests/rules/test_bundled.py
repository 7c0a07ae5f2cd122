"""Every bundled file passes the strict check, and every `expect` in it passes."""

import pytest

import pursuant
from pursuant.files.disk import bundled

FOLDERS = [bundled("stdlib"), *sorted(bundled("rules").glob("*/*/"))]


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_the_files_are_sound_and_reconciled(folder):
    assert [str(problem) for problem in pursuant.check_rules(folder, strict=True)] == []
    verdicts = pursuant.reconcile(folder)
    assert verdicts
    assert [verdict for verdict in verdicts if not verdict.passed] == []
