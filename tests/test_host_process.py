"""Importing and calling Pursuant leaves the host process as it was.

The test runs this file as a script, so that Pursuant is imported for the first time.
"""

import csv
import decimal
import gc
import json
import locale
import logging
import os
import random
import signal
import socket
import subprocess
import sys
import threading
import warnings
from pathlib import Path

RULES = """
assumption "Illustrative"
samples 200
input index Unit
input cost[g in Unit] : AUD/MWh
input demand : MW = 130 MW
read offers from "offers.csv"
  Unit = "Unit"
  cost = "cost (AUD/MWh)"
choose output[g in Unit] : MW
subject to at_least[g in Unit] : output[g] >= 0
subject to at_most[g in Unit] : output[g] <= 100 MW
subject to balance : sum(output[g] for g in Unit) == demand
total : AUD = sum(cost[g] * output[g] * 1 h for g in Unit)
minimise total
noise ~ normal(0, 1)
cap = percentile(noise, 80%)
is_rest_day = is_holiday(2019-01-01, "SG")
"""
TEMPLATE = (
    '# Paper\n{{ formula("total") }}\n{{ table("output") }}\n{{ distribution_chart("noise") }}\n'
)


def import_libraries():
    """What a library does when it is imported, such as adding a warning filter, is its affair."""
    import highspy  # noqa: F401
    import matplotlib.figure  # noqa: F401
    import scipy.optimize
    import scipy.special
    import scipy.stats  # noqa: F401


def process_state():
    import matplotlib
    import numpy as np
    import pint
    import pyarrow as pa
    from matplotlib.font_manager import fontManager

    state = {
        "csv": (csv.field_size_limit(), csv.list_dialects()),
        "decimal context": decimal.getcontext(),
        "environment": dict(os.environ),
        "folder": os.getcwd(),
        "garbage collector": (gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()),
        "hooks": (sys.excepthook, threading.excepthook, sys.gettrace(), sys.getprofile()),
        "integer digits": sys.get_int_max_str_digits(),
        "locale": locale.setlocale(locale.LC_ALL),
        "logging": (logging.root.level, logging.root.handlers, logging.root.manager.disable),
        "matplotlib backend": "matplotlib.pyplot" in sys.modules,
        "matplotlib fonts": len(fontManager.ttflist),
        "matplotlib settings": dict(dict.items(matplotlib.rcParams)),
        "numpy": (np.geterr(), np.get_printoptions()),
        "path": sys.path,
        "pint": (id(registry := pint.get_application_registry().get()), type(registry)),
        "pyarrow": (pa.cpu_count(), pa.io_thread_count(), pa.default_memory_pool().backend_name),
        "random state": (random.getstate(), np.random.get_state()[1].tolist()),
        "recursion limit": sys.getrecursionlimit(),
        "signals": [signal.getsignal(number) for number in signal.valid_signals()],
        "socket timeout": socket.getdefaulttimeout(),
        "streams": (id(sys.stdin), id(sys.stdout), id(sys.stderr)),
        "threads": (threading.stack_size(), sys.getswitchinterval()),
        "warning filters": warnings.filters,
    }
    return {name: repr(value) for name, value in state.items()}


def do_the_main_jobs():
    import pursuant

    Path("case.rules").write_text(RULES)
    Path("paper.md.j2").write_text(TEMPLATE)
    Path("offers.csv").write_text("Unit,cost (AUD/MWh)\ncoal,25\ngas,60\n")
    case = pursuant.load("case.rules")
    assert case.figure("total").value == 100 * 25 + 30 * 60
    assert case.figure("is_rest_day").value is True
    assert "coal" in str(case.explain("total"))
    for ending in ("md", "html", "docx", "pdf"):
        case.render(f"paper.{ending}", template="paper.md.j2")
    case.render("book.xlsx")
    for ending in ("csv", "parquet", "xlsx"):
        case.export(f"costs.{ending}", "cost")
    for path in ("costs.csv", "costs.xlsx"):
        assert pursuant.load("case.rules", read={"offers": path}).figure("cost[gas]").value == 60
    assert "demand" in str(
        pursuant.diff(case, pursuant.load("case.rules", set={"demand": "140 MW"}), "total")
    )
    assert not case.sweep("total", vary="demand=110 MW,120 MW").failures
    case.seal("record.zip")
    assert pursuant.verify("record.zip")
    assert [each for each in pursuant.check_rules("case.rules") if each.severity == "error"] == []


def test_the_main_jobs_leave_the_process_as_it_was(tmp_path):
    # With an empty cache, pint and Lark are called too.
    environment = {**os.environ, "XDG_CACHE_HOME": str(tmp_path / "cache")}
    done = subprocess.run(
        [sys.executable, __file__], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    before, after = json.loads(done.stdout)
    assert after == before


if __name__ == "__main__":
    import_libraries()
    before = process_state()
    do_the_main_jobs()
    print(json.dumps([before, process_state()]))
