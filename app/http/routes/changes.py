"""Changing a graph, and taking its label file away with the changes in it."""

import asyncio
import os
from collections.abc import AsyncIterator
from typing import Annotated, Any, BinaryIO

import msgspec
from fastapi import APIRouter, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, ConfigDict, Field

from app.http.bodies.change_body import decode
from app.http.bodies.decoding import JSON, MSGPACK, media_type_of
from app.http.models import EXAMPLE_STATE, LOOKUP_CODES, WRITING_CODES, admin_problems, example
from app.http.parameters import MAX_VERSION_LENGTH, GraphName, Version
from app.http.tokens import CHANGES_PATH, write_security
from app.http.worker import Worker, worker_of
from app.settings import DEFAULT_GRAPH, GRAPH_NAME
from oracle_core.internal import MAX_ID_BYTES
from oracle_core.internal.querying import prepare_changes

router = APIRouter()

_ON_LOOP_BYTES = 2**14
_BLOCK_BYTES = 2**20
_ENCODERS = {JSON: msgspec.json.Encoder().encode, MSGPACK: msgspec.msgpack.Encoder().encode}

# The body as the OpenAPI document shows it. `decode` is what reads it.
Id = Annotated[str, Field(min_length=1, max_length=MAX_ID_BYTES)] | int
Pair = Annotated[list[Id], Field(min_length=2, max_length=2)]
_CHANGE = {"remove": [["git", "perl"]], "add": [["git", "python3"]], "acyclic": True}


class ChangeModel(BaseModel):
    """Its parts are all optional, and apply in this order. An integer stands for its decimal spelling."""

    model_config = ConfigDict(title="Change", extra="forbid") | example(**_CHANGE)

    remove_vertices: list[Id] = Field([], description="Removed with their edges and names.")
    remove_outgoing: list[Id] = Field([], description="The edges that leave these are removed.")
    remove_incoming: list[Id] = Field([], description="The edges that enter these are removed.")
    remove: list[Pair] = Field([], description="Edges to remove. Their ends stay.")
    add_vertices: list[Id] = []
    add: list[Pair] = Field([], description="Edges to add, with any ends that are new.")
    names: dict[str, str | None] = Field({}, description="For each id its name, or null to drop that.")
    acyclic: bool = Field(False, description="Refuse the change if an edge of `add` would lie on a cycle.")
    if_version: str | None = Field(
        None, min_length=1, max_length=MAX_VERSION_LENGTH, description="Refuse it unless this one is active."
    )


class ChangeAnswer(BaseModel):
    model_config = example(version=EXAMPLE_STATE, sequence=41, added=1, removed=1)

    version: str = Field(description="The state that the change made, or left as it was.")
    sequence: int = Field(description="Give it as `at_least` to see the change on any replica.")
    added: int = Field(description="The edges that the graph gained.")
    removed: int = Field(description="The edges that it lost.")


def _schema(model: type[BaseModel]) -> dict[str, Any]:
    return {"schema": {"$ref": f"#/components/schemas/{model.__name__}"}}


_BODY = {JSON: _schema(ChangeModel) | {"example": _CHANGE}, MSGPACK: _schema(ChangeModel)}
_REFUSALS = ("would_cycle", "version_conflict", "queue_full", "unsupported_media_type", "unknown_vertex")
_LABEL_FILE = {
    "description": "A label file.",
    "headers": {"Reach-Version": {"description": "The version that it holds.", "schema": {"type": "string"}}},
    "content": {
        "application/octet-stream": {
            "schema": {"type": "string", "format": "binary"},
            "example": "\x89REACH…",
        }
    },
}


@router.post(
    CHANGES_PATH,
    summary="Change a graph",
    response_model=ChangeAnswer,
    dependencies=[write_security],
    responses={200: {"content": {MSGPACK: _schema(ChangeAnswer)}}}
    | admin_problems(*WRITING_CODES, *_REFUSALS, "unknown_graph", "no_index", "version_pending"),
    openapi_extra={"requestBody": {"required": True, "content": _BODY}},
)
async def change(request: Request, graph: GraphName = DEFAULT_GRAPH) -> Response:
    """The change takes effect whole or not at all. With the admin token, it creates a graph that is missing.

    200 means that it is durable, and that every worker of this replica answers with it. After a 4xx nothing
    has changed. After a 5xx or a broken connection, it may have taken effect.
    """
    content, media_type = await accept(worker_of(request), request, graph)
    return Response(content, media_type=media_type)


def plain_graph(query: bytes) -> str | None:
    """The graph of a query string that needs no second look."""
    if not query:
        return DEFAULT_GRAPH
    graph = query[6:].decode("latin-1")
    return graph if query[:6] == b"graph=" and GRAPH_NAME.fullmatch(graph) else None


async def accept(worker: Worker, request: Request, graph: str) -> tuple[bytes, str]:
    """The answer's body, and its type."""
    worker.keeper.require_writable()
    media_type = media_type_of(request.headers, "the change")
    may_create = worker.tokens.is_admin(request.scope["headers"])
    await worker.prepare(prepare_changes)
    async with worker.bodies.receive(request) as body:
        given = body, media_type, worker.settings.max_batch_pairs, graph, may_create
        proposal = decode(*given) if len(body) <= _ON_LOOP_BYTES else await asyncio.to_thread(decode, *given)
        receipt = await worker.keeper.writer.submit(proposal)
    worker.metrics.changes += 1
    return _ENCODERS[media_type](receipt), media_type


@router.get(
    "/admin/export",
    summary="Download a label file",
    response_class=Response,
    responses={200: _LABEL_FILE} | admin_problems(*LOOKUP_CODES, "no_space"),
)
async def export(request: Request, graph: GraphName = DEFAULT_GRAPH, version: Version = None) -> Response:
    """It has the changes in it. Where some are pending, the answer begins once the graph has been labeled."""
    worker = worker_of(request)
    version = (await worker.loaded(graph, version)).version
    file = await worker.keeper.export(graph, version)
    headers = {
        "Content-Length": str(os.fstat(file.fileno()).st_size),
        "Content-Disposition": f'attachment; filename="{graph}.reach"',
        "Reach-Version": version,
    }
    return StreamingResponse(_blocks(file), headers=headers, media_type="application/octet-stream")


async def _blocks(file: BinaryIO) -> AsyncIterator[bytes]:
    with file:
        while block := await asyncio.to_thread(file.read, _BLOCK_BYTES):
            yield block
