"""Serves the page on loopback, to the holder of its token alone."""

import asyncio
import secrets
import signal
import socket
import tempfile
import time
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import uvicorn
from pydantic import Field, ValidationError
from starlette.applications import Starlette
from starlette.datastructures import Headers, QueryParams
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from entrepot.explore.page import explore_page, place
from entrepot.explore.saving import add_scenario
from entrepot.explore.what_if import WhatIf
from entrepot.explore.workbench import Workbench
from entrepot.problems import Refused
from entrepot.program.outcome import Progress
from entrepot.report.page import json_text
from entrepot.scenarios.added import reserved_names
from entrepot.settings import Section
from entrepot.stages.workspace import Workspace

_WAIT_SECONDS, _LOOK_SECONDS = 20, 0.02  # for news, before a request is answered with none; and between looks
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
    "img-src data: blob:; connect-src 'self'; frame-ancestors 'none'; form-action 'none'; base-uri 'none'",
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
}


class _Spot(Section):
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)


class _Saved(Section):
    name: str
    what_if: WhatIf


class _Guard:
    """Refuses a request with another host name than loopback's, from another site, or without the token."""

    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self.app, self.token = app, token.encode()
        self.hosts = {name + f":{port}" * (port != 80) for name in ("127.0.0.1", "localhost")}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers, is_page = Headers(scope=scope), scope["path"] == "/"
        token = QueryParams(scope["query_string"]).get("token", "") if is_page else headers.get("x-token", "")
        own = f"http://{headers.get('host')}"
        is_allowed = headers.get("host") in self.hosts and headers.get("origin", own) == own
        if is_allowed and secrets.compare_digest(token.encode(errors="replace"), self.token):
            return await self.app(scope, receive, send)
        refusal = PlainTextResponse("Open the address that `entrepot explore` printed, with its token.", 403, _HEADERS)
        await refusal(scope, receive, send)


def _json(content: Any, status: int = 200) -> Response:
    return Response(json_text(content), status, _HEADERS, "application/json")


async def _refusal(request: Request, failure: Exception) -> Response:
    if isinstance(failure, ValidationError):
        lines = [f"{'.'.join(map(str, error['loc']))}: {error['msg']}." for error in failure.errors()]
    else:
        lines = (
            list(map(str, failure.problems)) if isinstance(failure, Refused) else [f"It cannot be saved: {failure}."]
        )
    return _json({"error": "\n".join(lines)}, 400)


def application(bench: Workbench, port: int, token: str, is_closing: Callable[[], bool]) -> Starlette:
    text = explore_page(bench)

    async def page(request: Request) -> Response:
        return HTMLResponse(text, headers=_HEADERS)

    async def state(request: Request) -> Response:
        """Waits for a later version than the page has. A plan that it has is not sent again."""
        until, has = time.monotonic() + _WAIT_SECONDS, request.query_params
        while str(bench.state["version"]) == has.get("version") and time.monotonic() < until and not is_closing():
            await asyncio.sleep(_LOOK_SECONDS)
        now = bench.state
        plan_id = f"{now['turn']}.{now['plan_number']}" if now["plan"] else None
        return _json(now | {"plan_id": plan_id, "plan": None if plan_id == has.get("plan") else now["plan"]})

    async def change(request: Request) -> Response:
        return _json({"turn": bench.change(WhatIf.model_validate_json(await request.body()))})

    async def locate(request: Request) -> Response:
        spot = _Spot.model_validate_json(await request.body())
        return _json(place(bench, spot.latitude, spot.longitude) if bench.places.height else {})

    async def save(request: Request) -> Response:
        saved = _Saved.model_validate_json(await request.body())
        name = saved.what_if.scenario(saved.name.strip(), bench.levers, bench.settings).name
        added = reserved_names(bench.study.scenarios.values())
        return _json(
            {"name": name, "file": add_scenario(bench.folder, name, saved.what_if.text(name, bench.levers), added).name}
        )

    posts = {"/change": change, "/place": locate, "/save": save}
    return Starlette(
        routes=[Route("/", page), Route("/state", state), *(Route(*pair, methods=["POST"]) for pair in posts.items())],
        middleware=[Middleware(_Guard, port, token)],
        exception_handlers=dict.fromkeys((ValidationError, Refused, OSError), _refusal),
    )


def serve(
    study: Workspace, listener: socket.socket, report: Callable[[Progress], None], ready: Callable[[str], None]
) -> None:
    """Serve the page until Ctrl-C. Its working files are temporary, and the study's output folder is only read."""
    port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
    # So that those files are removed when it is told to end, too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with tempfile.TemporaryDirectory(prefix="entrepot-") as folder:
        workspace = Workspace(study.study_folder, Path(folder))
        with workspace.store() as store, closing(Workbench(workspace, store, study.latest_results, report)) as bench:
            app = application(bench, port, token, lambda: server.should_exit)
            config = uvicorn.Config(app, log_level="warning", lifespan="off", ws="none", proxy_headers=False)
            server = uvicorn.Server(config)
            with suppress(KeyboardInterrupt):
                ready(f"http://127.0.0.1:{port}/?token={token}")
                server.run([listener])
