"""Tables in Markdown, and a chart, from the JSON of hyperbms_bench or of the GPU's bundle.

Usage: python3 bench/report.py RESULTS.json [--chart FILE.svg]
"""

import argparse
import json
import sys
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from statistics import median
from typing import Any

STAGES = ["syndromes", "bms", "roots", "values", "proof", "correction"]
GPU_KEYS = ("code", "load", "contender")
TITLES = {"load": "Presets", "spec": "Other specs"}
RATIO_TITLES = {
    "read": "Long words",
    "frame": "Frames",
    "blank": "Blank pages among damaged ones",
    "backends": "Backends",
    "stripes": "Stripes",
    "links": "Concatenated links",
    "scrubs": "Scrubs",
    "losses": "New losses",
}


@dataclass
class Measure:
    """The repetitions of one benchmark."""

    runs: list[dict[str, Any]]

    def counter(self, name: str) -> float:
        return float(median(run.get(name, 0) for run in self.runs))

    @property
    def nanoseconds(self) -> float:
        """The least, as a neighbour only adds time; but the median of turns, or of dumps."""
        times = [run["real_time"] for run in self.runs]
        takes_median = "ratio" in self.runs[0] or self.runs[0]["run_name"].startswith("identify")
        return float(median(times) if takes_median else min(times)) / self.counter("words")

    @property
    def gigabits(self) -> float:
        return self.counter("bits") / self.nanoseconds


Row = dict[str, Measure]
Section = dict[tuple[str, str], Row]


def read(results: Any) -> tuple[dict[str, Section], set[str], set[str]]:
    """The sections, the reasons for what was skipped, and the benchmarks that went wrong."""
    sections: dict[str, Section] = defaultdict(lambda: defaultdict(dict))
    skipped, wrong = set(), set()
    for run in sorted(results["benchmarks"], key=lambda r: r["family_index"]):
        section, code, variant, who = run["run_name"].split("/")[:4]
        if run.get("error_message", "").startswith("skipped"):
            skipped.add(run["error_message"])
        elif run.get("error_occurred"):
            wrong.add(run["run_name"])
        elif run["run_type"] == "iteration":
            sections[section][code, variant].setdefault(who, Measure([])).runs.append(run)
    return sections, skipped, wrong


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    lines = [header, ["---"] * len(header), *rows]
    if len(lines) == 2:
        return
    widths = [max(len(line[k]) for line in lines) for k in range(len(header))]
    print(f"\n### {title}\n")
    for line in lines:
        print("|", " | ".join(cell.ljust(w) for cell, w in zip(line, widths, strict=True)), "|")


def number(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def peer_of(row: Row) -> tuple[str, Measure] | None:
    return next(((who[5:], m) for who, m in row.items() if who.startswith("peer:")), None)


def print_section(title: str, section: Section) -> None:
    """Each backend's cell is: ns per word, Gbit/s of message, and the ratio to the peer."""
    names = list({who: 0 for row in section.values() for who in row if not who.startswith("peer:")})
    has_peers = any(map(peer_of, section.values()))
    lines = []
    for (code, variant), row in section.items():
        peer = peer_of(row)
        line = [code, variant]
        if has_peers:
            line.append(f"{peer[0]} {number(peer[1].nanoseconds)} ns" if peer else "")
        for own in map(row.get, names):
            cell = f"{number(own.nanoseconds)} ns, {number(own.gigabits)} Gb/s" if own else ""
            if own and peer:
                cell += f", {number(peer[1].nanoseconds / own.nanoseconds)}x"
            line.append(cell)
        lines.append(line)
    print_table(title, ["code", "case", *["peer"] * has_peers, *names], lines)


def by_call(row: Row) -> dict[int, Measure]:
    """Benchmarks that were timed in turns with a peer, by the number of words in a call."""
    return {int(who.split()[0]): measure for who, measure in row.items()}


def rival(row: Row) -> str:
    return next(iter(row)).split(" against ")[1]


def print_pairs(title: str, section: Section) -> None:
    """A cell is the ns for a word, and the speed as a multiple of the peer's."""
    sizes = sorted({size for row in section.values() for size in by_call(row)})
    lines = []
    for (code, load), row in section.items():
        cells = {
            size: f"{number(m.nanoseconds)} ns, {number(m.counter('ratio'))}x"
            for size, m in by_call(row).items()
        }
        peer = f"{rival(row)} {number(median(m.counter('peer') for m in row.values()))} ns"
        lines.append([code, load, peer, *(cells.get(size, "") for size in sizes)])
    print_table(f"{title}, by words in a call", ["code", "case", "peer", *map(str, sizes)], lines)


def measures(section: Section) -> list[tuple[str, str, Measure]]:
    return [(code, who, m) for (code, _), row in section.items() for who, m in row.items()]


def print_ratios(title: str, section: Section) -> None:
    """A cell is the ns for a word or a column, and the speed as a multiple of the peer's."""
    cases = list({case: 0 for _, case in section})
    shapes: dict[str, list[str]] = defaultdict(list)
    for (shape, _), row in section.items():
        shapes[shape] += [
            f"{number(m.nanoseconds)} ns, {number(m.counter('ratio'))}x" for m in row.values()
        ]
    peer = next((who for row in section.values() for who in row), "")
    print_table(f"{title} beside {peer}", ["", *cases], ([s, *c] for s, c in shapes.items()))


def print_soft(section: Section) -> None:
    header = ["code", "Eb/N0", "backend", "Mb/s of message", "GB/s of values", "times the scalar"]
    lines = (
        [
            *case,
            who,
            number(1e3 * m.gigabits),
            number(m.counter("values") / m.nanoseconds),
            number(m.counter("ratio")),
        ]
        for case, row in section.items()
        for who, m in row.items()
    )
    print_table("Soft values and products", header, lines)


def print_worst_steps(section: Section) -> None:
    """The steepest of each family, as a multiple of the time for a word before it."""
    lines = []
    for (family, case), row in section.items():
        for who, m in row.items():
            steps = sorted((-v, k[5:]) for k, v in m.runs[0].items() if k.startswith("step "))
            worst = ", ".join(f"{-rise:.2f} at {step}" for rise, step in steps[:3])
            lines.append((steps[0][0], [family, case, who, worst]))
    print_table("The worst steps", ["codes", "case", "", "rise"], (x for _, x in sorted(lines)))


def print_report(sections: dict[str, Section]) -> None:
    for name, title in TITLES.items():
        print_section(title, sections[name])
    print_pairs("Calls of every size", sections["calls"])
    print_pairs("Every code that has a peer", sections["work"])
    print_pairs("Two dimensions beside one row", sections["twins"])
    print_pairs("Two threads", sections["threads"])
    print_pairs("Beside another build", sections["release"])
    print_pairs("Layers, beside the plain call", sections["layers"])
    print_soft(sections["soft"])
    for name, title in RATIO_TITLES.items():
        print_ratios(title, sections[name])
    print_worst_steps(sections["steps"])
    stages = measures(sections["stages"])
    print_table(
        "Stages, in ns per word with t errors",
        ["code", *STAGES],
        ([code, *(number(m.counter(stage)) for stage in STAGES)] for code, _, m in stages),
    )
    print_table(
        "Setting up a code, an encoder and a decoder",
        ["code", "ms"],
        ([code, number(m.nanoseconds / 1e6)] for code, _, m in measures(sections["setup"])),
    )
    print_table(
        "Searching a stream of bits",
        ["frame", "stream", "MB/s"],
        (
            [frame, stream, number(1e3 / m.nanoseconds)]
            for (frame, stream), row in sections["search"].items()
            for m in row.values()
        ),
    )
    print_table(
        "Identifying a dump, in seconds",
        ["page", "dump", "median", "longest"],
        (
            [*case, number(m.nanoseconds / 1e9), number(max(r["real_time"] for r in m.runs) / 1e9)]
            for case, row in sections["identify"].items()
            for m in row.values()
        ),
    )
    print_table(
        "Protected files, from and to the page cache",
        ["", "GB/s"],
        (
            [w.removeprefix("peer:"), number(m.gigabits / 8)]
            for _, w, m in measures(sections["file"])
        ),
    )


def draw_chart(section: Section, path: Path) -> None:
    """The speed as a multiple of the peer's, against the words in a call."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.8), layout="constrained")
    panels = dict(zip(["clean", "t-errors"], figure.subplots(1, 2, sharey=True), strict=True))
    for (code, load), row in section.items():
        ratios = [m.counter("ratio") for m in row.values()]
        label = f"{code} / {rival(row).split('-')[0]}"
        panels[load].plot(list(by_call(row)), ratios, marker=".", label=label)
    for axes, title in zip(panels.values(), ["clean words", "t errors in every word"], strict=True):
        axes.set_xscale("log", base=4)
        axes.set(yscale="log", ylim=(1, None), xlabel="words in a call", title=title)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.grid(alpha=0.3)
    panels["clean"].set_ylabel("times the peer's speed")
    figure.legend(*panels["clean"].get_legend_handles_labels(), loc="outside right center")
    save(figure, path)


def save(figure: Any, path: Path) -> None:
    from matplotlib import rc_context

    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "hyperbms"}):
        figure.savefig(path, metadata={"Date": None})


def draw_gpu_chart(laps: list[Any], crossovers: list[Any], title: str, path: Path) -> None:
    """The speed of each contender against the batch, with a ring from where the GPU wins."""
    from matplotlib.figure import Figure

    codes, loads, contenders = (list({lap[key]: 0 for lap in laps}) for key in GPU_KEYS)
    figure = Figure(figsize=(3.2 * len(loads), 2.6 * len(codes) + 0.8), layout="constrained")
    panels = figure.subplots(len(codes), len(loads), sharex="row", sharey=True, squeeze=False)
    for crossover in crossovers:
        code, load, contender = (crossover[key] for key in GPU_KEYS)
        if crossover["from"] is not None:
            speed = speeds_of(laps, code, load, contender)[crossover["from"]]
            axes = panels[codes.index(code), loads.index(load)]
            color = f"C{contenders.index(contender)}"
            axes.plot(crossover["from"], speed, "o", color=color, fillstyle="none", markersize=10)
    for (row, code), (column, load) in product(enumerate(codes), enumerate(loads)):
        axes = panels[row, column]
        for k, contender in enumerate(contenders):
            speeds = speeds_of(laps, code, load, contender)
            axes.plot(list(speeds), list(speeds.values()), ".-", color=f"C{k}", label=contender)
        axes.set(xscale="log", yscale="log", title=f"{code}, {load}")
        axes.grid(alpha=0.3)
    figure.suptitle(title)
    figure.supxlabel("words in a batch; from a ring on, the GPU beats the CPU")
    figure.supylabel("GB/s of words")
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside right center")
    save(figure, path)


def speeds_of(laps: list[Any], *names: str) -> dict[int, float]:
    """GB/s by the words in a batch, for one code, load and contender. A wrong result has none."""
    own = (lap for lap in laps if lap["right"] and tuple(lap[key] for key in GPU_KEYS) == names)
    return dict(sorted((lap["words"], lap["bytes"] / lap["seconds"] / 1e9) for lap in own))


def report_gpu(results: Any, chart: Path | None) -> int:
    """The bundle has written its own tables, so this has only the crossovers and the chart."""
    sweep = next((stage for stage in results["stages"] if stage["name"] == "sweep"), None)
    if sweep is None or not sweep["findings"]:
        print(f"These results have no sweep. {results['summary']}", file=sys.stderr)
        return 1
    laps, crossovers = sweep["findings"], sweep["crossovers"]
    rows = ([*(row[key] for key in GPU_KEYS), str(row["from"] or "never")] for row in crossovers)
    print_table("The GPU wins from so many words", [*GPU_KEYS, "words"], rows)
    print(f"\n{results['summary']}")
    if chart:
        draw_gpu_chart(laps, crossovers, results["summary"], chart)
    return 0 if all(lap["right"] for lap in laps) else 1


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("--chart", type=Path, help="also draw the chart (needs matplotlib)")
    arguments = parser.parse_args()
    results = json.loads(arguments.results.read_text())
    if "stages" in results:
        return report_gpu(results, arguments.chart)
    sections, skipped, wrong = read(results)
    print_report(sections)
    if arguments.chart:
        draw_chart(sections["calls"], arguments.chart)
    for line in [*sorted(skipped), *(f"WRONG RESULT: {name}" for name in sorted(wrong))]:
        print(f"\n{line}")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
