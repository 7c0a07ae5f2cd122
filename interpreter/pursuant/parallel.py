"""Independent tasks, on this machine's threads or on a Dask cluster, with a progress bar."""

import os
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import partial
from itertools import islice
from queue import SimpleQueue
from typing import Any, TypeVar

from pursuant.diagnostics import Diagnostic, RuleError, wrong_call

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")
_CONNECT_SECONDS = 10
_TASKS_PER_THREAD = 3
_showing = threading.Lock()


def thread_count() -> int:
    """PURSUANT_THREADS, or else the cores that this process may use. It changes no result."""
    stated = os.environ.get("PURSUANT_THREADS", "")
    if stated.isdecimal() and int(stated) > 0:
        return int(stated)
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


@contextmanager
def progress(
    description: str, total: float, is_wanted: bool = True
) -> Iterator[Callable[[float], None]]:
    """A bar on standard error, if that is a terminal. Gives the function that moves it on."""
    # Only the outermost job shows one: a sweep, and not the solver within each of its scenarios.
    if not (is_wanted and sys.stderr.isatty()) or not _showing.acquire(blocking=False):
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress

    try:
        with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(description, total=total)
            yield lambda amount: bar.advance(task, amount)
    finally:
        _showing.release()


@contextmanager
def cluster(address: str) -> Iterator[Any]:
    """A client of the Dask scheduler at this address."""
    try:
        from distributed import Client
    except ImportError:
        help = 'in Pursuant\'s folder, run: pip install ".[cluster]"'
        raise wrong_call("--scheduler needs the cluster extra", help) from None
    try:
        client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError):
        help = "start one with `dask scheduler`, and give the address that it prints"
        raise wrong_call(f"no Dask scheduler answers at {address}", help) from None
    with closing(client):
        yield client


def on_new_thread(work: Callable[[], _Result]) -> _Result:
    """Wait for `work` to run on a thread of its own, which does not keep the process alive."""
    from concurrent.futures import Future

    outcome: Future[_Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return outcome.result()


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
    with _thread_pool() as pool:
        yield from pool.map(work, tasks)


@contextmanager
def _thread_pool() -> Iterator[Any]:
    """A pool that is not waited for at the end, and drops the tasks that it has not begun."""
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(thread_count())
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def as_finished(
    work: Callable[[_Task], _Result], tasks: Iterable[_Task], scheduler: str | None = None
) -> Generator[tuple[_Task, _Result | Exception]]:
    """Each task with its result, or with what it raised. Only a few are ever under way at once."""
    if scheduler is None:
        with _thread_pool() as pool:
            yield from _keep_busy(partial(pool.submit, work), iter(tasks), thread_count)
        return
    with cluster(scheduler) as client:
        if not client.nthreads():
            print(f"note: waiting for a worker to join {scheduler}", file=sys.stderr)
        submit, threads = partial(client.submit, work, pure=False), partial(_threads_of, client)
        try:
            for task, result in _keep_busy(submit, iter(tasks), threads):
                if isinstance(result, Exception):
                    _threads_of(client)
                yield task, result
        except _Lost:
            help = "run the same command again when it is back: what has finished is kept"
            message = f"the Dask scheduler at {scheduler} has stopped answering"
            raise RuleError(Diagnostic(message, help=help)) from None


class _Lost(Exception):
    """The scheduler is gone, which is no fault of any one task."""


def _threads_of(client: Any) -> int:
    with suppress(OSError, RuntimeError, AttributeError):
        if client.status == "running":
            return max(1, int(sum(client.nthreads().values())))
    raise _Lost


def _keep_busy(
    submit: Callable[[_Task], Any], tasks: Iterator[_Task], threads: Callable[[], int]
) -> Iterator[tuple[_Task, Any]]:
    finished: SimpleQueue[Any] = SimpleQueue()
    running: dict[Any, _Task] = {}
    while True:
        for task in islice(tasks, max(0, _TASKS_PER_THREAD * threads() - len(running))):
            running[future := submit(task)] = task
            future.add_done_callback(finished.put)
        if not running:
            return
        future = finished.get()
        try:
            result = future.result()
        except Exception as error:
            result = error
        yield running.pop(future), result
