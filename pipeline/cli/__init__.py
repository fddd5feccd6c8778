"""The `ripplerank` command: a thin layer over the functions of the same names."""

import atexit
import gc
import os
import signal


def main() -> None:
    # Like Ctrl-C, these must unwind the run, so that a cluster that it started ends.
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    # Our matrices are tiny, and OpenBLAS's idle threads would spin on the cores that the kernels need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports leave no garbage, and at the end none is worth looking for.
    gc.disable()
    from ripplerank.cli.group import cli

    gc.freeze()
    gc.enable()
    atexit.register(gc.freeze)
    cli(prog_name="ripplerank")
