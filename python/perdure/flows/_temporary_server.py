"""Prefect's temporary server, on a thread of this process: it starts sooner than a child, and cannot be left behind.

It is the same app on the same database as Prefect's own, and lasts from the first run to the exit of the process.
"""

import atexit
import socket
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any
from uuid import UUID

from prefect import get_client
from prefect.context import SyncClientContext
from prefect.exceptions import ObjectNotFound
from prefect.settings import Settings, get_current_settings, temporary_settings

from perdure._stopping import Background

SETTINGS: dict[Any, Any] = {
    "server.ui.enabled": False,
    # Events are stored as they come, and not every five seconds, by when the process has gone.
    "server.services.event_persister.flush_interval": 0.05,
    # The catalogue of block types is for the UI. Even to find it unchanged, Prefect imports every integration.
    "server.register_blocks_on_start": False,
    "server.memoize_block_auto_registration": False,
}
# FastAPI prepares each group of routes when it first passes it in search of a path, so those of a run go first.
USED_ROUTES = ("/flows", "/flow_runs", "/task_runs", "/logs", "/artifacts", "/events", "/admin")
SECONDS_TO_CLOSE = 5


class _Server:
    def __init__(self) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        # Otherwise each answer waits 40 ms for the acknowledgement of its headers.
        self._listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        path = get_current_settings().server.api.base_path or "/api"
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}{path}"
        self.starting = Background(self._start)

    def _start(self) -> None:
        import uvicorn
        from prefect.server.api import server as api

        routers: Any = sorted(api.API_ROUTERS, key=lambda router: router.prefix not in USED_ROUTES)
        api.API_ROUTERS = tuple(routers)
        with _alone(given := get_current_settings()), temporary_settings(SETTINGS | _idle_services(given)):
            app = api.create_app(ephemeral=True, ignore_cache=True)
            server = uvicorn.Server(uvicorn.Config(app, lifespan="on", log_config=None, log_level="critical"))
            serving = Background(lambda: server.run([self._listener]))
            while not server.started:
                if serving.wait(0.01):
                    raise RuntimeError("it cannot open its database; `prefect server start` shows why")

        @atexit.register
        def close() -> None:
            server.should_exit = True
            serving.wait(SECONDS_TO_CLOSE)


def _idle_services(settings: Settings) -> dict[Any, Any]:
    """Those that run automations are slow to start, and are turned off where there is none to run."""
    url = settings.server.database.connection_url
    driver, _, path = (url.get_secret_value() if url else "").partition(":///")
    if driver.startswith("sqlite") and Path(path).is_file():
        with suppress(sqlite3.Error), closing(sqlite3.connect(path)) as database:
            if not database.execute("select 1 from automation").fetchone():
                return {"server.services.triggers.enabled": False}
    return {}


@contextmanager
def _alone(settings: Settings) -> Iterator[None]:
    """Two servers that migrate one database at once collide. SQLite's lock is portable, and ends with the process."""
    settings.home.mkdir(parents=True, exist_ok=True)
    patience = settings.server.ephemeral.startup_timeout_seconds
    with closing(sqlite3.connect(settings.home / "perdure.lock", timeout=patience)) as lock:
        lock.execute("begin exclusive")
        yield


_lock = threading.Lock()
_server: _Server | None = None


@contextmanager
def temporary_server() -> Iterator[Background[None]]:
    """Makes it Prefect's server within the block. Gives its start, which the first use begins, to be waited for."""
    global _server
    with _lock:
        if not _server or _server.starting.error:
            _server = _Server()
        server = _server
    settings: dict[Any, Any] = {
        "api.url": server.url,
        "client.server_version_check_enabled": False,
        "client.csrf_support_enabled": get_current_settings().server.api.csrf_protection_enabled,
    }
    with temporary_settings(settings), SyncClientContext():
        yield server.starting


def wait_for_task_run(task_run: UUID, seconds: float) -> None:
    """It stores task runs in order, a little after it hears of them, and loses those that it has not stored at exit."""
    deadline = time.monotonic() + seconds
    with get_client(sync_client=True) as client:
        while time.monotonic() < deadline:
            with suppress(ObjectNotFound):
                if (state := client.read_task_run(task_run).state) and state.is_final():
                    return
            time.sleep(0.02)
