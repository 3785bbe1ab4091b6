"""The command line and the Python package, beside what bounds them.

Usage: python3 bench/front_ends.py PROGRAM, after `pip install . pyeclib`
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from timeit import timeit

import numpy as np
from pyeclib.ec_iface import ECDriver

import hyperbms


def in_turns(*works: Callable[[], object], turns: int = 21) -> list[float]:
    """The median milliseconds of each, since the speed of a shared core keeps changing."""
    times: list[list[float]] = [[] for _ in works]
    for _ in range(turns):
        for work, taken in zip(works, times, strict=True):
            start = time.perf_counter()
            work()
            taken.append(1e3 * (time.perf_counter() - start))
    return [median(taken) for taken in times]


def time_symbols(spec: str, dtype: str) -> str:
    code = hyperbms.Code(spec)
    shape = (20_000_000 // code.n, code.k)
    words = code.encode(np.random.default_rng(1).integers(2, size=shape, dtype=np.uint8))
    packed = code.encode_packed(np.zeros((len(words), code.message_bytes), np.uint8))
    symbols = words.astype(dtype)
    whole, bare, numpy = in_turns(
        lambda: code.decode(symbols),
        lambda: code.decode_packed(packed),
        lambda: np.unpackbits(np.packbits(symbols, axis=1), axis=1, count=code.n),
    )
    return f"| `{spec}` | `{dtype}` | {whole:.1f} | {bare:.1f} | {numpy:.1f} |"


def time_shards() -> list[str]:
    """Each contender starts from the bytes as it would have them, and has its own parity."""
    calls, data = 2000, np.random.default_rng(1).bytes(10 * 4096)
    code, peer = (
        hyperbms.Code("rs n=14 k=10 matrix=isal-cauchy"),
        ECDriver(k=10, m=4, ec_type="isa_l_rs_cauchy"),
    )
    parts = [data[first : first + 4096] for first in range(0, len(data), 4096)]
    shards, fragments = list(map(bytes, code.encode_shards(parts))), peer.encode(data)
    without_four, without_one = [*[None] * 4, *shards[4:]], [None, *shards[1:11], *[None] * 3]
    races: dict[str, tuple[Callable[[], object], Callable[[], object]]] = {
        "`encode_shards`": (partial(code.encode_shards, parts), partial(peer.encode, data)),
        "`restore_shards`, four": (
            partial(code.restore_shards, without_four),
            partial(peer.decode, fragments[4:]),
        ),
        "`restore_shards`, one": (
            partial(code.restore_shards, without_one, [0]),
            partial(peer.reconstruct, fragments[1:11], [0]),
        ),
        "`decode_shards`, four": (
            partial(code.decode_shards, without_four),
            partial(peer.decode, fragments[4:]),
        ),
    }
    lines = ["| 10+4 of 4 KiB | microseconds | pyeclib | multiple |", "|---|--:|--:|--:|"]
    for name, pair in races.items():
        own, other = (
            1e3 * taken / calls
            for taken in in_turns(*(partial(timeit, work, number=calls) for work in pair))
        )
        lines.append(f"| {name} | {own:.1f} | {other:.1f} | {other / own:.2f} |")
    return lines


def time_program(program: str, folder: Path) -> str:
    def run(*words: object) -> None:
        subprocess.run([program, *map(str, words)], check=True, capture_output=True)

    def decode(*flags: object) -> None:
        run("decode", "--code", "sector512", *flags, words, result)
        result.unlink()

    words, result = folder / "words", folder / "result"
    words.write_bytes(np.random.default_rng(1).bytes(512 * 190_000))
    run("encode", "--code", "sector512", words, words)
    run("corrupt", "--code", "sector512", "--errors", 4, words, words)
    every, one = in_turns(decode, partial(decode, "--threads", 1), turns=11)
    return f"decode, 100 MB of sector512 with t errors: {every:.0f} ms; on one thread {one:.0f} ms"


def main() -> None:
    print("| code | dtype | `decode` | `decode_packed` | `packbits` and `unpackbits` |")
    print("|---|---|--:|--:|--:|")
    for spec in ["bin75", "bin225", "nand-bch4"]:
        for dtype in ["uint8", "int64"]:
            print(time_symbols(spec, dtype))
    print("", *time_shards(), sep="\n")
    with tempfile.TemporaryDirectory() as folder:
        print("\n" + time_program(sys.argv[1], Path(folder)))


if __name__ == "__main__":
    main()
