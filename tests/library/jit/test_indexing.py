"""Indexes in kernels: a constant may count from the end, and a computed one is never negative."""

import os
import subprocess
import sys

import numpy as np

from oracle_core.jit.compiler import helper, kernel


@helper
def _ends(values, place):
    return values[place] + values[-1]


@kernel
def _add_ends(values, place):
    values[place + 1] += _ends(values, place)


def test_computed_and_constant_indexes():
    values = np.array([1, 20, 300, 4000])
    _add_ends(values, 1)
    assert values.tolist() == [1, 20, 4320, 4000]


def test_bounds_checks_find_a_computed_index_below_zero(tmp_path):
    code = f"import numpy, {__name__} as tested; tested._add_ends(numpy.arange(4), -2)"
    env = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, text=True, check=False)
    assert "IndexError" in done.stderr
