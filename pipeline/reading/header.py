"""Whether a row names the columns or is data. Mistaking either for the other gives a wrong graph that looks right."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Literal

from ripplerank.jobs.amounts import readings
from ripplerank.reading import names

Row = Sequence[str]
# `unsure`: nothing speaks for a header, so it is data. `ambiguous`: there are good reasons for both.
Verdict = Literal["header", "data", "unsure", "ambiguous"]

_TRAITS = [re.compile(pattern).search for pattern in (r"\d", "@", "/", r"\w\.\w")]


def column(rows: Sequence[Row], place: int) -> list[str]:
    return [row[place] for row in rows if place < len(row) and row[place]]


def is_numeric(cells: Sequence[str]) -> bool:
    """True also if a few cells are spoiled."""
    some = cells[:200]
    return sum(bool(readings(cell)) for cell in some) > 0.7 * len(some)


def is_counter(cells: Sequence[str]) -> bool:
    return any(list(cells) == [str(number + first) for number in range(len(cells))] for first in (0, 1))


def judge(first: Row, body: Sequence[Row], id_columns: int) -> Verdict:
    """The evidence, the strongest first. `id_columns` is 2 for links and 1 for a list of nodes."""
    body = [row for row in body if row != first]
    if not first[0] and len(first) > id_columns and all(first[1:]) and is_numeric(column(body, 0)):
        return "header"  # over the index that pandas writes
    ids = Counter(cell for row in body for cell in row[:id_columns])
    recurring = sum(cell in ids for cell in first[:id_columns])
    over_numbers = [place for place, cell in enumerate(first) if _is_word(cell) and is_numeric(column(body, place))]
    if id_columns == 2 and names.names_both_ends(first):
        named = all(map(names.is_generic, first)) and len(first) > 2
        return "ambiguous" if recurring == 2 and not over_numbers and not named else "header"
    if any(map(readings, first)):
        return "data"
    if any(place >= id_columns and names.is_generic(first[place]) for place in over_numbers):
        return "header"
    if recurring or _has_siblings(first[:id_columns], ids):
        return "data"
    if all(map(names.is_generic, filter(None, first[: max(id_columns, 2)]))) and any(first[:2]):
        return "header"
    if len(first) == 1:
        return "ambiguous" if _stands_out(first[0], list(ids)) else "unsure"
    if over_numbers or all(_stands_out(cell, column(body, place)) for place, cell in enumerate(first[:id_columns])):
        return "header"
    # Where nearly all nodes have several links, a link between two nodes that have no other is suspect.
    lonely = sum(times == 1 for times in ids.values())
    alike = any(trait(cell) for trait in _TRAITS for cell in first[:id_columns])
    return "ambiguous" if id_columns == 2 and not alike and len(body) >= 20 and lonely < len(ids) / 10 else "unsure"


def _is_word(cell: str) -> bool:
    return any(map(str.isalpha, cell)) and cell.lower() not in ("na", "n/a", "nan", "inf", "null", "none", "#n/a")


def _has_siblings(cells: Row, ids: Counter[str]) -> bool:
    """`user1` is a node where `user7` is one, and `page_a` where `page_c` is."""

    def stem(cell: str) -> str:
        return re.sub(r"\d+|(?<=[_ -])[A-Za-z]$", "\0", cell)

    stems = {stem(cell) for cell in cells if stem(cell) != cell}
    return bool(stems) and any(stem(cell) in stems for cell in ids)


def _stands_out(cell: str, below: Sequence[str]) -> bool:
    """Whether all the ids below have something, such as a digit or an @, that this cell lacks."""
    if len(below) < 5 or not _is_word(cell) or any(trait(cell) for trait in _TRAITS):
        return False
    return any(all(map(trait, below)) for trait in _TRAITS)
