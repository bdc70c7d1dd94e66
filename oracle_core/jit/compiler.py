"""The one place that says how kernels are compiled.

Kernels allocate nothing: their callers pass in every array. That lets them run without Numba's reference
counting, which would otherwise cost an atomic operation for each array handed to a helper.
"""

import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from threading import get_ident
from typing import Any, NoReturn, TypeAlias, TypeVar, cast

import numba
from numba import types
from numba.core import event
from numba.core.typing.templates import AbstractTemplate, infer_global
from numpy.typing import NDArray

from oracle_core.jit.cache import KernelCache
from oracle_core.jit.linking import HelperCompiler, KernelCompiler

Array: TypeAlias = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

KERNELS: list[Any] = []  # Those imported so far.


def kernel(function: Function) -> Function:
    """Compile, on first use, a function that Python calls. It runs without the GIL and is cached on disk."""
    return _cached(function, nogil=True)


def brief_kernel(function: Function) -> Function:
    """A kernel that is over in microseconds. It keeps the GIL: getting it back can take milliseconds."""
    return _cached(function, nogil=False)


def c_kernel(function: Function) -> Function:
    """A brief kernel that C can call too."""
    return _cached(function, nogil=False, no_cfunc_wrapper=False)


def _cached(function: Function, **options: bool) -> Function:
    compiled = numba.njit(function, pipeline_class=KernelCompiler, **_OPTIONS | options)
    if not numba.config.DISABLE_JIT:
        compiled._cache = KernelCache(function)
        compiled.get_call_template = partial(_refuse_call, function.__name__)
        KERNELS.append(compiled)
    return cast(Function, compiled)


def _refuse_call(name: str, *_: object) -> NoReturn:
    """Numba asks this of what compiled code calls. The cache keeps nothing that it could link."""
    raise TypeError(f"{name} is a kernel, which only Python may call")


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It is inlined into them."""
    return _callable_by_kernels(function, forceinline=True)


def routine(function: Function) -> Function:
    """A helper that is called from many places, or seldom. It is not forced into each."""
    return _callable_by_kernels(function, forceinline=False)


def _callable_by_kernels(function: Function, forceinline: bool) -> Function:
    """It is compiled once for all constants, and a parameter marked `int` takes a narrower one as int64."""
    compiled = numba.njit(
        function, forceinline=forceinline, no_cpython_wrapper=True, pipeline_class=HelperCompiler, **_OPTIONS
    )
    parameters = inspect.signature(function).parameters.values()

    class Typing(AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, given: Any, _: Any) -> Any:
            arguments = tuple(
                types.int64 if parameter.annotation is int and _is_narrow(kind) else types.unliteral(kind)
                for parameter, kind in zip(parameters, given, strict=True)
            )
            compiled.compile(arguments)
            return compiled.overloads[arguments].signature

        def get_impl_key(self, signature: Any) -> Any:
            return compiled.overloads[signature.args].entry_point

    infer_global(function, types.Function(Typing))
    return function


def _is_narrow(kind: Any) -> bool:
    return isinstance(kind, types.Integer) and kind.bitwidth < 64


def on_first_compile(tell: Callable[[], None]) -> None:
    """Call `tell` once, when a kernel is about to be compiled because the cache does not have it."""
    waiting = [tell]
    event.register("numba:compile", _BeforeCompiling(lambda: waiting and waiting.pop()()))


def if_cached(work: Callable[[], None]) -> bool:
    """Do `work` up to the first kernel that the cache lacks, and say whether that was all of it."""
    thread = get_ident()

    def refuse() -> None:
        if get_ident() == thread:
            raise _NotCached

    with suppress(_NotCached), event.install_listener("numba:compile", _BeforeCompiling(refuse)):
        work()
        return True
    return False


class _NotCached(BaseException):
    """It is no `Exception`, so that Numba passes it on as it is."""


class _BeforeCompiling(event.Listener):  # type: ignore[misc]
    def __init__(self, call: Callable[[], object]) -> None:
        self._call = call

    def on_start(self, _: object) -> None:
        self._call()

    def on_end(self, _: object) -> None:
        """The end of a compilation is of no interest."""
