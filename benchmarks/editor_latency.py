"""How soon errors reach an editor after an edit, over the real protocol.

For each bundled rulebook, the case that brings in the most lines is opened in `pursuant lsp`. A
fault is typed in and taken out again, and the time runs from sending the text to reading its
errors. That is then repeated while a hover has set off an evaluation that takes minutes.

    python benchmarks/editor_latency.py
"""

from __future__ import annotations

import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from pursuant.check.checker import examine
from pursuant.check.loader import Library
from pursuant.files.disk import bundled
from pursuant.program.program import Program

_SLOW = """
index LatencyStep = 1 to 5_000_000
latency_walk[n in LatencyStep] : number = if n == 1 then 1 else sqrt(latency_walk[n - 1] + 1)
"""


class Editor:
    """Just enough of an editor to type into one file."""

    def __init__(self, path: Path) -> None:
        command = [sys.executable, "-m", "pursuant", "lsp"]
        self.server = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.document: dict[str, Any] = {"uri": path.as_uri(), "version": 0}
        self.send("initialize", {"processId": None, "capabilities": {}}, id=0)
        self.receive()
        self.send("initialized", {})
        opened = self.document | {"languageId": "pursuant", "text": path.read_text("utf-8")}
        self.send("textDocument/didOpen", {"textDocument": opened})
        self.errors()

    def send(self, method: str, params: object, **more: int) -> None:
        assert self.server.stdin
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        self.server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.server.stdin.flush()

    def receive(self) -> Any:
        assert self.server.stdout
        headers = dict(line.split(b":", 1) for line in iter(self.server.stdout.readline, b"\r\n"))
        return json.loads(self.server.stdout.read(int(headers[b"Content-Length"])))

    def errors(self) -> list[Any]:
        while (message := self.receive()).get("method") != "textDocument/publishDiagnostics":
            pass
        return [each for each in message["params"]["diagnostics"] if each["severity"] == 1]

    def type(self, text: str) -> list[Any]:
        self.document["version"] += 1
        change = {"textDocument": self.document, "contentChanges": [{"text": text}]}
        self.send("textDocument/didChange", change)
        return self.errors()

    def cpu_seconds(self) -> float | None:
        """Of the server itself, where the system tells it."""
        try:
            status = Path(f"/proc/{self.server.pid}/stat").read_text().rpartition(")")[2].split()
        except OSError:
            return None
        return (int(status[11]) + int(status[12])) / os.sysconf("SC_CLK_TCK")

    def close(self) -> None:
        self.server.communicate()


def _lines(program: Program) -> int:
    own = sum(file.source.text.count("\n") for file in program.files)
    return own + sum(map(_lines, program.cases.values()))


def largest_cases() -> dict[Path, int]:
    """The largest of each rulebook with its lines, the largest of all first."""
    library, largest = Library(), {}
    for folder in sorted(bundled("rules").glob("*/*/")):
        sizes = {path: _lines(examine(path, None, library)[0]) for path in folder.glob("*.rules")}
        path = max(sorted(sizes), key=sizes.__getitem__)
        largest[path] = sizes[path]
    return dict(sorted(largest.items(), key=lambda entry: -entry[1]))


def _timed(editor: Editor, text: str, edits: int, evaluating: bool) -> dict[str, float | None]:
    waits, costs = [], []
    for number in range(edits):
        if evaluating:
            # The hover must find sound rules, or there would be nothing to evaluate.
            editor.type(text)
            position = {"line": text.count("\n") - 1, "character": 1}
            hover = {"textDocument": editor.document, "position": position}
            editor.send("textDocument/hover", hover, id=number + 1)
            time.sleep(2)
        is_faulty = number % 2 == 0
        before, start = editor.cpu_seconds(), time.perf_counter()
        errors = editor.type(f"{text}latency_probe = {number} MW + 1 {'GJ' if is_faulty else 'MW'}")
        waits.append((time.perf_counter() - start) * 1000)
        assert len(errors) == is_faulty, errors
        if before is not None and (after := editor.cpu_seconds()) is not None:
            costs.append((after - before) * 1000)
    cpu = statistics.mean(costs) if costs else None
    return {"median_ms": statistics.median(waits), "worst_ms": max(waits), "server_cpu_ms": cpu}


def measure(edits: int = 20) -> list[dict[str, Any]]:
    """A row for each rulebook, the largest first, then one for the largest while evaluating."""
    cases = list(largest_cases().items())
    rows = []
    for (path, lines), evaluating in [*((case, False) for case in cases), (cases[0], True)]:
        editor = Editor(path)
        try:
            text = path.read_text("utf-8") + (_SLOW if evaluating else "")
            times = _timed(editor, text, min(edits, 6) if evaluating else edits, evaluating)
        finally:
            editor.close()
        name = path.relative_to(bundled("rules")).with_suffix("").as_posix()
        rows.append({"case": name, "lines": lines, "evaluating": evaluating, **times})
    return rows


def main() -> None:
    print(f"{'Case':<60} {'Lines':>6} {'Median':>8} {'Worst':>8} {'CPU':>8}")
    for row in measure():
        name = row["case"] + (", while evaluating" if row["evaluating"] else "")
        times = (row[key] for key in ("median_ms", "worst_ms", "server_cpu_ms"))
        cells = ("" if each is None else f"{each:.0f} ms" for each in times)
        print(f"{name:<60} {row['lines']:>6,}", *(f"{cell:>8}" for cell in cells))


if __name__ == "__main__":
    main()
