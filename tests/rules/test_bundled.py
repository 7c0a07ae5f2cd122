"""Every bundled file passes the strict check, and every `expect` in it passes with no note."""

import pytest

import pursuant
from pursuant.files.disk import bundled

FOLDERS = [bundled("stdlib"), *sorted(bundled("rules").glob("*/*/"))]
SLOW = "price_limits", "vesting"


@pytest.mark.parametrize(
    "folder",
    [pytest.param(f, id=f.name, marks=[pytest.mark.slow] * (f.name in SLOW)) for f in FOLDERS],
)
def test_the_files_are_sound_and_reconciled(folder):
    assert [str(problem) for problem in pursuant.check_rules(folder, strict=True)] == []
    verdicts = pursuant.reconcile(folder)
    assert verdicts
    assert [verdict for verdict in verdicts if verdict.notes or not verdict.passed] == []
