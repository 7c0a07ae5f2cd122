"""Starts the workbench's server, on this machine's loopback address only."""

import gc
import os
import socket
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread

from pursuant.preview.server import LOOPBACK, port_refused
from pursuant.workbench.bench import Bench

_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">'
    '<rect width="16" height="16" rx="2" fill="#1f4e79"/>'
    '<path d="M5.5 13V4h3a2.5 2.5 0 0 1 0 5h-3" fill="none" stroke="#fff" stroke-width="2"/></svg>'
)
_RECONNECT_SECONDS = 60
"""How long a tab's state outlives its connection."""


def serve(folder: Path, case: Path | None, port: int, started: Callable[[str, str], None]) -> None:
    """Serve until interrupted. `started` is given the address, and one that works only once."""
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise port_refused(port, error) from None
    # Messages name files from the current folder.
    os.chdir(folder)
    # So that no process of ours takes a Python file in that folder for a module.
    os.environ["PYTHONSAFEPATH"] = "1"
    with listener, TemporaryDirectory(prefix="pursuant-") as storage, Bench(folder) as bench:
        os.environ["NICEGUI_STORAGE_PATH"] = storage
        os.environ.pop("NICEGUI_REDIS_URL", None)
        with suppress(KeyboardInterrupt):
            _run(bench, case, listener, started)


def _run(
    bench: Bench, case: Path | None, listener: socket.socket, started: Callable[[str, str], None]
) -> None:
    # NiceGUI reads its environment when it is imported.
    import uvicorn
    from fastapi import FastAPI
    from nicegui import app, ui

    from pursuant.workbench.access import Gate
    from pursuant.workbench.page.frame import add_page

    add_page(bench, case)
    site, port = FastAPI(openapi_url=None), listener.getsockname()[1]
    ui.run_with(
        site,
        title="Pursuant",
        favicon=_ICON,
        language="en-GB",
        binding_refresh_interval=None,
        reconnect_timeout=_RECONNECT_SECONDS,
        gzip_middleware_factory=None,
        tailwind=False,
        show_welcome_message=False,
    )
    gate = Gate(site, port)
    addresses = [f"http://{LOOPBACK}:{port}/?token={t}" for t in (gate.token, gate.launch_token)]
    # Some browsers do not return until they are closed.
    app.on_startup(Thread(target=started, args=addresses, daemon=True).start)
    # Collecting garbage over all the imported modules would double the time of a check.
    gc.freeze()
    config = uvicorn.Config(
        gate, log_level="warning", proxy_headers=False, timeout_graceful_shutdown=2
    )
    uvicorn.Server(config).run([listener])
