"""Runs jobs in a worker process, so that the page never waits for one."""

import asyncio
import multiprocessing
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, TypeVarTuple, cast

from pursuant.diagnostics import Diagnostic, RuleError
from pursuant.workbench.work import process

if TYPE_CHECKING:
    from pursuant.workbench.work.desk import Desk

Result = TypeVar("Result")
Arguments = TypeVarTuple("Arguments")

_GRACE_SECONDS = 3.0
"""A dropped job that has not stopped by then, as in a solver, is killed with its process."""
_DIED = Diagnostic("the calculation stopped unexpectedly", help="it may have run out of memory")


class Worker:
    """Jobs take turns. Cancelling a call of `run` drops its job, whether or not it has begun."""

    def __init__(self, root: Path) -> None:
        self._root, self._turn = root, asyncio.Lock()
        self._process: multiprocessing.process.BaseProcess | None = None
        self._connection: Any = None
        self._clearing: asyncio.Task[None] | None = None

    def start(self) -> None:
        if self._process is None or not self._process.is_alive():
            context = multiprocessing.get_context("spawn")
            self._connection, theirs = context.Pipe()
            self._process = context.Process(target=process.main, args=(theirs, self._root))
            self._process.daemon = True
            self._process.start()
            theirs.close()

    def stop(self) -> None:
        if self._process:
            self._process.kill()
            self._process.join()
        self._process = None

    async def run(
        self,
        job: "Callable[[Desk, *Arguments], Result]",
        *arguments: *Arguments,
        progress: Callable[[str], None] = lambda text: None,
    ) -> Result:
        """`job` is a module's own function. Its arguments and result must be fit to pickle."""
        request = pickle.dumps((job, arguments))
        async with self._turn:
            if self._clearing:
                await asyncio.shield(self._clearing)
            self.start()
            loop = asyncio.get_running_loop()

            def report(text: str) -> None:
                loop.call_soon_threadsafe(progress, text)

            sent = loop.run_in_executor(None, _send, self._connection, request)
            reply = loop.run_in_executor(None, _receive, self._connection, report)
            try:
                kind, content = await asyncio.shield(reply)
            except asyncio.CancelledError:
                self._clearing = asyncio.create_task(self._drop(sent, reply))
                raise
            if kind == "died":
                # Its pipe closes a moment before the system says that it has ended.
                self.stop()
        if kind != "result":
            raise RuleError(*content)
        return cast(Result, content)

    async def _drop(self, sent: asyncio.Future[None], reply: asyncio.Future[process.Reply]) -> None:
        await sent
        _send(self._connection, process.DROP)
        await asyncio.wait([reply], timeout=_GRACE_SECONDS)
        if not reply.done() or reply.result()[0] == "died":
            self.stop()
            self.start()


def _send(connection: Any, request: bytes) -> None:
    # If the process has died, `_receive` says so.
    with suppress(OSError):
        connection.send_bytes(request)


def _receive(connection: Any, report: Callable[[str], None]) -> process.Reply:
    with suppress(EOFError, OSError):
        while (reply := pickle.loads(connection.recv_bytes()))[0] == "progress":
            report(reply[1])
        return cast(process.Reply, reply)
    return "died", [_DIED]
