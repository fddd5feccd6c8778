"""Every way in which we step around mrjob 0.7.4 on the driver, each with its reason."""

import logging
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from mrjob.inline import InlineMRJobRunner
from mrjob.job import MRJob

# The inline runner swaps the process's directory, environment and streams, so two at once would crash.
_ONE_JOB_AT_A_TIME = threading.RLock()


@contextmanager
def runner_of(job: MRJob, runner_class: type | None = None) -> Iterator[Any]:
    """`job.make_runner()`, with a runner class of our own if one is given."""
    if runner_class:
        job._runner_class = lambda: runner_class
    with _ONE_JOB_AT_A_TIME:
        # It refuses to start if the host program happens to have an argument such as --spark.
        arguments, sys.argv = sys.argv, sys.argv[:1]
        try:
            runner = job.make_runner()
        finally:
            sys.argv = arguments
        with runner:
            yield runner


@contextmanager
def captured_log() -> Iterator[list[logging.LogRecord]]:
    """mrjob tells the cause of a failed step to its log alone."""
    records: list[logging.LogRecord] = []
    handler = logging.Handler(logging.WARNING)
    handler.emit = records.append  # type: ignore[assignment, method-assign]
    logging.getLogger("mrjob").addHandler(handler)
    try:
        yield records
    finally:
        logging.getLogger("mrjob").removeHandler(handler)


def parts_of(folder: str) -> str:
    """Local runners would also read files such as _SUCCESS, so jobs are given the parts alone."""
    return f"{folder}/part-*"


class SpillingInlineRunner(InlineMRJobRunner):
    """mrjob's inline runner holds the whole shuffle in memory to sort it. This one holds an index of it."""

    def _sort_input_func(self) -> Callable[[Sequence[str], str], None]:
        return sort_by_key


def sort_by_key(input_paths: Sequence[str], output_path: str) -> None:
    """A stable sort of lines by their first field. The inputs are emptied, so that disk space stays level too."""
    index = []
    for number, path in enumerate(input_paths):
        with open(path, "rb", buffering=2**22) as lines:
            offset = 0
            for line in lines:
                index.append((line[: line.index(b"\t")], number, offset, len(line)))
                offset += len(line)
    with ExitStack() as opened:
        output = opened.enter_context(open(output_path, "wb"))
        source, current = None, None
        for _, number, offset, length in sorted(index):
            if source is None or number != current:
                if source:
                    source.close()
                source, current = opened.enter_context(open(input_paths[number], "rb", buffering=0)), number
            source.seek(offset)
            output.write(source.read(length))
    for path in input_paths:
        os.truncate(path, 0)
