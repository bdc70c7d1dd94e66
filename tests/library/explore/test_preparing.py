"""After its preparation, no question may compile: in the service, that would happen on the event loop."""

import subprocess
import sys

import oracle_core
from tests.library.graphs import SHAPES

PROGRAM = """
import sys
import numpy as np
from oracle_core.internal import Change, exploring
from oracle_core.internal.querying import Engine
from oracle_core.jit.compiler import KERNELS
from oracle_core.query.warming import prepare_changes, prepare_queries

def compiled():
    return {(kernel.__name__, str(signature)) for kernel in KERNELS for signature in kernel.signatures}

prepare_queries()
before = compiled()
engines = list(map(Engine.open, sys.argv[1:]))
for engine in engines:
    engine.reaches("0", "499"), engine.answer(np.arange(600), "7"), engine.path("0", "499")
    engine.descendants(["0"]).ids(0, 9), engine.ancestors(["499"]).ids(0, 9), engine.cycles().page(0, 9, 9)
    engine.vertices("1").ids(0, 9), engine.names.unknown("x"), engine.names.beside(["0"])
assert compiled() == before, compiled() - before
prepare_changes()
engines += [engine.changed(Change(add=[("0", "x")], remove_vertices=["7"])) for engine in engines]
ids = np.arange(10, 400)
for prepare, ask in (
    (lambda: None, lambda engine: exploring.levels(engine, [0, 1], None, True).ids()),
    (exploring.prepare_distances, lambda engine: exploring.distances(engine, np.tile(ids, 9), 499, 9, False)),
    (lambda: None, lambda engine: exploring.distance(engine, 0, 499)),
    (exploring.prepare_edges, lambda engine: [
        exploring.edges(engine, u, v, None).pairs(1, 9) for u in (0, None) for v in (499, None)
    ]),
    (exploring.prepare_relatives, lambda engine: [
        exploring.common(engine, [0, 499], way, first).ids()
        for way in (False, True) for first in (False, True)
    ]),
):
    prepare()
    before = compiled()
    for engine in engines:
        ask(engine)
    assert compiled() == before, compiled() - before
"""


def test_nothing_is_left_to_compile(tmp_path):
    for name, options in ("labeled", {"distances": True}), ("partial", {"budget": 0}):
        oracle_core.build(SHAPES["cyclic"][1], range(500), **options).save(tmp_path / name)
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM, *tmp_path.iterdir()], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
