"""Times `extract` on dumps of 512 MiB of data, on one core and from the page cache.

Usage: python3 bench/dumps.py PROGRAM
"""

import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

# Each has a name, a code, a frame, and the errors in every word.
CHIPS = [
    ("Linux's Hamming", "hamming bytes=256",
     "size=2112 words=8 message=256w:256 parity=2088+3w:3 invert=yes", 1),
    ("OMAP, t = 8", "nand-bch8", "nand-omap-2k", 2),
    ("DaVinci, Reed-Solomon", "rs n=520 k=512 m=10 poly=0x409",
     "size=2112 order=lsb words=4 message=512w:512 parity=2054+16w:10 bits=8 reverse=parity", 1),
    ("Marvell, t = 16", "bch m=15 t=16 bytes=2080 poly=0x8003",
     "size=2112 order=32107654 message=0:2080 parity=2080:30 payload=0:2048", 2),
    ("MediaTek, t = 32", "bch m=14 t=32 bytes=1032 poly=0x4443",
     "size=4352 order=lsb words=4 message=1088w:1032 parity=1032+1088w:56 payload=1088w:1024 "
     "swap=4288:4096", 3),
    ("Allwinner, t = 40", "bch m=14 t=40 bytes=1028 poly=0x5803",
     "size=8832 order=lsb words=8 message=1024w:1024,8192+74w:4 parity=8196+74w:70 "
     "payload=0:8192", 9),
]  # fmt: skip


def run(*words: object) -> float:
    """Returns the seconds that the program took."""
    start = time.perf_counter()
    done = subprocess.run([sys.argv[1], *map(str, words)], capture_output=True, check=False)
    if done.returncode != 0:
        sys.exit(done.stderr.decode())
    return time.perf_counter() - start


def time_extract(dump: Path) -> str:
    times = [run("extract", dump, os.devnull) for _ in range(3)]
    return f"{median(times):.1f}"


def main(folder: Path) -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    image, dump, worn = folder / "image", folder / "dump", folder / "worn"
    image.write_bytes(random.Random(1).randbytes(64 << 20) * 8)
    print("| layout | errors in every word | clean | worn |\n|---|--:|--:|--:|")
    for name, code, frame, errors in CHIPS:
        run("encode", "--code", code, "--frame", frame, image, dump)
        run("corrupt", "--code", code, "--frame", frame, "--errors", errors, dump, worn)
        print(f"| {name} | {errors} | {time_extract(dump)} | {time_extract(worn)} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
