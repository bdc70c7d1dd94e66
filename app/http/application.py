"""Where every request enters: its token, its metrics, and the short ways for `GET /reach` and for changes."""

from collections.abc import AsyncIterator, Callable, Collection
from contextlib import asynccontextmanager, closing
from importlib.metadata import version
from time import perf_counter
from urllib.parse import quote_from_bytes

from fastapi import FastAPI, Request
from starlette.types import Message, Receive, Scope, Send

from app.graphs.keeper import Keeper
from app.http.openapi import DESCRIPTION, TAGS, DescribedAPI
from app.http.origins import CrossOrigin
from app.http.responses import handle_errors, render, response_to
from app.http.routes import add_routes, changes
from app.http.routes.pairs import shortcut
from app.http.tokens import CHANGES_PATH, Headers, is_query
from app.http.worker import Worker
from app.settings import Settings

_JSON = (b"content-type", b"application/json")
_NO_SNIFFING = (b"x-content-type-options", b"nosniff")
_COUNTED_METHODS = frozenset({"DELETE", "GET", "HEAD", "POST", "PUT"})
_ASCII = bytes(range(128))


class Application:
    """The ASGI layer around the framework."""

    def __init__(self, api: FastAPI, origins: Collection[str]) -> None:
        self.api = api
        self._cross_origin = CrossOrigin(self._answer, origins) if origins else None
        self.short_headers = (
            [_JSON, (b"vary", b"Origin")] if origins else [_JSON]
        )  # Of `short_way`'s answers.
        self.worker: Worker  # Set when the lifespan starts, which is before the first request.

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.api(scope, receive, send)
        if self._cross_origin is not None and is_query(_path(scope)):
            return await self._cross_origin(scope, receive, send)
        return await self._answer(scope, receive, send)

    def short_way(self, headers: Headers) -> Callable[[bytes], bytes | None] | None:
        """From the query string of `GET /reach` to a 200's body, if these headers call for no more."""
        is_from_a_page = self._cross_origin is not None and any(name == b"origin" for name, _ in headers)
        return self._reach if not is_from_a_page and self.worker.tokens.may_query(headers) else None

    def _reach(self, query: bytes) -> bytes | None:
        started, worker = perf_counter(), self.worker
        if (body := shortcut(worker, query)) is not None:
            worker.metrics.observe("/reach", "GET", 200, perf_counter() - started)
        return body

    async def _answer(self, scope: Scope, receive: Receive, send: Send) -> None:
        started = perf_counter()
        worker = self.worker
        # The framework's routing and validation take several times as long as all the rest of this request.
        if (
            scope["path"] == "/reach"
            and scope["method"] == "GET"
            and worker.tokens.may_query(scope["headers"])
        ):
            body = self._reach(scope["query_string"])
            if body is not None:
                headers = [(b"content-length", b"%d" % len(body)), _JSON]
                await send({"type": "http.response.start", "status": 200, "headers": headers})
                return await send({"type": "http.response.body", "body": body})
        elif scope["path"] == CHANGES_PATH and scope["method"] == "POST":
            graph = changes.plain_graph(scope["query_string"])
            if graph is not None and worker.tokens.may_change(scope["headers"]):
                return await self._change(Request(scope, receive), send, graph, started)
        return await self.route(scope, receive, send, started)

    async def _change(self, request: Request, send: Send, graph: str, started: float) -> None:
        """All that the declared route does, once the token and the query string are known to be good."""
        try:
            body, media_type = await changes.accept(self.worker, request, graph)
            status, headers = (
                200,
                [(b"content-length", b"%d" % len(body)), (b"content-type", media_type.encode())],
            )
        except Exception as error:
            refusal = response_to(error)
            status, headers, body = refusal.status_code, refusal.raw_headers, bytes(refusal.body)
        await send({"type": "http.response.start", "status": status, "headers": [*headers, _NO_SNIFFING]})
        await send({"type": "http.response.body", "body": body})
        self.worker.metrics.observe(CHANGES_PATH, "POST", status, perf_counter() - started)

    async def route(self, scope: Scope, receive: Receive, send: Send, started: float) -> None:
        """The ordinary way: the token, then the declared routes."""
        status = 500

        async def send_noting_status(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], _NO_SNIFFING]
            await send(message)

        if not scope["query_string"].isascii():  # The framework would read unescaped UTF-8 as Latin-1.
            scope["query_string"] = quote_from_bytes(scope["query_string"], _ASCII).encode()
        refusal = self.worker.tokens.refusal(_path(scope), scope["headers"])
        try:
            await (self.api if refusal is None else render(refusal))(scope, receive, send_noting_status)
        finally:
            # Labels come from our routes, not the request: they hold no id, and their number is bounded.
            route = scope["route"].path if "route" in scope else "unrouted"
            method = scope["method"] if scope["method"] in _COUNTED_METHODS else "other"
            self.worker.metrics.observe(route, method, status, perf_counter() - started)


def _path(scope: Scope) -> str:
    path: str = scope["path"].removeprefix(scope.get("root_path", ""))
    return path


def create_app(settings: Settings | None = None) -> Application:
    """Make one worker's application. It touches no disk until its lifespan starts."""
    keeper = Keeper(settings or Settings())

    @asynccontextmanager
    async def lifespan(api: FastAPI) -> AsyncIterator[None]:
        keeper.start()
        try:
            with closing(Worker(keeper)) as worker:
                application.worker = api.state.worker = worker
                yield
        finally:
            keeper.stop()

    api = DescribedAPI(
        title="reach-oracle",
        version=version("reach-oracle"),
        description=DESCRIPTION,
        license_info={"name": "MIT", "identifier": "MIT"},
        openapi_tags=TAGS,
        generate_unique_id_function=lambda route: route.name,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        telemetry={"tracing": False, "metrics": False, "logs": False},
        lifespan=lifespan,
    )
    handle_errors(api)
    add_routes(api)
    application = Application(api, keeper.settings.cors_origins)
    return application
