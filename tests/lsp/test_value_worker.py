"""On Windows, importing SciPy hangs while any thread is blocked reading standard input."""

import io
import json
import subprocess
import sys
import threading

import pytest

pytest.importorskip("pygls")

from pursuant.lsp import value_worker


def question(path, name, text):
    asked = {"name": name, "cases": [str(path)], "texts": {str(path): text}}
    return json.dumps(asked).encode() + b"\n"


def test_input_is_read_only_between_evaluations(tmp_path):
    answers, reads = io.BytesIO(), []

    def questions():
        for number in (1, 2):
            reads.append((threading.current_thread(), answers.getvalue().count(b"\n")))
            yield question(tmp_path / "a.rules", "x", f"x = {number} + 1")

    value_worker.serve(questions(), answers)
    assert reads == [(threading.current_thread(), 0), (threading.current_thread(), 1)]
    first, second = map(json.loads, answers.getvalue().splitlines())
    assert "x = 2" in first and "x = 3" in second


def test_the_worker_ends_with_its_server_in_the_middle_of_an_evaluation(tmp_path):
    endless = (
        "import threading; from pursuant.lsp import value_worker as w; "
        "w.Evaluator.answer = lambda *_: threading.Event().wait(); w.main()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", endless], **pipes) as worker:
        try:
            worker.stdin.write(question(tmp_path / "a.rules", "x", "x = 1"))
            worker.stdin.flush()
            assert worker.stdout.read(1) == b" "
            worker.stdout.close()
            assert worker.wait(120) == 0
        finally:
            worker.kill()


def test_the_server_checks_rules_without_importing_scipy():
    script = """
import sys
import pursuant.lsp.server as server
from pursuant.files.disk import find_case
server.builtin_units()
before = set(sys.modules)
for name in ("wem/price_limits/review_2013", "wem/margin_values/dispatch_example"):
    assert server.Workspace().check(find_case(name)).program
print([name for name in set(sys.modules) - before if name.startswith("scipy")])
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
