"""Draws the frames that a concatenated link loses, with feedback and without. Needs matplotlib.

Usage: python3 bench/feedback.py PROGRAM FILE.svg
"""

import argparse
import csv
import subprocess
from pathlib import Path

from report import save

RATIOS = [round(1.4 + 0.1 * step, 1) for step in range(13)]
LEAST_FAILURES = 10


def curve(program: Path, depth: int, *flags: str) -> dict[float, float]:
    """The share of frames that are lost, by Eb/N0, as far as enough are."""
    link = ["--frame", f"ccsds-{depth}", "--inner", "k7", *flags]
    limits = ["--max-failures", "200", "--max-words", "100000", "--max-seconds", "3600"]
    command = [str(program), "simulate", *link, "--ebn0", ",".join(map(str, RATIOS)), *limits, "-"]
    rows = csv.DictReader(subprocess.check_output(command, text=True).splitlines())
    return {
        ratio: lost / int(row["words"])
        for ratio, row in zip(RATIOS, rows, strict=True)
        if (lost := int(row["detected"]) + int(row["miscorrected"])) >= LEAST_FAILURES
    }


def main() -> None:
    from matplotlib.figure import Figure

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("chart", type=Path)
    arguments = parser.parse_args()
    figure = Figure(figsize=(7, 3.8), layout="constrained")
    axes = figure.subplots()
    for color, depth in enumerate([2, 4, 8]):
        for name, style, flags in ("one pass", "--", ["--no-feedback"]), ("feedback", ".-", []):
            lost = curve(arguments.program, depth, *flags)
            label = f"depth {depth}, {name}"
            print(label, lost)
            axes.plot(list(lost), list(lost.values()), style, color=f"C{color}", label=label)
    axes.set(yscale="log", xlabel="Eb/N0, in dB", ylabel="share of frames lost")
    axes.grid(alpha=0.3)
    axes.legend()
    save(figure, arguments.chart)


if __name__ == "__main__":
    main()
