"""Fits the rates of cpu_simd/dispatch/rates.h to the trials of hyperbms_time_kernels.

Usage: hyperbms_time_kernels | python3 bench/fit_costs.py RATES.h
"""

import json
import re
import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
RATE = re.compile(r"^HYPERBMS_RATE\((k\w+), (.*)\);$", re.MULTILINE)


def fit(work: Floats, times: Floats, rates: Floats) -> Floats:
    """Least squares on the logarithms, since a choice goes by ratios and a rate is positive.

    A weak pull towards the rates so far keeps those that the trials say little about.
    """
    start, logs, pull = np.log(rates), np.log(rates), 0.05
    for _ in range(300):
        parts = work * np.exp(logs)
        sums = parts.sum(axis=1)
        slopes = np.vstack([parts / sums[:, None], pull * np.eye(len(rates))])
        misses = np.concatenate([np.log(times / sums), pull * (start - logs)])
        logs += np.clip(np.linalg.lstsq(slopes, misses, rcond=None)[0], -0.5, 0.5) / 2
    return np.exp(logs)


def fit_backend(trials: list[dict[str, Any]], names: list[str], rates: Floats) -> Floats:
    least: dict[tuple[str, tuple[float, ...]], float] = {}
    for trial in trials:
        counts = tuple(sum(n for rate, n in trial["work"] if rate == name) for name in names)
        key = (trial["trial"], counts)
        least[key] = min(trial["nanoseconds"], least.get(key, np.inf))
    work, times = np.array([key[1] for key in least], float), np.array(list(least.values()))
    rates = fit(work, times, rates)
    ratios = work @ rates / times
    low, high = np.quantile(ratios, [0.05, 0.95])
    print(f"{trials[0]['backend']}: 9 in 10 costs are from {low:.2f} to {high:.2f} of the time")
    for k in np.argsort(-np.abs(np.log(ratios)))[:6]:
        print(f"  {ratios[k]:.2f} for {list(least)[k][0]}, which took {times[k]:.0f} ns")
    return rates


def main() -> None:
    path = Path(sys.argv[1])
    text = path.read_text()
    columns = re.findall(r'"([^"]+)"', text[text.index("kRateColumns") : text.index("struct Rate")])
    names = [name for name, _ in RATE.findall(text)]
    table = np.array([row.split(",") for _, row in RATE.findall(text)], float)
    trials = [json.loads(line) for line in sys.stdin]
    for column, backend in enumerate(columns):
        if own := [trial for trial in trials if trial["backend"] == backend]:
            table[:, column] = fit_backend(own, names, table[:, column])

    def row(match: re.Match[str]) -> str:
        rates = ", ".join(f"{float(f'{rate:.2g}'):g}" for rate in table[names.index(match[1])])
        return f"HYPERBMS_RATE({match[1]}, {rates});"

    path.write_text(RATE.sub(row, text))


if __name__ == "__main__":
    main()
