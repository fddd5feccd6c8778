"""How many threads a run may use, and how work is shared among them.

Kernels release the GIL and run on plain threads that end with their task. So two rankings can run at once, and
a forked child finds nothing half alive.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

import pyarrow as pa

Item = TypeVar("Item")
Result = TypeVar("Result")

_chosen: ContextVar[int | None] = ContextVar("threads", default=None)


def thread_count() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return _chosen.get() or usable or 1


@contextmanager
def using_threads(count: int | None) -> Iterator[None]:
    """Limits Arrow and the kernels to `count` threads. None changes nothing: at first, all cores that we may use."""
    arrow_count = pa.cpu_count()
    token = _chosen.set(count or thread_count())
    pa.set_cpu_count(thread_count())
    try:
        yield
    finally:
        _chosen.reset(token)
        pa.set_cpu_count(arrow_count)


def in_parallel(task: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """The task's result for each item, in order."""
    if min(len(items), thread_count()) <= 1:
        return list(map(task, items))
    with ThreadPoolExecutor(thread_count()) as pool:
        return list(pool.map(task, items))
