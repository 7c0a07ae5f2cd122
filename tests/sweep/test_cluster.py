"""Vesting Contract Credits over partitions: here, and on a real scheduler with two workers."""

import csv
import json
import shutil
import subprocess
import sys
import threading
import time
from collections import Counter
from concurrent.futures import Future
from contextlib import contextmanager
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import pursuant
from pursuant.files.disk import bundled

CASE = "singapore/vesting/credits_example"
SAMPLE = bundled("rules") / "singapore/vesting/illustrative/credits"
PARTITIONS = {"meters": SAMPLE / "meters", "consumers": SAMPLE / "consumers"}
LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
PATIENCE = 180


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)


def credits_row_by_row():
    market = {
        row[0]: row[1:] for row in csv.reader((SAMPLE / "market.csv").read_text().splitlines())
    }
    quarters = dict(csv.reader((SAMPLE / "quarters.csv").read_text().splitlines()))
    factors = {r["Consumer"]: r["TLF"] for r in pq.read_table(SAMPLE / "consumers").to_pylist()}
    credits, exports = Counter(), 0
    for row in pq.read_table(SAMPLE / "meters").to_pylist():
        who, when, kwh = row.values()
        price, hedged = map(float, market[f"{when:%Y-%m-%d %H:%M}"])
        margin = price - float(quarters[f"{when.year}-Q{(when.month + 2) // 3}"])
        credits[who, f"{when:%Y-%m}"] += margin * factors[who] * max(0, kwh) / 1000 * hedged / 100
        exports += kwh < 0
    assert exports and len(credits) == 24
    return dict(credits)


def test_credits_agree_with_a_calculation_row_by_row_and_can_be_read_back(write):
    expected = credits_row_by_row()
    pursuant.load(CASE).sweep("VCC", each=PARTITIONS, output="credits.parquet")
    rows = pq.read_table("credits.parquet").to_pylist()
    found = {(row["Consumer"], row["BillingPeriod"]): row["VCC"] for row in rows}
    assert found == pytest.approx(expected, rel=1e-12)
    page = (bundled("rules").parent / "docs/sweeps.md").read_text("utf-8")
    write("# totals.rules" + page.split("# totals.rules")[1].split("```")[0], "totals.rules")
    april = sum(credit for (_, month), credit in expected.items() if month == "2020-04")
    totals = pursuant.load("totals.rules", set={"enrolled": 12})
    assert totals.figure("total[2020-04]").value == pytest.approx(april)
    # Without their own loss factors, two of the three partitions fail.
    pursuant.load(CASE).sweep("VCC", each={"meters": SAMPLE / "meters"}, output="credits.parquet")
    with pytest.raises(pursuant.RuleError, match="Every consumer must have a credit"):
        pursuant.load("totals.rules", set={"enrolled": 12}).figure("total[2020-04]")


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, {}

    def start(self, name, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        with (self.folder / f"{name}.log").open("w") as log:
            self.processes[name] = subprocess.Popen(
                command, cwd=self.folder, stdout=log, stderr=log
            )

    def kill(self, name):
        self.processes[name].kill()
        self.processes[name].wait()


@pytest.fixture
def cluster(tmp_path):
    distributed = pytest.importorskip("distributed", reason="needs the cluster extra")
    (folder := tmp_path / "elsewhere").mkdir()
    cluster, file = Cluster(folder), str(folder / "scheduler.json")
    try:
        cluster.start("scheduler", "scheduler", "--port", "0", "--scheduler-file", file)
        for name in ("first", "second"):
            options = "--name", name, "--nthreads", "1", "--no-nanny", "--local-directory", name
            cluster.start(name, "worker", "--scheduler-file", file, *options)
        deadline = time.monotonic() + PATIENCE
        while not (Path(file).exists() and Path(file).read_text().rstrip().endswith("}")):
            assert time.monotonic() < deadline, (folder / "scheduler.log").read_text()
            time.sleep(0.1)
        cluster.address = json.loads(Path(file).read_text())["address"]
        with distributed.Client(cluster.address, timeout=20, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=PATIENCE)
            cluster.client = client
            yield cluster
    finally:
        for name in cluster.processes:
            cluster.kill(name)


def in_time(work):
    """A sweep that hangs fails its test, and does not hold up the rest."""
    future = Future()

    def attempt():
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=attempt, daemon=True).start()
    return future.result(PATIENCE)


def on_each_result(monkeypatch, act):
    @contextmanager
    def progress(description, total):
        yield lambda _: act()

    monkeypatch.setattr("pursuant.parallel.progress", progress)


@pytest.mark.slow
def test_a_cluster_gives_the_local_figures_even_if_a_worker_is_killed(cluster, write, monkeypatch):
    shutil.copytree(SAMPLE, "data")
    Path("data/meters/part-1.parquet").write_bytes(b"PAR1\0 cut short")
    path = write(f"""
        use "{CASE}"
        assumption "Illustrative"
        input uplift : %
        growth ~ lognormal(mean: 1.02, sd: 0.05)
        next_year : SGD = percentile(total_VCC * growth * (1 + uplift), 80%)
    """)
    case = pursuant.load(path, read={"market": "data/market.csv"})
    remote = pursuant.load(path, read={"market": "data/market.csv"}, scheduler=cluster.address)
    # Workers are sent the rules, and start in another folder.
    path.unlink()

    def swept(case):
        each = {"meters": "data/meters", "consumers": "data/consumers"}
        sweep = case.sweep("VCC", "next_year", each=each, vary="uplift=1 to 10 every 1%")
        assert (sweep.resumed, len(sweep.failures)) == (0, 10)
        shutil.rmtree("cache/pursuant/sweeps")
        return sweep.to_json()

    local = swept(case)
    assert in_time(lambda: swept(remote)) == local
    done = cluster.client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert len(done) == 2 and min(done.values()) > 0

    finished, killed = [], []

    def kill_a_busy_worker():
        finished.append(None)
        if len(finished) >= 3 and not killed:
            names = cluster.client.scheduler_info()["workers"]
            for address, tasks in cluster.client.processing().items():
                if tasks and not killed:
                    cluster.kill(names[address]["name"])
                    killed.append(len(finished))

    on_each_result(monkeypatch, kill_a_busy_worker)
    assert in_time(lambda: swept(remote)) == local
    assert killed[0] < 30 and len(cluster.client.nthreads()) == 1


@pytest.mark.slow
def test_a_sweep_whose_scheduler_dies_stops_and_can_be_finished_locally(cluster, monkeypatch):
    def swept(**options):
        return pursuant.load(CASE, **options).sweep("total_VCC", vary="TLF[C0000000]=1 to 40")

    on_each_result(monkeypatch, lambda: cluster.kill("scheduler"))
    with pytest.raises(pursuant.RuleError, match="stopped answering"):
        in_time(lambda: swept(scheduler=cluster.address))
    sweep = swept()
    assert sweep.resumed > 0
    assert sweep.table().equals(swept().table())


def test_the_parts_of_an_optimisation_go_to_the_workers(cluster, case):
    text = """
        index Day = 1 to 6
        choose output[d in Day] : MW
        choose running[d in Day] : binary
        subject to enough[d in Day] : output[d] >= (d - 1) * 10 MW
        subject to at_most[d in Day] : output[d] <= 90 MW * running[d]
        minimise sum(output[d] * 3 AUD/MW + running[d] * 100 AUD for d in Day)
    """
    with pytest.importorskip("distributed").get_task_stream(cluster.client) as stream:
        loaded = case(text, scheduler=cluster.address)
        assert in_time(lambda: loaded.figure("minimise").value) == 150 * 3 + 500
    assert len(stream.data) == 6
