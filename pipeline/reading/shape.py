"""The shape of delimited text, from its first lines: the delimiter, the titles, the header and the width."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from ripplerank.jobs.amounts import readings
from ripplerank.jobs.cells import BadRow, decode, records, split
from ripplerank.jobs.dialect import COMMENT_MARKS, Dialect
from ripplerank.jobs.errors import InputError
from ripplerank.reading import names
from ripplerank.reading.header import Row, Verdict, column, is_counter, is_numeric, judge
from ripplerank.reading.options import DELIMITERS, ReadOptions
from ripplerank.reading.text import Text

MAX_TITLES = 30


@dataclass(frozen=True)
class Shape:
    dialect: Dialect = field(default_factory=Dialect)
    header: Row | None = None
    rows: Sequence[Row] = ()  # a sample of the data
    skip_lines: int = 0  # all that stands above the data
    doubtful: bool = False  # whether the first row might be a header after all

    @property
    def width(self) -> int:
        return len(self.header) if self.header else _usual_width(self.rows)


@dataclass(frozen=True)
class _Line:
    number: int  # from 0
    text: str
    cells: list[str]


def detect_shape(
    text: Text, options: ReadOptions, id_columns: int, columns: int, earlier: Shape | None = None
) -> Shape:
    """For a table with at least so many `columns`. `earlier` is the shape of the part file before this one."""
    delimiter = options.separator if options.separator is not None else _delimiter(text, columns)
    lines = _lines(text.head, delimiter)
    comments = Dialect(delimiter, width=_usual_width([line.cells for line in lines]), marked_ids=True)
    data = [line for line in lines if not comments.is_comment(line.text)]
    if not _has_marked_ids(data, id_columns):
        data = [line for line in data if not _is_marked(line)]
    if not data:
        return Shape(Dialect(delimiter))

    place, verdict = _find_header(data, options, id_columns, earlier)
    if verdict == "ambiguous" and id_columns == 2:
        raise InputError(
            f"{text.file.name}, line {data[place].number + 1}: {data[place].text[:200]!r} could be a header or a link. "
            "Give --header yes or --header no."
        )
    if verdict == "header" or (verdict == "ambiguous" and columns > 1):
        shape = _below_header(data, place, delimiter, len(text.head), forced=options.header == "yes")
    else:
        rows, above = [line.cells for line in data], [line for line in lines if line.number < data[0].number]
        header = _commented_header(above, delimiter, _usual_width(rows)) if options.header == "auto" else None
        headings = [line.text for line in above if not comments.is_comment(line.text)]
        headings += [line.text for line in data[1:MAX_TITLES] if verdict == "data" and _is_stray_header(line, data)]
        shape = Shape(Dialect(delimiter, headings=tuple(headings)), header, rows, data[0].number, verdict != "data")
    numbers_only = all(cell.isdigit() for row in shape.rows for cell in row[:id_columns])
    return replace(shape, dialect=replace(shape.dialect, width=shape.width, marked_ids=not numbers_only))


def _lines(head: Sequence[bytes], delimiter: str) -> list[_Line]:
    lines = []
    for number, record in records(head, delimiter):
        text = decode(record)
        cells = [text]
        with suppress(BadRow):  # it is reported when it is read
            cells = split(text, delimiter)
        if not delimiter and "#" in cells[2:]:
            cells = cells[: cells.index("#", 2)]
        if any(cells) and not (number == 0 and re.fullmatch("sep=.", text)):
            lines.append(_Line(number, text, cells))
    return lines


def _filled(row: Row) -> int:
    """The length without trailing empty cells."""
    return next((length for length in range(len(row), 0, -1) if row[length - 1]), 0)


def _usual_width(rows: Sequence[Row]) -> int:
    widths = Counter(map(len, rows))
    return max(widths, key=widths.__getitem__, default=0)


def _is_marked(line: _Line) -> bool:
    return line.text.lstrip().startswith(COMMENT_MARKS)


def _has_marked_ids(lines: Sequence[_Line], id_columns: int) -> bool:
    """Whether lines such as `#tag,bob` at the top are data: they are if such ids also turn up further on."""
    plain = [line for line in lines if not _is_marked(line)]
    if not plain:
        return id_columns == 1 or any(line.cells[-1].startswith(COMMENT_MARKS) for line in lines)
    if all(cell.isdigit() for line in plain[1:] or plain for cell in line.cells[:id_columns]):
        return names.names_both_ends(lines[0].cells)
    later = [line for line in lines if line.number >= plain[0].number]
    return (
        id_columns == 1
        or any(cell.startswith(COMMENT_MARKS) for line in later for cell in line.cells[:2])
        or any(
            cell.startswith(COMMENT_MARKS) or cell in column([line.cells for line in plain], 0)
            for cell in lines[0].cells[1:2]
        )
    )


def _delimiter(text: Text, columns: int) -> str:
    head = text.head[:300]
    if head and (declared := re.fullmatch("sep=([ -~\t])", decode(head[0]))):
        return declared[1].strip(" ")
    head = [line for line in head if not Dialect(marked_ids=True).is_comment(decode(line))]
    tables = {mark: [line.cells for line in _lines(head, mark)] for mark in DELIMITERS.values()}
    for mark, rows in tables.items():
        if any(names.names_both_ends(row) or row[:2] == ["node", "score"] for row in rows[:MAX_TITLES]):
            if mark or not any(other in " ".join(rows[-1]) for other in ",;|") or len(rows[0]) == len(rows[-1]):
                return mark
    shares = {mark: sum(len(row) > 1 for row in rows) / max(len(rows), 1) for mark, rows in tables.items()}
    spaced, marks = tables[""], ",\t;|" if ".csv" in text.file.name.lower() else "\t;|,"
    if ";" in marks and shares[";"] >= shares[","]:  # its commas are decimal marks
        marks = marks.replace(",", "") + ","
    best = max(marks, key=shares.__getitem__)
    if columns == 1:
        return _list_delimiter(tables, best, shares[best])
    if spaced and all(len(row) > 1 and row[0].isdigit() and row[1].isdigit() for row in spaced[1:] or spaced):
        # Numbers with blanks between them, whatever else the lines hold.
        return (
            "\t"
            if all(len(row) > 1 and row[0].isdigit() and row[1].isdigit() for row in tables["\t"][1:] or tables["\t"])
            else ""
        )
    return best if shares[best] >= 0.5 or shares[best] > shares[""] else ""


def _list_delimiter(tables: dict[str, list[list[str]]], best: str, share: float) -> str:
    """In a list, `New York` and `Smith, John` are ids, but `alice 3` has a weight. A tab splits neither."""
    spaced, rows = tables[""], tables[best]
    weighed = is_numeric(column(rows, 1))
    prose = (
        best == ","
        and not weighed
        and all(row[0].endswith(",") for row in spaced[:1])
        and not names.is_generic(spaced[0][0].rstrip(","))
        if spaced
        else False
    )
    if (share > 0.7 and not prose) or (share >= 0.5 and weighed):
        return best
    firsts, body = column(spaced, 0), spaced[1:] or spaced
    if all(len(row) == 2 and readings(row[1]) for row in body) and 2 * len(set(firsts)) > len(firsts):
        return ""
    return "\t"


def _find_header(
    data: Sequence[_Line], options: ReadOptions, id_columns: int, earlier: Shape | None
) -> tuple[int, Verdict]:
    """The line that comes into question, and the verdict on it."""
    if options.header == "no":
        return 0, "data"
    rows = [line.cells for line in data]
    wanted = [name for name in (options.source, options.target, options.weight) if name and not str(name).isdigit()]
    wanted = [name for name in wanted if str(name).lower() != "none"]
    for place, row in enumerate(rows[:MAX_TITLES]):
        chosen = bool(wanted) and all(names.position(row, name) is not None for name in wanted)
        if chosen or _is_usual_header(row, id_columns):
            if place and not _are_titles(rows[:place], rows[place + 1 :], id_columns):
                break
            if chosen or options.header == "yes":
                return place, "header"
            if (verdict := judge(row, rows[place + 1 :], id_columns)) in ("header", "ambiguous"):
                return place, verdict
    width = _usual_width(rows)
    place = next(
        (place for place, row in enumerate(rows[:MAX_TITLES]) if _filled(row) > 1 and len(row) >= width - 1), 0
    )
    if options.header == "yes" or (earlier and earlier.header == rows[place]):
        return place, "header"
    verdict = judge(rows[place], rows[place + 1 :], id_columns)
    if verdict == "ambiguous" and earlier and earlier.header:
        return 0, "data"
    return (place, verdict) if verdict == "header" or not place else (0, "data")


def _is_usual_header(row: Row, id_columns: int) -> bool:
    if id_columns == 2:
        return names.names_both_ends(row)
    return all(map(names.is_generic, filter(None, row)))


def _are_titles(above: Sequence[Row], body: Sequence[Row], id_columns: int) -> bool:
    width = _usual_width(body)
    if id_columns == 1 and width == 1:  # only prose can be told from an id
        return all(" " in row[0] and not any(" " in cell for cell in column(body, 0)) for row in above)
    cells = {cell for row in body for cell in row[:2]}
    return not any(
        len(row) == width and all(row[:2]) and (row[0] in cells or row[1] in cells or row[0].isdigit()) for row in above
    )


def _is_stray_header(line: _Line, data: Sequence[_Line]) -> bool:
    """A header further down, where files were joined."""
    return names.names_both_ends(line.cells) and all(
        other.text == line.text or not set(other.cells) & set(line.cells) for other in data
    )


def _below_header(data: Sequence[_Line], place: int, delimiter: str, end: int, forced: bool) -> Shape:
    header, start = data[place].cells, place + 1
    if (
        start < len(data)
        and len(header) > 2
        and not any(data[start].cells[:2])
        and not re.search(r"\d", data[start].text)
    ):
        start += 1  # a row of units
    rows = [line.cells for line in data[start:] if line.text != data[place].text or forced]
    if rows and all(_filled(row) == len(header) + 1 for row in rows) and is_counter(column(rows, 0)):
        header = ["", *header]  # R leaves out the name of its index
    headings = () if forced and not names.names_both_ends(header) else tuple(line.text for line in data[:start])
    skip_lines = data[start - 1].number + len(re.findall(r"\r\n?|\n", data[start - 1].text)) + 1
    return Shape(Dialect(delimiter, headings=headings), header, rows, min(skip_lines, end))


def _commented_header(above: Sequence[_Line], delimiter: str, width: int) -> Row | None:
    """As in `# FromNodeId ToNodeId`."""
    for line in above[-1:]:
        with suppress(BadRow):
            cells = split(line.text.lstrip("#% "), delimiter)
            if len(cells) == width and names.names_both_ends(cells):
                return cells
    return None
