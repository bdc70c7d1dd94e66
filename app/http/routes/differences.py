"""What differs between two versions of a graph."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field

from app.http.models import EXAMPLE_STATE, EXAMPLE_VERSION, QUERY_CODES, example, problem_responses
from app.http.naming import NamesField, WithNames, names_member
from app.http.paging import Pager, Position, fingerprint
from app.http.parameters import DEFAULT_PAGE, MAX_VERSION_LENGTH, Cursor, GraphName, Limit
from app.http.worker import worker_of
from app.settings import DEFAULT_GRAPH
from oracle_core.internal.querying import Allowance, prepare_changes

router = APIRouter()

Old = Annotated[
    str,
    Query(
        alias="from", min_length=1, max_length=MAX_VERSION_LENGTH, description="The version to compare with."
    ),
]
New = Annotated[
    str | None,
    Query(min_length=1, max_length=MAX_VERSION_LENGTH, description="The active version by default."),
]
Edges = list[Annotated[list[str], Field(min_length=2, max_length=2)]]


class DiffPage(BaseModel):
    """What `to` has gained and lost beside `from`. Each list is in the order of its ids."""

    model_config = example(
        added=[["git", "python3"]],
        removed=[["git", "perl"]],
        added_vertices=[],
        removed_vertices=[],
        total=5,
        next_cursor=Position(fingerprint(), EXAMPLE_STATE, 2).cursor(),
        version=EXAMPLE_STATE,
        **{"from": EXAMPLE_VERSION, "to": EXAMPLE_STATE},
    )

    added: Edges
    removed: Edges
    added_vertices: list[str]
    removed_vertices: list[str]
    names: NamesField
    old: str = Field(alias="from")
    to: str
    total: int = Field(description="The exact length of the four lists together.")
    next_cursor: str | None = Field(description="Give it as `cursor` for the next page. Null on the last.")
    version: str = Field(description="The same as `to`.")


@router.get(
    "/diff",
    response_model=DiffPage,
    responses=problem_responses(*QUERY_CODES, "cursor_expired"),
    summary="What differs between two versions",
)
async def diff(
    request: Request,
    old: Old,
    to: New = None,
    limit: Limit = DEFAULT_PAGE,
    cursor: Cursor = None,
    graph: GraphName = DEFAULT_GRAPH,
    names: WithNames = False,
) -> Response:
    """Any two that can answer, uploads too. Pages count the four lists as one, in the order shown."""
    await worker_of(request).prepare(prepare_changes)
    pager = Pager(request, worker_of(request), graph, to, limit, cursor, names)
    before = await pager.loaded(old)  # First: a replica may have to catch up for it, and `to` must not lag.
    page = await pager.page("diff", old)
    found = await pager.found(page, lambda engine, allowance: engine.diff(before.engine, allowance))
    start, stop = page.bounds(len(found))

    def answer(_: Allowance) -> Response:
        lists = vars(found.page(start, stop))
        members: dict[str, Any] = {"from": old, "to": page.loaded.version}
        if names:  # What is gone keeps the name that it had.
            gone = list(lists["removed_vertices"])
            gone += [id for edge in lists["removed"] for id in edge if not page.loaded.engine.has(id)]
            members["names"] = (
                before.engine.names.of(gone) | names_member(page.loaded.engine, True, lists)["names"]
            )
        return page.response(len(found), **lists, **members)

    return await pager.spell(2 * (stop - start), answer)
