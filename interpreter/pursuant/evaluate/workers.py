"""Independent tasks, on this machine's threads or on a Dask cluster, with a progress bar."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from pursuant.diagnostics import CallError, Diagnostic

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")
_CONNECT_SECONDS = 10


def thread_count() -> int:
    """PURSUANT_THREADS, or else the cores that this process may use. It changes no result."""
    stated = os.environ.get("PURSUANT_THREADS", "")
    if stated.isdecimal() and int(stated) > 0:
        return int(stated)
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


@contextmanager
def progress(description: str, total: float) -> Iterator[Callable[[float], None]]:
    """A bar on standard error, if that is a terminal. Gives the function that moves it on."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(description, total=total)
        yield lambda amount: bar.advance(task, amount)


@contextmanager
def cluster(address: str) -> Iterator[Any]:
    """A client of the Dask scheduler at this address."""
    try:
        from distributed import Client
    except ImportError:
        help = "in Pursuant's folder, run: pip install '.[cluster]'"
        raise CallError(Diagnostic("--scheduler needs the cluster extra", help=help)) from None
    try:
        client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError):
        help = "start one with `dask scheduler`, and give the address that it prints"
        raise CallError(Diagnostic(f"no Dask scheduler answers at {address}", help=help)) from None
    try:
        yield client
    finally:
        client.close()


def in_parallel(
    work: Callable[[_Task], _Result], tasks: Sequence[_Task], scheduler: str | None = None
) -> Iterator[_Result]:
    """The results, in the tasks' order. Tasks not yet begun are dropped if the caller stops."""
    if scheduler is not None:
        with cluster(scheduler) as client:
            yield from (future.result() for future in client.map(work, tasks, pure=False))
        return
    if len(tasks) < 2 or thread_count() == 1:
        yield from map(work, tasks)
        return
    pool = ThreadPoolExecutor(thread_count())
    try:
        yield from pool.map(work, tasks)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
