"""Draws the output of `race --csv` as speed-ups over SLEPc: plot.py race.csv picture.svg"""
import csv
import sys

import matplotlib.pyplot as plt


def best_seconds(rows: list[dict[str, str]], problem: str, target: float, who: str) -> float:
    return min(
        (float(row["solve_ms"]) for row in rows
         if row["problem"] == problem and float(row["target"]) == target
         and row["contender"].startswith(who) and row["status"] == "ok"),
        default=float("nan"))


def main(table: str, picture: str) -> None:
    with open(table, newline="") as file:
        rows = list(csv.DictReader(file))
    problems = list(dict.fromkeys(row["problem"] for row in rows))
    targets = sorted({float(row["target"]) for row in rows}, reverse=True)
    plt.rcParams["svg.fonttype"] = "none"
    figure, axes = plt.subplots(1, len(targets), figsize=(9, 3.6), sharex=True, sharey=True,
                                squeeze=False, layout="constrained")
    for panel, target in zip(axes[0], targets):
        for shift, who, label in ((-0.2, "auto", "automatic"), (0.2, "double", "double")):
            ratios = [best_seconds(rows, name, target, "slepc") / best_seconds(rows, name, target, who)
                      for name in problems]
            bars = panel.barh([i + shift for i in range(len(problems))], ratios, 0.4, label=label)
            panel.bar_label(bars, fmt="%.1f", padding=2, fontsize=8)
        panel.set(title=f"error {target:g}", xlabel="times as fast as SLEPc, on one thread")
        panel.margins(x=0.1)
    axes[0][0].set_yticks(range(len(problems)), problems)
    axes[0][0].invert_yaxis()
    axes[0][-1].legend(loc="lower right")
    figure.savefig(picture)


if __name__ == "__main__":
    main(*sys.argv[1:])
