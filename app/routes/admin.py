"""Rebuilds, jobs, versions and graphs. The gateway has checked the admin token before any of this runs."""

import asyncio
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Path, Query, Request, Response
from pydantic import ValidationError

from app.auth import admin_security
from app.logs import log
from app.problems import Problem
from app.routes.admin_schemas import (
    ActivationModel,
    JobListModel,
    JobModel,
    RebuildParameters,
    VersionListModel,
)
from app.routes.upload import Upload
from app.schemas import GraphName, problem_responses
from app.service import Service
from app.settings import DEFAULT_GRAPH
from app.store.versions import require_graph

router = APIRouter(prefix="/admin", tags=["admin"], dependencies=[admin_security])


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


async def _writable_service(request: Request) -> Service:
    service = await _service(request)
    service.require_writable()
    return service


AnyService = Annotated[Service, Depends(_service)]
WritableService = Annotated[Service, Depends(_writable_service)]
JobId = Annotated[str, Path(description="The job's `id`.")]

_WRITING = ("read_only", "no_space")
_FILE = {"type": "string", "format": "binary"}
_UPLOAD_BODY = {
    "required": True,
    "description": "An edge list or a prebuilt label file. Its format is told from its content.",
    "content": {
        "application/octet-stream": {"schema": _FILE, "example": "source,target\na,b\nb,c\n"},
        "multipart/form-data": {
            "schema": {
                "title": "UploadForm",
                "type": "object",
                "properties": {"file": _FILE},
                "required": ["file"],
                "additionalProperties": False,
            }
        },
    },
}
_ACTIVATION_BYTES = 4096
_ACTIVATION_BODY = {
    "required": True,
    "content": {"application/json": {"schema": ActivationModel.model_json_schema()}},
}
_LOCATION = {"Location": {"description": "Where to follow the job.", "schema": {"type": "string"}}}


def _problems(*codes: str) -> dict[int | str, dict[str, Any]]:
    return problem_responses(*codes, "forbidden", "store_unavailable")


@router.post(
    "/rebuild",
    summary="Upload a graph",
    status_code=202,
    response_model_exclude_unset=True,
    responses={202: {"headers": _LOCATION}} | _problems(*_WRITING, "unsupported_media_type", "queue_full"),
    openapi_extra={"requestBody": _UPLOAD_BODY},
)
async def rebuild(
    request: Request,
    response: Response,
    service: WritableService,
    given: Annotated[RebuildParameters, Query()],
) -> JobModel:
    """Queue a job that builds the upload and makes it the graph's active version.

    The old version answers until then. A fault in the file's content fails the job, not this request.
    """
    settings, board = service.settings, service.board
    order = given.to_order(settings.max_shrink)
    upload = Upload(request, settings.max_upload_bytes)
    entry = await service.call(board.queue.reserve, settings.max_queued_jobs)
    try:
        await upload.save(entry.upload)
    except BaseException:
        await asyncio.to_thread(entry.release)  # Deleting a large file takes time.
        raise
    job = await service.call(board.submit, entry, order)
    response.headers["Location"] = f"/admin/jobs/{job.id}"
    return JobModel.of(job)


@router.get("/jobs", summary="List jobs", response_model_exclude_unset=True, responses=_problems())
async def list_jobs(service: AnyService) -> JobListModel:
    """The last 100 jobs of all graphs, newest first."""
    return JobListModel(jobs=[JobModel.of(job) for job in await service.call(service.board.recent)])


@router.get(
    "/jobs/{id}",
    summary="Follow a job",
    response_model_exclude_unset=True,
    responses=_problems("unknown_job"),
)
async def get_job(id: JobId, service: AnyService) -> JobModel:
    """Once a job shows `succeeded`, every worker of the replica that ran it answers from its version."""
    return JobModel.of(await service.call(service.board.get, id))


@router.delete(
    "/jobs/{id}",
    summary="Cancel a job",
    response_model_exclude_unset=True,
    responses=_problems(*_WRITING, "unknown_job"),
)
async def cancel_job(id: JobId, service: WritableService) -> JobModel:
    """Stop a job that waits or runs. Any status but `canceled` in the answer means that it was too late."""
    return JobModel.of(await service.call(service.board.cancel, id))


@router.get("/versions", summary="List a graph's versions", responses=_problems("unknown_graph"))
async def list_versions(service: AnyService, graph: GraphName = DEFAULT_GRAPH) -> VersionListModel:
    """The versions that a query can pin, or that can be made active."""
    manifest = await service.call(service.board.store.manifest)
    return VersionListModel.of(require_graph(manifest, graph))


@router.put(
    "/active",
    summary="Roll back or forward",
    responses=_problems(*_WRITING, "unknown_graph", "unknown_version"),
    openapi_extra={"requestBody": _ACTIVATION_BODY},
)
async def activate_version(
    request: Request, service: WritableService, graph: GraphName = DEFAULT_GRAPH
) -> VersionListModel:
    """Make a kept version the one that answers."""
    version = await _requested_version(request)
    return VersionListModel.of(await service.call(service.activate, graph, version))


async def _requested_version(request: Request) -> str:
    """The framework would take a body of any size, and refuse the type that `curl -d` gives to JSON."""
    body = b""
    async for block in request.stream():
        body += block
        if len(body) > _ACTIVATION_BYTES:
            detail = f"this route's body is past its fixed limit of {_ACTIVATION_BYTES:,} bytes"
            raise Problem("too_large", detail, limit=_ACTIVATION_BYTES)
    try:
        return ActivationModel.model_validate_json(body).version
    except ValidationError:
        raise Problem("invalid_request", 'the body must be the JSON object {"version": "…"}') from None


@router.delete(
    "/graph", summary="Delete a graph", status_code=204, responses=_problems(*_WRITING, "unknown_graph")
)
async def delete_graph(graph: GraphName, service: WritableService) -> None:
    """Remove a graph with all its versions, and cancel its jobs. The name has no default here."""
    await service.call(service.board.delete_graph, graph)
    log("delete", graph=graph)
