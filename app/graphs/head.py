"""The active state of one graph in one worker, kept up with its log."""

import os
from collections import deque
from collections.abc import Callable, Iterable

import msgspec

from app.changes.deciding import States
from app.changes.replay import Cursor, Part, Replayed, open_labels
from app.problems import Problem
from app.store import lines
from app.store.frames import DamagedLog
from app.store.manifest import Base, Graph, Line, state_version
from app.store.view import Snapshot, View
from oracle_core.internal.querying import Allowance, Engine, changes_are_prepared, prepare_changes

RECENT_STATES = 4096  # That a worker keeps at hand. Each costs some hundred bytes, and keeps its base mapped.
_QUICK_BYTES = 2**12  # Of a log, that the event loop may read and apply,
_QUICK_STEPS = 2**16  # and the steps that it may take for that.


class Loaded(msgspec.Struct, frozen=True, eq=False):
    """One version, mapped for as long as a request or the catalog holds it."""

    graph: str
    version: str
    engine: Engine


Superseded = Iterable[tuple[Loaded, float]]  # Each with the time.
Retire = Callable[[int, Superseded], None]  # Is told of those, with their line's start.


def newest_base(view: View, line: Line) -> Base:
    """Of those that are on this machine."""
    return next((base for base in reversed(line.bases) if view.has(base.labels)), line.bases[-1])


class Head:
    """One thread at a time may advance it. Any may read `turn`, and then `reached` and `loaded`."""

    def __init__(self, view: View, name: str, graph: Graph, retire: Retire) -> None:
        line = graph.line or lines.plain_line(graph.find(graph.active), 0)
        self.base = newest_base(view, line)
        self.turn: int | None = None  # While the stamp shows this, `loaded` is the newest state.
        self.reached = 0
        self.work = line.tip.work
        self.work_when_seen = -1  # By the background work.
        self.expected: dict[str, States] = {}
        self._base_engine = open_labels(view.root, self.base.labels)  # Held, so that older states share it.
        version = line.origin if self.base.sequence <= line.start else self.base.version
        self.loaded = Loaded(name, version, self._base_engine)
        self._view = view
        self._retire = retire
        self._start = None if graph.line is None else line.start
        self._cursor = Cursor(view.root, self.base.sequence)

    def follows(self, graph: Graph) -> bool:
        """Whether the active state is this one, or can be reached from it."""
        if (line := graph.line) is None:
            return self._start is None and graph.active == self.loaded.version
        return line.start == self._start and line.floor <= self._cursor.sequence

    def advance_quickly(self, snapshot: Snapshot, graph: Graph) -> bool:
        """Catch up if that is little work. `Interrupted` leaves all as it was."""
        cursor, through = self._cursor, _reached(snapshot, graph)
        if (line := graph.line) is not None and cursor.sequence < through:
            if (log := line.open_log) is None and cursor.sequence >= line.tip.sequence:
                unread = 0
            elif log == cursor.log:
                unread = 0 if self._take_own(line, snapshot) else os.stat(cursor.path).st_size - cursor.offset
            else:
                return False
            if unread > _QUICK_BYTES or (unread and not changes_are_prepared()):
                return False
            if unread:
                self._read(line, through, is_quick=True)
        self.reached, self.turn = through, snapshot.turn
        return True

    def advance(self, snapshot: Snapshot, graph: Graph) -> None:
        through = _reached(snapshot, graph)
        if graph.line is not None:
            self._read(graph.line, through, is_quick=False)
        self.reached, self.turn = through, snapshot.turn

    def _take_own(self, line: Line, snapshot: Snapshot) -> bool:
        """The log need not be read for a state that this worker has just made and committed."""
        end = self._view.just_written(self._cursor.log, snapshot.turn, snapshot.sequence)
        if end is None:
            return False
        states = self.expected.get(end.tip.version.partition("-")[2])
        if not states or states[-1][0] != end.tip.version:
            return False
        self.expected.clear()
        path = [self.loaded, *(Loaded(self.loaded.graph, version, engine) for version, engine in states)]
        self._retire(line.start, [(loaded, end.tip.created_at) for loaded in path[:-1]])
        self._cursor.sequence, self._cursor.offset = snapshot.sequence, end.size
        self.loaded, self.work = path[-1], end.tip.work
        return True

    def _read(self, line: Line, through: int, *, is_quick: bool) -> None:
        cursor, loaded, work = self._cursor.copy(), self.loaded, self.work
        name, allowance = loaded.graph, None
        passed: deque[tuple[Loaded, float]] = deque(maxlen=0 if self.turn is None else RECENT_STATES)
        for part in cursor.read(line.logs, through):
            prepare_changes()
            frame = part.frame
            if frame.tip.sequence <= line.start or part.stop < len(frame.altered):  # It led up to the line.
                loaded = Loaded(name, loaded.version, Replayed(loaded.engine).followed_by([part]).engine)
                continue
            if frame.parent != loaded.version:
                raise _astray(cursor, part, f"does not follow version {loaded.version}")
            if (states := self.expected.pop(frame.nonce, None)) is None:
                self.expected.clear()
                allowance = allowance or (Allowance(_QUICK_STEPS) if is_quick else None)
                states = _states(part, loaded.engine, allowance)
            for version, engine in states:
                passed.append((loaded, frame.time))
                loaded = Loaded(name, version, engine)
            if loaded.engine.counts != (frame.tip.vertices, frame.tip.edges):
                raise _astray(cursor, part, "gives another graph than it did when it was accepted")
            work = frame.tip.work
        if passed:
            self._retire(line.start, passed)
        self._cursor, self.loaded, self.work = cursor, loaded, work


def _states(part: Part, engine: Engine, allowance: Allowance | None) -> States:
    frame, first, states = part.frame, part.frame.first, []
    for index, change in enumerate(part.changes(), part.start):
        if frame.altered[index]:
            engine = engine.changed(change, allowance=allowance, strict=False)
            states.append((state_version(first + index, frame.nonce), engine))
    return states


def _astray(cursor: Cursor, part: Part, fault: str) -> Problem:
    return DamagedLog(cursor.path, cursor.offset, f"the change {part.frame.first}, before there, {fault}")


def _reached(snapshot: Snapshot, graph: Graph) -> int:
    return snapshot.sequence if graph.behind is None else graph.behind
