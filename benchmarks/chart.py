"""The README's chart: seconds from file to scores."""

from pathlib import Path

from benchmarks.timing import OURS, Row

SUFFIX = " (s)"


def draw(rows: list[Row], path: Path) -> None:
    """One panel for each row of the `process` case. Of SciPy's two forms, the faster one is shown."""
    import matplotlib
    from matplotlib.figure import Figure

    rows = [row for row in rows if row["ids"] == "integer"]
    figure = Figure((3.1 * len(rows), 2.3), layout="constrained")
    for axes, row in zip(figure.subplots(1, len(rows), squeeze=False)[0], rows, strict=True):
        seconds: dict[str, float] = {}
        for time, column in sorted((row[column], column) for column in row if column.endswith(SUFFIX)):
            seconds.setdefault(column.split()[0], time)
        colours = ["#0b6bcb" if name == OURS else "#b4bcc6" for name in seconds]
        bars = axes.barh(list(seconds), list(seconds.values()), color=colours)
        axes.bar_label(
            bars, [f"{time:.2g} s" if time < 10 else f"{time:.0f} s" for time in seconds.values()], padding=3
        )
        axes.set(title=row["graph"], xticks=[], xlim=(0, 1.3 * max(seconds.values())))
        axes.invert_yaxis()
        axes.tick_params(left=False)
        axes.spines[["top", "right", "bottom"]].set_visible(False)
    figure.suptitle("From a file of links to a file of scores, at the same error", fontweight="bold")
    with matplotlib.rc_context({"svg.hashsalt": OURS}):
        figure.savefig(path, dpi=150, metadata={"Date": None} if path.suffix == ".svg" else None)
