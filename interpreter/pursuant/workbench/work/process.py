"""The worker's own side. It runs one job at a time, and can be told to drop it.

A job is dropped by raising an exception in it, which leaves the process warm for the next.
"""

import _thread
import gc
import os
import pickle
import signal
import time
import traceback
from pathlib import Path
from queue import SimpleQueue
from threading import Thread
from types import FrameType
from typing import TYPE_CHECKING, Any, Literal

from pursuant.diagnostics import Diagnostic, RuleError
from pursuant.limits import deep_recursion

if TYPE_CHECKING:
    from pursuant.workbench.work.desk import Desk

Reply = tuple[Literal["progress", "result", "error", "dropped", "died"], Any]
DROP = b"drop"
_RETRY_SECONDS = 0.02


class _Dropped(BaseException):
    """It is not an Exception, so that no handler in the interpreter catches it."""


class _Process:
    def __init__(self, connection: Any) -> None:
        self._connection = connection
        self._jobs: SimpleQueue[bytes] = SimpleQueue()
        self._received = self._finished = self._dropped = 0
        """Jobs are numbered from 1. These are the latest to have reached each state."""
        self._is_in_job = False

    def serve(self, root: Path) -> None:
        # Ctrl+C in the terminal comes here too, and is ignored: the server stops this process.
        signal.signal(signal.SIGINT, self._on_interrupt)
        Thread(target=self._listen, daemon=True).start()
        from pursuant.workbench.work.desk import Desk

        desk = Desk(root, self._report)
        gc.freeze()
        gc.set_threshold(50_000)
        while True:
            reply = self._answer(desk, self._jobs.get())
            self._finished += 1
            self._connection.send_bytes(reply)

    def _answer(self, desk: "Desk", request: bytes) -> bytes:
        try:
            job, arguments = pickle.loads(request)
            with deep_recursion():
                try:
                    self._is_in_job = True
                    result = job(desk, *arguments)
                finally:
                    self._is_in_job = False
                return pickle.dumps(("result", result))
        except RuleError as error:
            return pickle.dumps(("error", error.diagnostics))
        except _Dropped:
            desk.forget_runs()
            return pickle.dumps(("dropped", None))
        except MemoryError:
            problem = Diagnostic("this needs more memory than there is; use fewer samples")
        except Exception as error:
            traceback.print_exc()
            help = "this is a fault in Pursuant, not in your files; report it, with this message"
            problem = Diagnostic(f"{type(error).__name__}: {error}", help=help)
        desk.forget_runs()
        return pickle.dumps(("error", (problem,)))

    def _report(self, text: str) -> None:
        # An interruption would leave half a message in the pipe.
        self._is_in_job = False
        self._connection.send_bytes(pickle.dumps(("progress", text)))
        self._is_in_job = True

    def _listen(self) -> None:
        while True:
            try:
                request = self._connection.recv_bytes()
            except (EOFError, OSError):
                os._exit(0)
            if request != DROP:
                self._received += 1
                self._jobs.put(request)
                continue
            self._dropped = self._received
            Thread(target=self._interrupt, args=[self._dropped], daemon=True).start()

    def _interrupt(self, number: int) -> None:
        while self._finished < number:
            _thread.interrupt_main()
            time.sleep(_RETRY_SECONDS)

    def _on_interrupt(self, _: int, frame: FrameType | None) -> None:
        if self._is_in_job and self._dropped > self._finished and _can_interrupt(frame):
            self._is_in_job = False
            raise _Dropped


def _can_interrupt(frame: FrameType | None) -> bool:
    """Only in Pursuant's own code, and not in an import or while something shared is updated."""
    callers = [each for each, _ in traceback.walk_stack(frame)]
    modules = [each.f_globals.get("__name__", "") for each in callers]
    is_unwinding = any(each.f_code.co_name in ("__enter__", "__exit__") for each in callers)
    is_shared = any(name.startswith(_SHARED) for name in modules)
    return bool(modules) and modules[0].startswith("pursuant.") and not (is_shared or is_unwinding)


_SHARED = (
    "importlib",
    "_frozen_importlib",
    "pursuant.evaluate.reuse.memo",
    "pursuant.values.members",
)


def main(connection: Any, root: Path) -> None:
    if hasattr(os, "nice"):
        os.nice(5)
    _Process(connection).serve(root)
