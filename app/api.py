"""The application factory."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from importlib.metadata import version

from fastapi import Depends, FastAPI

from app import console
from app.auth import read_security
from app.gateway import Gateway
from app.openapi import DESCRIPTION, TAGS, DescribedAPI
from app.parameters import strict_query
from app.responses import handle_errors
from app.routes import admin, batch, lists, reach, status
from app.service import Service
from app.settings import Settings
from app.worker import Worker


def create_app(settings: Settings | None = None) -> Gateway:
    """Make one worker's application. It touches no disk until its lifespan starts."""
    service = Service(settings or Settings())

    @asynccontextmanager
    async def lifespan(api: FastAPI) -> AsyncIterator[None]:
        service.start()
        try:
            with closing(Worker(service)) as worker:
                gateway.worker = api.state.worker = worker
                yield
        finally:
            service.stop()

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
    api.state.service = service
    handle_errors(api)
    _add_routes(api)
    gateway = Gateway(api)
    return gateway


def _add_routes(api: FastAPI) -> None:
    strict = Depends(strict_query)
    for queries in (reach, batch, lists):
        api.include_router(queries.router, tags=["queries"], dependencies=[strict, read_security])
    api.include_router(status.router, tags=["status"])
    api.include_router(admin.router, dependencies=[strict])
    api.include_router(console.router, include_in_schema=False)
