"""Chooses a runner, and starts its engine."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ripplerank.engine import Engine, Trace
from ripplerank.jobs.errors import InputError
from ripplerank.jobs.programs.vertex import VertexProgram
from ripplerank.memory.build import bytes_needed
from ripplerank.memory.threads import using_threads
from ripplerank.settings import Execution

log = logging.getLogger(__name__)

_ALWAYS_FREE = 2**29  # not worth asking the system about
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def choose_runner(execution: Execution, rows: int, weighted: bool, on_hdfs: bool) -> str:
    if execution.runner not in ("auto", "memory"):
        return execution.runner
    insisted = execution.runner == "memory" or execution.device == "cuda"
    if on_hdfs and not insisted:
        log.info("runner: hadoop, as the data is on HDFS")
        return "hadoop"
    if execution.resume and not insisted:
        log.info("runner: inline, as a run in memory has no checkpoints to resume")
        return "inline"
    needed = bytes_needed(rows, weighted)
    if needed < _ALWAYS_FREE or needed < (free := free_memory()):
        if not insisted:
            log.info("runner: memory")
        return "memory"
    shortage = f"about {rows:,} links need {needed / 1e9:.1f} GB of memory, and {free / 1e9:.1f} GB are free"
    if insisted:
        raise InputError(f"{shortage}. Use `-r inline`, which works on disk, or a cluster.")
    log.info("runner: inline, as %s", shortage)
    return "inline"


def free_memory() -> int:
    import psutil

    free = [psutil.virtual_memory().available]
    for limit in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            free.append(int(Path(limit).read_text()))
    with suppress(AttributeError):  # not every system limits address space
        process = psutil.Process()
        if (cap := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            free.append(cap - process.memory_info().vms)
    return min(free)


@contextmanager
def started(
    runner: str, execution: Execution, program: VertexProgram, trace: Trace, fingerprint: Callable[[], dict[str, str]]
) -> Iterator[Engine]:
    """`fingerprint` tells a checkpoint what it belongs to."""
    with using_threads(execution.threads):
        if runner != "memory":
            from ripplerank.mapreduce.engine import mapreduce_engine

            with mapreduce_engine(runner, execution, program, trace, fingerprint()) as engine:
                yield engine
        elif execution.device == "cuda":
            from ripplerank.cuda.engine import CudaEngine, with_kernels

            with_kernels(program)  # refuses one that has none, before the graph is read
            yield CudaEngine(trace, execution.blocks)
        else:
            from ripplerank.memory.engine import MemoryEngine

            yield MemoryEngine(trace, execution.blocks)
