"""A long file is decoded by several threads, each with a chunk of its own."""

import random
from pathlib import Path

import pytest

CODE = ["--code", "rs n=60 k=52"]
WORDS = 90_000


@pytest.fixture
def damaged(run):
    """Words with four errors each, but for a few that are noise; returns the numbers of those."""
    Path("messages.bin").write_bytes(random.Random(1).randbytes(WORDS * 52))
    run("encode", *CODE, "messages.bin", "words.bin")
    run("corrupt", *CODE, "--errors", 4, "words.bin", "damaged.bin")
    words = bytearray(Path("damaged.bin").read_bytes())
    lost = range(7, WORDS, 20_000)
    for word in lost:
        words[60 * word : 60 * word + 60] = random.Random(word).randbytes(60)
    Path("damaged.bin").write_bytes(words)
    return lost


def test_a_gpu_takes_a_long_file_in_large_chunks_to_the_same_bytes(run, damaged):
    flags = [*CODE, "--threads", 5, "damaged.bin", "-"]
    on_gpu = run("decode", "--backend", "cuda-on-host", *flags, status=1)
    assert "backend cuda-on-host" in on_gpu.stderr
    assert on_gpu.stdout == run("decode", *flags, status=1).stdout


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_chunks_come_out_in_order(run, damaged, threads):
    flags = [*CODE, "--threads", threads, "--message", "--drop-failed"]
    done = run("decode", *flags, "damaged.bin", "-", status=1)
    messages = Path("messages.bin").read_bytes()
    kept = (messages[52 * k : 52 * k + 52] for k in range(WORDS) if k not in damaged)
    assert done.stdout == b"".join(kept)
    assert f"{WORDS - len(damaged)} corrected, {len(damaged)} failed" in done.stderr
    assert "failed: " + ", ".join(f"word {word}" for word in damaged) in done.stderr


@pytest.mark.usefixtures("damaged")
def test_each_chunk_gets_its_own_part_of_the_key(run):
    key = random.Random(2).randbytes(1009)
    Path("key.bin").write_bytes(key)
    run("encode", *CODE, "--scramble", "key.bin", "messages.bin", "scrambled.bin")
    flags = [*CODE, "--threads", 3, "--scramble", "key.bin", "--message"]
    assert run("decode", *flags, "scrambled.bin", "-").stdout == Path("messages.bin").read_bytes()


@pytest.mark.usefixtures("damaged")
def test_an_error_comes_after_all_that_was_read_before_it(run):
    words = Path("words.bin").read_bytes()
    Path("cut.bin").write_bytes(words[:-1])
    done = run("decode", *CODE, "--threads", 3, "cut.bin", "-", status=2)
    assert "the last word is short" in done.stderr
    assert done.stdout == words[:-60]
    assert (
        "cannot write"
        in run("decode", *CODE, "--threads", 3, "words.bin", "/dev/full", status=2).stderr
    )
