"""Sharing work among cores. Kernels let go of the GIL, so ordinary threads will do."""

import math
import os
from _thread import start_new_thread
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

from oracle_core.system.container import cpu_quota

First = TypeVar("First")
Second = TypeVar("Second")

_LEAST_ELEMENTS = 150_000  # With fewer, waking a thread and passing the GIL around cost more than they gain.


def usable_cores() -> int:
    """The cores that this process may run on, or its container's share of them, rounded up."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(cores, _quota()))


@cache
def _quota() -> float:
    return cpu_quota() or math.inf


@contextmanager
def meanwhile(work: Callable[[], Second], elements: int) -> Iterator[Callable[[], Second]]:
    """Start a pass over about that many elements on another core. Gives a call for its result, to use once.

    Where that would not pay, the pass is made by that call.
    """
    if elements < _LEAST_ELEMENTS or usable_cores() < 2:
        yield work
        return
    outcome: Future[Second] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    start_new_thread(run, ())  # Thread.start would wait for it to wake, which takes as long as a short pass.
    try:
        yield outcome.result
    finally:
        outcome.exception()  # No pass outlives its caller.


def together(first: Callable[[], First], second: Callable[[], Second], elements: int) -> tuple[First, Second]:
    """The results of two independent passes. The first runs on this thread."""
    with meanwhile(second, elements) as other:
        return first(), other()
