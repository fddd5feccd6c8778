"""How an option is declared: once, as a dataclass field that serves both Python and the command line."""

from dataclasses import field
from typing import Any, TypeVar

T = TypeVar("T")


def option(default: T, help: str, *, short: str | None = None, metavar: str | None = None) -> T:
    """A field whose name, annotation and help also make its flag: `work_dir` is `--work-dir`.

    A `bool` is a switch, a `Literal` a choice, an `int` or `float` a number, and anything else is text.
    """
    declared: Any = field(default=default, metadata={"help": help, "short": short, "metavar": metavar})
    return declared
