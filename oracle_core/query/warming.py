"""Compiling every query kernel ahead of need."""

from collections.abc import Callable
from threading import Event
from typing import Any

import numpy as np

from oracle_core.file.contents import Contents, Facts
from oracle_core.file.layout import GUIDE_WORDS, POSITION, RECORD_WORDS, Sections
from oracle_core.graph.ids import TEXT_IDS
from oracle_core.graph.ids.dictionary import of_texts
from oracle_core.graph.ids.text import Texts
from oracle_core.live.change import Change
from oracle_core.query.engine import Engine
from oracle_core.query.pairs.json_batch import json_answers, read_json_batch

_changes_prepared = Event()


def warm_up() -> None:
    """Compile the kernels, or load them from the cache, so that no request has to wait for that."""
    prepare_queries()
    prepare_changes()


def prepare_queries(*, backward: bool = False) -> None:
    """For an index with no changes. Two processes that start from either end share the compiling."""
    engine = Engine.of(_two_lone_vertices())
    steps: list[Callable[[], object]] = [
        engine.verify,
        lambda: read_json_batch(b'{"pairs": [[1, 2]]}', 1),
        lambda: engine.descendants(["a", "b"]),
        lambda: (engine.names.unknown("c"), engine.names.name("a"), engine.names.search("", 1)),
        lambda: engine.settle("a", "b"),
        lambda: engine.path("a", "a"),
        lambda: json_answers(engine.answer(["a"] * 3, "b")),  # So many ids that they are cached.
        lambda: engine.unknown([1], ["a"], engine.answer([1], ["a"])),
    ]
    for step in reversed(steps) if backward else steps:
        step()


def prepare_changes() -> None:
    """For changes, for queries on a changed index, and for differences."""
    if changes_are_prepared():
        return
    changed = Engine.of(_two_lone_vertices()).changed(Change(add=[("a", "b"), ("b", "c")], names={"a": "x"}))
    changed.names.of(changed.names.find("x"))
    changed.reaches("a", "c")
    changed.answer("a", "c")
    changed.cycles()
    kept = changed.changed(Change(remove_vertices=["c"]))
    changed.changed(Change(remove_vertices=["a"])).diff(kept)
    _changes_prepared.set()


def changes_are_prepared() -> bool:
    return _changes_prepared.is_set()


def prepare_search() -> None:
    """The same for what few requests need, and a start does not wait for: searches, and batches by name."""
    names = Engine.of(_two_lone_vertices()).changed(Change(names={"a": "x"})).names
    names.search("x", 1)
    names.each(["x"])


def _two_lone_vertices() -> Contents:
    """An index that needs no builder. It has text ids and no finished labels, to take every kernel."""
    labels = np.zeros((2, RECORD_WORDS))
    labels[1, POSITION] = 1
    ids = of_texts(Texts.of(np.frombuffer(b"ab", np.uint8), np.arange(3)))
    arrays: dict[str, Any] = dict.fromkeys(
        ("out_starts", "in_starts", "rest_out_starts", "rest_in_starts"), (0, 0, 0)
    )
    arrays |= {"id_starts": ids.starts, "id_text": ids.text, "id_slots": ids.slots, "cycle_starts": [0]}
    arrays |= {"labels": labels.ravel(), "guides": [0] * 2 * GUIDE_WORDS}
    arrays |= {"out_sketches": [0, 0], "in_sketches": [0, 0]}
    return Contents.of(Facts(2, 0, 2, 0, "dl", 0, False, TEXT_IDS, 0), {}, Sections.of(**arrays))  # type: ignore[arg-type]
