"""The server of the live page. It only answers: no request changes anything."""

import argparse
import ipaddress
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from wavecore import _checks
from wavecore._extras import extra
from wavecore.errors import InputError

with extra("web"):
    import uvicorn
    from starlette.applications import Starlette
    from starlette.middleware import Middleware
    from starlette.middleware.trustedhost import TrustedHostMiddleware
    from starlette.requests import Request
    from starlette.responses import JSONResponse, Response
    from starlette.routing import Mount, Route
    from starlette.staticfiles import StaticFiles

FILES = Path(__file__).with_name("static")
REFRESH = 0.2
"""The least seconds between two states, which keeps the page from slowing a fast stream."""


class Page:
    """Holds the latest state, which the stream's thread replaces and the server's thread reads."""

    def __init__(self) -> None:
        self._latest: tuple[dict[str, Any] | None, float] = (None, -REFRESH)

    @property
    def wants_update(self) -> bool:
        return time.monotonic() - self._latest[1] >= REFRESH

    def show(self, state: dict[str, Any], age: float = 0.0) -> None:
        """`age` is the seconds for which the state's last sample had already waited."""
        self._latest = (state | {"lag": age}, time.monotonic())

    async def answer(self, request: Request) -> Response:
        state, shown = self._latest
        age = None if state is None else time.monotonic() - shown + state["lag"]
        return JSONResponse({"state": state, "age": age}, headers={"Cache-Control": "no-store"})


def _listen(host: str, port: int) -> socket.socket:
    port = _checks.integer("--serve", port, 0, 65535)
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        return socket.create_server(address, family=family)
    except (OSError, UnicodeError) as error:
        raise InputError(
            f"cannot serve on port {port} of {host} ({error}): choose another --serve or --host"
        ) from None


@contextmanager
def serving(arguments: argparse.Namespace) -> Iterator[Page]:
    """Serve a page on a thread of its own, at the --serve and --host that were given."""
    page = Page()
    with _listen(arguments.host, arguments.serve) as listener:
        address, port = listener.getsockname()[:2]
        name = f"[{address}]" if ":" in address else address
        # On loopback, a site cannot read the page by pointing a name of its own at this machine.
        local = ipaddress.ip_address(address).is_loopback and ":" not in address
        hosts = [address, "localhost", arguments.host] if local else ["*"]
        app = Starlette(
            routes=[
                Route("/state", page.answer),
                Mount("/", StaticFiles(directory=FILES, html=True)),
            ],
            middleware=[Middleware(TrustedHostMiddleware, allowed_hosts=hosts)],
        )
        server = uvicorn.Server(
            uvicorn.Config(
                app,
                log_level="error",
                access_log=False,
                ws="none",
                headers=[("Content-Security-Policy", "default-src 'self'; img-src data:")],
                timeout_graceful_shutdown=1,
            )
        )
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        print(f"The live page is at http://{name}:{port}/", file=sys.stderr, flush=True)
        try:
            yield page
        finally:
            server.should_exit = True
            thread.join(3)
