"""An HTTP port: pages by GET, JSON by POST, and the checks that every request passes."""

import asyncio
import ipaddress
import json
import logging
import socket
from collections.abc import Awaitable, Callable, Collection, Mapping
from functools import lru_cache
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.http import HttpProcessingError

from offtree.arena.house.house import House, RefusedError
from offtree.support.errors import InputError, quoted
from offtree.support.events import log

MAX_BODY_BYTES = 4096
BODY_SECONDS = 10.0

_SPARE_CONNECTIONS = 200
_KEEP_ALIVE_SECONDS = 75.0  # beyond the idle time
_GRACE_SECONDS = 1.0
_JSON_HEADERS = {"Content-Type": "application/json"}
_PAGE_HEADERS = {"Content-Security-Policy": "frame-ancestors 'none'", "Cache-Control": "no-cache"}

# aiohttp would log a traceback for each malformed request, which anyone can send.
_UNHEARD = logging.Logger("offtree.http", logging.CRITICAL + 1)


class HttpError(InputError):
    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


class Request(NamedTuple):
    body: dict[str, Any]
    transport: asyncio.BaseTransport

    @property
    def address(self) -> str:
        return ":".join(map(str, (self.transport.get_extra_info("peername") or "?")[:2]))

    def optional(self, key: str) -> str | None:
        value = self.body.get(key)
        if value is not None and not isinstance(value, str):
            raise HttpError(400, f"{key} must be a string")
        return value or None

    def required(self, key: str) -> str:
        if (value := self.optional(key)) is None:
            raise HttpError(400, f"{key} is missing")
        return value


Route = Callable[[Request], Awaitable[dict[str, Any]]]
"""It may raise `InputError`, which the client gets as `error_msg`."""


class Site:
    where_to_start = "/"

    def __init__(
        self,
        listener: socket.socket,
        routes: Mapping[str, Route],
        pages: Mapping[str, str],
        names: Collection[str] = (),
    ) -> None:
        """`names` are those by which a browser may reach the server, besides its addresses."""
        self._listener, self._routes, self._pages = listener, routes, pages
        self._names = frozenset(name.lower() for name in names)
        self._loopback = ipaddress.ip_address(listener.getsockname()[0]).is_loopback
        self._max_connections = _SPARE_CONNECTIONS

    async def serve_until(self, end: Awaitable[object], idle_seconds: float = 0) -> None:
        self._server = _Server(
            self._handle,
            self._max_connections,
            access_log=None,
            logger=_UNHEARD,
            auto_decompress=False,
            keepalive_timeout=idle_seconds + _KEEP_ALIVE_SECONDS,
            lingering_time=_GRACE_SECONDS,
        )
        loop = asyncio.get_running_loop()
        port = await loop.create_server(self._server, sock=self._listener, backlog=4096)
        await end
        port.close()
        self._server.pre_shutdown()
        await self._server.shutdown(_GRACE_SECONDS)

    async def _handle(self, request: web.BaseRequest) -> web.StreamResponse:
        status = 200
        try:
            self._check_origin(request)
            path = request.raw_path.partition("?")[0]
            if path in self._pages and request.method in ("GET", "HEAD"):
                page = self._pages[path]
                return web.Response(text=page, content_type="text/html", headers=_PAGE_HEADERS)
            reply = await self._answer(path, request)
        except (InputError, RefusedError) as error:
            # As at Slumbot, a sound request that cannot be granted is no failure of HTTP.
            status = 503 if isinstance(error, RefusedError) else getattr(error, "status", 200)
            reply = {"error_msg": str(error)}
        except Exception as error:
            log.error("a request failed", path=quoted(request.raw_path), reason=repr(error))
            status, reply = 500, {"error_msg": "the server failed"}
        return web.Response(body=json.dumps(reply).encode(), status=status, headers=_JSON_HEADERS)

    async def _answer(self, path: str, request: web.BaseRequest) -> dict[str, Any]:
        if (route := self._routes.get(path)) is None:
            raise HttpError(404, f"there is no {quoted(path)}; try {self.where_to_start}")
        if request.method != "POST":
            raise HttpError(405, f"{path} takes POST, with a JSON body")
        body, connection = await _read_json(request), request.protocol
        if connection.transport is None:
            raise HttpError(400, "the connection has closed")
        self._server.quiet.pop(connection, None)
        try:
            return await route(Request(body, connection.transport))
        finally:
            if connection.transport is not None:
                self._server.quiet[connection] = connection.transport

    def _check_origin(self, request: web.BaseRequest) -> None:
        """A browser names the page behind each POST in `Origin`. That is not enough, since another
        site can point its own name at this address, so the name in `Host` must be ours too."""
        host, origin = request.headers.get("Host", "localhost"), request.headers.get("Origin")
        if (self._loopback or origin is not None) and not _is_ours(host, self._names):
            raise HttpError(403, f"the server is not {quoted(host)}; see its --allow-host")
        site = host if origin is None else origin.partition("://")[2]
        # A proxy that the host has named may rewrite `Host`.
        if site != host and site.lower() not in self._names:
            raise HttpError(403, "a page from another origin may not play here")


class HttpPort(Site):
    """The house's."""

    where_to_start = "/slumbot/api/new_hand"

    def __init__(
        self,
        house: House,
        listener: socket.socket,
        routes: Mapping[str, Route],
        pages: Mapping[str, str],
        names: Collection[str] = (),
    ) -> None:
        super().__init__(listener, routes, pages, names)
        self._house = house
        self._max_connections += 2 * house.rules.max_tables
        house.reserve_files(self._max_connections)

    async def serve(self) -> None:
        """Returns once the house has closed and every table has ended."""
        await self.serve_until(self._house.emptied(), self._house.rules.idle_seconds)


class _Server(web.Server):
    """At its limit it drops the connection that has been quiet longest, so that connections which
    say nothing cannot keep a guest out."""

    def __init__(
        self,
        handler: Callable[[web.BaseRequest], Awaitable[web.StreamResponse]],
        limit: int,
        **options: Any,
    ) -> None:
        super().__init__(handler, **options)
        self._limit, self._open = limit, 0
        self.quiet: dict[web.RequestHandler, asyncio.Transport] = {}

    def connection_made(self, handler: web.RequestHandler, transport: asyncio.Transport) -> None:
        super().connection_made(handler, transport)
        self._open += 1
        self.quiet[handler] = transport
        if self._open > self._limit:
            self.quiet.pop(next(iter(self.quiet))).abort()

    def connection_lost(
        self, handler: web.RequestHandler, exc: BaseException | None = None
    ) -> None:
        super().connection_lost(handler, exc)
        self._open -= 1
        self.quiet.pop(handler, None)


@lru_cache(maxsize=64)
def _is_ours(host: str, names: frozenset[str]) -> bool:
    """Nobody else can point an address, or localhost, anywhere."""
    try:
        name = urlsplit(f"//{host}").hostname or ""
        return name == "localhost" or name in names or ipaddress.ip_address(name) is not None
    except ValueError:
        return False


async def _read_json(request: web.BaseRequest) -> dict[str, Any]:
    """The body, whatever type it claims: many clients claim none."""
    content = request.content
    try:
        data = content.read_nowait()
        if not content.at_eof() and (request.content_length or 0) <= MAX_BODY_BYTES:
            if request.headers.get("Expect", "").lower() == "100-continue" and request.transport:
                request.transport.write(b"HTTP/1.1 100 Continue\r\n\r\n")
            async with asyncio.timeout(BODY_SECONDS):
                while len(data) <= MAX_BODY_BYTES and (more := await content.readany()):
                    data += more
    except TimeoutError:
        raise HttpError(408, f"the body did not arrive within {BODY_SECONDS:g} s") from None
    except (OSError, HttpProcessingError, web.RequestPayloadError):
        raise HttpError(400, "the body is cut or malformed") from None
    if len(data) > MAX_BODY_BYTES or not content.at_eof():
        raise HttpError(413, f"a body may have at most {MAX_BODY_BYTES:,} bytes")
    try:
        body = json.loads(data or b"{}")
    except (ValueError, RecursionError):
        body = None
    if not isinstance(body, dict):
        raise HttpError(400, 'the body must be a JSON object, such as {"token": "..."}')
    return body
