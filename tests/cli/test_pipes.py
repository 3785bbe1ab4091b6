"""Each whole item comes out while the pipe that it came through is still open."""

import os
import select
import subprocess
import time
from pathlib import Path

import pytest

WORDS = ["--code", "rs n=4 k=2"]
TEXT = [*WORDS, "--format", "text"]
FRAME = ["--code", "rs n=4 k=2", "--frame", "size=8 sync=1acffc1d message=4:2 parity=6:2"]
MARKER = bytes.fromhex("1acffc1d")


def converse(program, arguments, turns):
    """Sends each piece only once the answer to the one before has come."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([program, *arguments, "-", "-"], bufsize=0, **pipes) as process:
        for piece, answer in turns:
            process.stdin.write(piece)
            heard = b""
            while len(heard) < len(answer):
                assert select.select([process.stdout], [], [], 60)[0], "it waits for more input"
                more = os.read(process.stdout.fileno(), 4096)
                assert more
                heard += more
            assert heard == answer
        process.stdin.close()
        assert process.stdout.read() == b""
    assert process.returncode == 0


@pytest.mark.parametrize(
    ("arguments", "turns"),
    [
        (["decode", *WORDS], [(b"\0\0\0\7\0", bytes(4)), (b"\0\5\0", bytes(4))]),
        (["encode", *WORDS], [(bytes(3), bytes(4)), (bytes(1), bytes(4))]),
        (["corrupt", *WORDS, "--errors", "0"], [(b"abcd", b"abcd")] * 2),
        (["encode", *TEXT], [(b"0 0\r", b"0 0 0 0\n"), (b"\n0 0\n# \xc3", b"0 0 0 0\n")]),
        (["decode", *TEXT], [(b"0 0 9 0\n\n0 ?", b"0 0 0 0\n"), (b" 0 0\n", b"0 0 0 0\n")]),
        (
            ["encode", *TEXT],
            [("0 0\n".encode("utf-16") + b"0", b"0 0 0 0\n"), (b"\0 \0000\0\n\0", b"0 0 0 0\n")],
        ),
        (["encode", *FRAME], [(bytes(2), MARKER + bytes(4))] * 2),
        (["decode", *FRAME, "--message"], [(MARKER + b"\0\0\0\3", bytes(2))] * 2),
        (
            ["decode", *FRAME, "--message", "--search"],
            [(b"xy" + MARKER + b"\3\0\0\0", bytes(2))] * 3,
        ),
    ],
)
def test_items_do_not_wait_for_a_full_chunk(program, arguments, turns):
    converse(program, arguments, turns)


def test_a_shared_mask_serves_words_that_come_one_by_one(program):
    Path("mask").write_bytes(b"\1\1\0\0")
    converse(program, ["decode", *WORDS, "--erasures", "mask"], [(b"\5\6\0\0", bytes(4))] * 3)


def test_pipes_that_do_not_block_are_waited_for(program):
    (theirs_in, ours_in), (ours_out, theirs_out) = os.pipe(), os.pipe()
    os.set_blocking(theirs_in, False)
    os.set_blocking(theirs_out, False)
    command = [program, "encode", "--code", "rs n=255 k=3", "-", "-"]
    with subprocess.Popen(command, stdin=theirs_in, stdout=theirs_out) as process:
        os.close(theirs_in)
        os.close(theirs_out)
        # First its input is empty, and then its output is full.
        time.sleep(0.3)
        os.write(ours_in, bytes(3000))
        os.close(ours_in)
        time.sleep(0.3)
        with open(ours_out, "rb") as output:
            assert output.read() == bytes(255_000)
    assert process.returncode == 0
