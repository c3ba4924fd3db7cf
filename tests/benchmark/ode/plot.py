"""Draws the output of `ode-race --csv` as time against error: plot.py curves.csv picture.svg"""
import csv
import math
import sys

import matplotlib.pyplot as plt
from matplotlib import ticker

Curves = dict[str, list[tuple[float, float]]]


def read_curves(table: str) -> dict[str, Curves]:
    problems: dict[str, Curves] = {}
    with open(table, newline="") as file:
        for row in csv.DictReader(file):
            if float(row["error"]) < 1:
                curve = problems.setdefault(row["problem"], {}).setdefault(row["contender"], [])
                curve.append((float(row["error"]), float(row["ms"]) / 1000))
    return problems


def main(table: str, picture: str) -> None:
    problems = read_curves(table)
    names = list(dict.fromkeys(name for curves in problems.values() for name in curves))
    plt.rcParams["svg.fonttype"] = "none"
    columns = min(len(problems), 3)
    rows = math.ceil(len(problems) / columns)
    figure = plt.figure(figsize=(2 + 3.3 * columns, 0.8 + 2.8 * rows), layout="constrained")
    lines = {}
    for place, (problem, curves) in enumerate(problems.items(), 1):
        panel = figure.add_subplot(rows, columns, place)
        for name, points in curves.items():
            style = "o-" if name.startswith("phimix") else "s--"
            lines[name], = panel.loglog(*zip(*points), style, color=f"C{names.index(name)}", ms=3)
        panel.set(title=problem, xlabel="error", ylabel="seconds, one thread")
        panel.yaxis.set(major_locator=ticker.LogLocator(subs=(1, 3)), major_formatter="{x:g}",
                        minor_formatter=ticker.NullFormatter())
        panel.invert_xaxis()
        panel.grid(alpha=0.3)
    figure.axes[columns - 1].legend(lines.values(), lines.keys(), loc="upper left", bbox_to_anchor=(1, 1))
    figure.savefig(picture)


if __name__ == "__main__":
    main(*sys.argv[1:])
