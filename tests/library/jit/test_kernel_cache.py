"""Kernels are cached, never stale, and work where nothing can be written."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import oracle_core
from oracle_core.jit.compiler import kernel

PROBE = """
from oracle_core.jit.compiler import kernel, on_first_compile
from oracle_core.part import part

on_first_compile(lambda: print("compiled"))

@kernel
def whole():
    return part() + 1
"""
PART = "from oracle_core.jit.compiler import helper\n\n@helper\ndef part():\n    return {}\n"


@pytest.fixture
def run(tmp_path):
    package = shutil.copytree(Path(oracle_core.__file__).parent, tmp_path / "oracle_core")
    (package / "probe.py").write_text(PROBE)

    def run(part, before="", **variables):
        (package / "part.py").write_text(PART.format(part))
        command = [sys.executable, "-Bc", before + "from oracle_core.probe import whole; print(whole())"]
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "TMPDIR": str(tmp_path)} | variables
        return subprocess.run(
            command, cwd=tmp_path, env=env, check=True, capture_output=True, text=True
        ).stdout.split()

    return run


def test_an_edit_to_a_helper_in_another_file_is_noticed(run, tmp_path):
    assert run(1) == ["compiled", "2"]
    assert run(1) == ["2"]
    assert run(5) == ["compiled", "6"]
    assert (tmp_path / "cache").stat().st_mode & 0o077 == 0


def test_an_unusable_folder_falls_back_to_a_private_one_and_then_to_none(run, tmp_path):
    nowhere = {"NUMBA_CACHE_DIR": os.devnull + "/cache"}
    assert run(1, **nowhere) == ["compiled", "2"]
    assert run(1, **nowhere) == ["2"]
    (spare,) = tmp_path.glob("reach-oracle-kernels-*")
    spare.chmod(0o777)  # Someone else could have put a pickle there.
    assert run(1, **nowhere) == ["compiled", "2"]


def _flip_a_bit(file):
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)


def _put_a_folder(file):
    file.unlink()
    file.mkdir()


def test_a_damaged_or_unwritable_entry_is_compiled_again_and_kept(run, tmp_path):
    assert run(1) == ["compiled", "2"]
    (entry,) = (tmp_path / "cache").iterdir()
    for damage in lambda file: os.truncate(file, 0), lambda file: os.truncate(file, 99), _flip_a_bit:
        damage(entry)
        assert run(1) == ["compiled", "2"]
    assert run(1) == ["2"]
    _put_a_folder(entry)
    assert run(1) == ["compiled", "2"]
    assert run(1) == ["2"]
    assert list((tmp_path / "cache").iterdir()) == [entry]


def test_kernels_are_loaded_ahead_without_compiling_any(run):
    ahead = "from oracle_core.probe import whole; from oracle_core.jit.ahead import load_compiled; "
    ahead += "list(load_compiled()); print(len(whole.signatures)); "
    assert run(1, before=ahead) == ["0", "compiled", "2"]
    assert run(1, before=ahead) == ["1", "2"]


def test_a_cached_kernel_loads_numbas_implementations_only_if_it_needs_them(run):
    loaded = "import atexit, sys; atexit.register(lambda: print('numba.np.arraymath' in sys.modules)); "
    assert run(1, before=loaded) == ["compiled", "2", "True"]
    assert run(1, before=loaded) == ["2", "False"]
    missing = "import oracle_core.jit.cache as cache; cache.address_of_symbol = lambda name: None; "
    assert run(1, before=loaded + missing) == ["2", "True"]


def test_a_kernel_may_not_call_a_kernel():
    inner = kernel(lambda: 1)
    with pytest.raises(TypeError, match="which only Python may call"):
        kernel(lambda: inner() + 1)()


def test_a_full_disk_only_costs_time(run, tmp_path):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); "
    assert run(1, before=full) == ["compiled", "2"]
    assert not list((tmp_path / "cache").iterdir())


def test_importing_the_package_loads_no_compiler():
    code = "import sys, oracle_core; print({'numba', 'numpy', 'pyarrow'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
