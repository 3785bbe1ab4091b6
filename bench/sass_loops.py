"""Prints the length of each hot loop of the GPU's kernels, in PTX and in machine code (SASS).

Usage: sass_loops.py NVDISASM FOLDER, where the folder has what nvcc kept of a build.
"""

import re
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Loop:
    """The shortest loop of a kernel that has at least `count` of an instruction."""

    title: str
    kernel: str
    count: int
    in_ptx: str
    in_sass: str


# The solving kernels are told apart by their number in kernels::Shape.
LOOPS = [
    Loop("tensor cores, 16 bytes of product", "TensorMultiplier", 128, "mma.", "BMMA"),
    Loop(
        "nibble tables, the same for 32 bytes of a word",
        "NibbleMultiplier",
        64,
        "ld.shared.v4",
        r"LDS.*\.128",
    ),
    Loop("root search, a term at 352 points", "ShapeE2", 3, r"ld\.v4", r"LD\.E\.128"),
    Loop("a step of Sakata's algorithm", "ShapeE0", 100, r"ld\.u16", r"LD\.E\.U16"),
    Loop("a step of Berlekamp-Massey", "ShapeE2", 50, r"ld\.u16", r"LD\.E\.U16"),
]


def kernel_in(listing: str, start: str, name: str) -> str:
    return next(part for part in listing.split(start)[1:] if name in part.partition("\n")[0])


def loops_in(kernel: str) -> Iterator[list[str]]:
    """The instructions from a label to each branch back to it."""
    labels: dict[str, int] = {}
    code: list[str] = []
    for raw in kernel.splitlines():
        line = re.sub(r"/\*.*?\*/|//.*", "", raw).strip()
        if line.endswith(":"):
            labels[line[:-1]] = len(code)
        elif line.endswith(";") and not line.startswith("."):
            code.append(line)
            target = re.search(r"\bbra\b.*?([$.]L\w+)", line, re.IGNORECASE)
            if target and target[1] in labels:
                yield code[labels[target[1]] :]


def length(kernel: str, count: int, mark: str) -> int:
    return min(
        len(loop) for loop in loops_in(kernel) if len(re.findall(mark, "\n".join(loop))) >= count
    )


def main(nvdisasm: str, folder: str) -> None:
    print("| loop | architecture | PTX | SASS |\n|---|---|--:|--:|")
    for path in sorted(Path(folder).glob("*.ptx")):
        ptx = path.read_text()
        architecture = re.findall(r"\.target (\w+)", ptx)[0]
        cubin = next(Path(folder).glob(f"{path.stem}*.cubin"))
        sass = subprocess.check_output([nvdisasm, "--print-code", cubin], text=True)
        for loop in LOOPS:
            if loop.in_sass == "BMMA" and "BMMA" not in sass:
                continue
            before = length(kernel_in(ptx, ".entry ", loop.kernel), loop.count, loop.in_ptx)
            after = length(kernel_in(sass, "\n.text.", loop.kernel), loop.count, loop.in_sass)
            print(f"| {loop.title} | {architecture} | {before} | {after} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
