"""The search past the budget, on graphs that are large enough for its border to move many times."""

import numpy as np
import pytest

import oracle_core
from benchmarks.common import shapes
from oracle_core.file.layout import DEPTH, GUIDE_WORDS, HEIGHT
from tests.library.graphs import closure


@pytest.mark.parametrize("shape", ["citation", "grid", "layers", "uniform", "shuffled-chain"])
@pytest.mark.parametrize("has_lengths", [True, False], ids=["lengths", "zeros, as in release 1.0"])
def test_it_answers_as_the_closure_does(shape, has_lengths):
    size = 1600
    edges = shapes.SHAPES[shape](size)
    index = oracle_core.build(edges, range(size), budget=0)
    assert not index.info.fully_labeled
    if not has_lengths:
        index._engine.contents.sections.guides.reshape(-1, GUIDE_WORDS)[:, [HEIGHT, DEPTH]] = 0
    us, vs = np.random.default_rng(0).integers(0, size, (2, 200_000))
    assert np.array_equal(index.reaches_many(us, vs), closure(size, edges)[us, vs])
