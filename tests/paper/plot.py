"""Draws an SVG picture beside each figure's file in a folder: plot.py FOLDER"""
import csv
import sys
from pathlib import Path
from typing import NamedTuple

from matplotlib import rcParams, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

Row = dict[str, str]


class Picture(NamedTuple):
    title: str
    column: str
    x_label: str
    y_label: str
    panel_for_each_method: bool


ABSOLUTE, RELATIVE = "error, 2-norm", "relative error, max norm"
PICTURES = {
    "figure1": Picture("Figure 1: single precision", "steps", "steps", ABSOLUTE, False),
    "figure2": Picture("Figure 2: half precision", "steps", "steps", ABSOLUTE, False),
    "figure3": Picture("Figure 3: simulated formats", "steps", "steps", RELATIVE, True),
    "figure4": Picture("Figure 4: simulated formats", "effective", "effective products",
                       RELATIVE, True),
    "seconds": Picture("Figure 4 in seconds: stored formats", "seconds", "processor seconds",
                       RELATIVE, True),
    "reformulation": Picture("The reformulation at higher order", "steps", "steps", RELATIVE, True),
}


def grouped(rows: list[Row], *columns: str) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(", ".join(row[column] for column in columns), []).append(row)
    return groups


def draw_curves(panel: Axes, curves: dict[str, list[Row]], picture: Picture) -> None:
    for label, rows in curves.items():
        x, y = ([float(row[column]) for row in rows] for column in (picture.column, "error"))
        if label.endswith("double"):
            panel.loglog(x, y, "o-", color="0.7", linewidth=4, markersize=5, label=label)
        else:
            panel.loglog(x, y, "--" if "unscaled" in label else "-", marker=".", label=label)
    if picture.panel_for_each_method:
        marks = (1, 3) if picture.column == "steps" else (1, 2, 5)
        panel.xaxis.set(major_locator=ticker.LogLocator(subs=marks), major_formatter="{x:g}")
    panel.xaxis.set_minor_formatter(ticker.NullFormatter())
    panel.tick_params(which="minor", left=False, bottom=False)
    panel.set_xlabel(picture.x_label)
    panel.grid(alpha=0.3)


def draw(rows: list[Row], picture: Picture) -> Figure:
    apart = picture.panel_for_each_method
    panels = grouped(rows, "method") if apart else {"": rows}
    figure = Figure(figsize=(9 if apart else 6.5, 3.8), layout="constrained")
    axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for panel, (title, part) in zip(axes, panels.items()):
        curves = grouped(part, "variant") if apart else grouped(part, "method", "variant")
        draw_curves(panel, curves, picture)
        panel.set_title(title)
    axes[0].set_ylabel(picture.y_label)
    axes[0].legend(loc="lower left", fontsize="small")
    figure.suptitle(picture.title)
    return figure


def main(folder: Path) -> None:
    rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "phimix"})
    for name, picture in PICTURES.items():
        table = folder / f"{name}.csv"
        rows = list(csv.DictReader(table.read_text().splitlines())) if table.exists() else []
        if rows:
            draw(rows, picture).savefig(table.with_suffix(".svg"), metadata={"Date": None})
            print("Drew", table.with_suffix(".svg"))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
