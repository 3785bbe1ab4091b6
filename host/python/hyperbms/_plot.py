"""Error-rate curves from the CSV of `hyperbms simulate`."""

from __future__ import annotations

import csv
import math
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _new_axes() -> Axes:
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("hyperbms.plot needs matplotlib: pip install matplotlib") from error
    return pyplot.subplots(layout="constrained")[1]


def _add_measured(axes: Axes, rows: list[dict[str, str]], x: str, y: str, **style: Any) -> None:
    """A logarithmic axis has no place for a point where nothing went wrong."""
    prefix = y.removesuffix("_rate")
    rows = [row for row in rows if float(row[y]) > 0]
    below = [float(row[y]) - float(row[f"{prefix}_low"]) for row in rows]
    above = [float(row[f"{prefix}_high"]) - float(row[y]) for row in rows]
    if rows:
        axes.errorbar(
            [float(row[x]) for row in rows],
            [float(row[y]) for row in rows],
            yerr=[below, above],
            **{"linestyle": "none", "fillstyle": "none", **style},
        )


def _read(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    if not rows or not {"exact_wer", "uncoded_ber"} & set(rows[0]):
        raise ValueError(f"expected the CSV of `hyperbms simulate`; {path} is not one")
    return rows


def _add_symbol_curve(axes: Axes, rows: list[dict[str, str]], name: str, number: int) -> None:
    x = "rate" if any(row["rate"] for row in rows) else "weight"
    rows = sorted((row for row in rows if row[x]), key=lambda row: float(row[x]))
    # Codes of one t and length have one curve, which dashes and open markers let through.
    style = {"color": f"C{number}", "markersize": 10 - 3 * (number % 3)}
    axes.plot(
        [float(row[x]) for row in rows],
        [float(row["exact_wer"]) for row in rows],
        color=style["color"],
        linestyle=["-", (0, (4, 4)), ":", "-."][number % 4],
    )
    _add_measured(axes, rows, x, "wer", marker="osD^"[number % 4], label=name, **style)
    _add_measured(
        axes, rows, x, "miscorrection_rate", marker="x", label=f"{name}, miscorrected", **style
    )
    axes.set_xscale("log" if x == "rate" else "linear")
    axes.set_xlabel("symbol error rate of the channel" if x == "rate" else "errors in a word")
    axes.set_ylabel("share of words (lines: exact)")


def _add_noise_curves(axes: Axes, curves: list[tuple[str, list[dict[str, str]]]]) -> None:
    for number, (name, rows) in enumerate(curves):
        rows.sort(key=lambda row: float(row["ebn0"]))
        style = {"color": f"C{number}", "marker": "osD^"[number % 4], "markersize": 5}
        _add_measured(axes, rows, "ebn0", "wer", linestyle="-", label=name, **style)
        _add_measured(axes, rows, "ebn0", "ber", linestyle=":", **style)
    ratios = [float(row["ebn0"]) for _, rows in curves for row in rows]
    steps = np.linspace(min(ratios) - 0.25, max(ratios) + 0.25)
    uncoded = [math.erfc(10 ** (step / 20)) / 2 for step in steps]
    axes.plot(steps, uncoded, color="black", linestyle=":", label="uncoded")
    axes.set_xlabel("Eb/N0 in dB")
    axes.set_ylabel("share of words (solid) and of bits (dotted)")


def plot(*paths: str | PathLike[str], axes: Axes | None = None) -> Axes:
    """Draws each file's word error rate, measured and exact, and its miscorrections.

    Files of `simulate --ebn0` give their word and bit error rates, beside the uncoded curve. The
    curves take their names from the files. Returns the axes, for `axes.figure.savefig(...)`.
    """
    curves = [(path.stem, _read(path)) for path in map(Path, paths)]
    kinds = {"ebn0" in rows[0] for _, rows in curves}
    if len(kinds) > 1:
        raise ValueError("expected files of one channel; only some of these are of --ebn0")
    axes = axes or _new_axes()
    if True in kinds:
        _add_noise_curves(axes, curves)
    else:
        for number, (name, rows) in enumerate(curves):
            _add_symbol_curve(axes, rows, name, number)
    axes.set_yscale("log")
    axes.grid(alpha=0.3)
    axes.legend()
    return axes
