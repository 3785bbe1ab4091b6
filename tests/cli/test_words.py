"""encode, corrupt and decode, and what they do to files."""

import csv
import os
import pty
import random
import resource
import shlex
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize("code", ["page4k", "sector512", "rs255-223"])
def test_a_file_comes_back_through_pipes(run, code):
    original = random.Random(1).randbytes(5_000_001)
    words = run("encode", "--code", code, "--pad", "-", "-", stdin=original).stdout
    damaged = run("corrupt", "--code", code, "--errors", 4, "-", "-", stdin=words).stdout
    done = run("decode", "--code", code, "--message", "-", "-", stdin=damaged)
    assert done.stdout.rstrip(b"\0") == original.rstrip(b"\0")
    assert " 0 clean" in done.stderr
    assert " 0 failed" in done.stderr
    assert "Gbit/s" in done.stderr


def test_a_failed_word_is_written_and_reported(run):
    Path("words").write_bytes(bytes(255) + b"\1\2" + bytes(253) + b"\1" * 8 + bytes(247))
    done = run("decode", "--code", "byte255", "--report", "r.csv", "words", "words", status=1)
    assert "1 clean, 1 corrected, 1 failed" in done.stderr
    assert Path("words").read_bytes() == bytes(510) + b"\1" * 8 + bytes(247)
    rows = list(csv.DictReader(Path("r.csv").read_text().splitlines()))
    assert [(row["result"], row["positions"]) for row in rows] == [
        ("0", ""),
        ("2", "0 1"),
        ("-1", ""),
    ]


def test_corrupt_is_seeded_and_follows_its_rate(run):
    def damage(*options):
        return run("corrupt", "--code", "byte255", *options, "-", "-", stdin=bytes(255_000)).stdout

    assert damage("--errors", 3) == damage("--errors", 3, "--seed", 1)
    assert damage("--errors", 3) != damage("--errors", 3, "--seed", 2)
    assert damage("--errors", 3).count(0) == 252_000
    assert damage("--rate", 0.1).count(0) == pytest.approx(229_500, abs=700)
    assert (damage("--rate", 0).count(0), damage("--rate", 1).count(0)) == (255_000, 0)


@pytest.mark.parametrize(
    ("arguments", "stdin", "cause"),
    [
        (["decode", "--code", "bin225"], bytes(60), "offset 58"),
        (["encode", "--code", "bin225"], bytes(23), "--pad"),
        (["decode", "--code", "q=3 r=8x8 t=4"], bytes(70) + b"\3" + bytes(57), "offset 70"),
        (["decode", "--code", "bin255"], b"", "unknown preset"),
        (["decode", "--code", "bin75", "--backend", "gpu"], b"", "unknown backend"),
        (["decode", "--code", "bin75", "--threads", "0"], b"", "--threads"),
        (["decode", "--code", "bin75", "--report", "out"], b"", "overwrite"),
        (["decode", "--code", "bin75", "--report", "no/such/r.csv"], b"", "no/such/r.csv"),
        (["decode", "--code", "bin75", "--erasures", "mask"], bytes(10), "offset 4"),
        (["corrupt", "--code", "bin75", "--errors", "76"], b"", "75 symbols"),
        (["corrupt", "--code", "bin75", "--errors", "-1"], b"", "-1"),
        (["corrupt", "--code", "bin75", "--rate", "nan"], b"", "--rate"),
        (["corrupt", "--code", "bin75"], b"", "--errors"),
        (["corrupt", "--at", "3"], bytes(5000), "outside"),
        (["recover"], b"plain text", "not a hyperbms protected file"),
    ],
)
def test_bad_input_names_its_cause_and_loses_nothing(run, arguments, stdin, cause):
    Path("out").write_text("kept")
    Path("mask").write_text("kept")
    assert cause in run(*arguments, "-", "out", stdin=stdin, status=2).stderr
    assert Path("out").read_text() == "kept"
    assert sorted(os.listdir()) == ["mask", "out"]


@pytest.mark.parametrize(
    ("source", "target", "cause"),
    [
        ("absent", "out", "cannot read absent"),
        (".", "out", "directory"),
        ("-", "no/such/folder", "cannot write no/such/folder"),
        ("-", ".", "directory"),
        ("-", "/dev/full", "No space"),
    ],
)
def test_unusable_paths(run, source, target, cause):
    done = run("decode", "--code", "bin75", source, target, stdin=bytes(10), status=2)
    assert cause in done.stderr


def test_a_full_disk_keeps_the_old_output(run):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    Path("out").write_text("kept")
    done = run("protect", "-", "out", stdin=bytes(500_000), status=2, preexec_fn=limit)
    assert "cannot write out" in done.stderr
    assert (os.listdir(), Path("out").read_text()) == (["out"], "kept")


def test_a_killed_run_leaves_nothing_under_the_name(program):
    with subprocess.Popen([program, "protect", "-", "out"], stdin=subprocess.PIPE) as process:
        process.stdin.write(bytes(5_000_000))
        process.stdin.flush()
        process.kill()
    assert not Path("out").exists()


def test_an_output_keeps_its_link_and_mode(run):
    Path("real").touch(0o600)
    Path("link").symlink_to("real")
    run("decode", "--code", "bin75", "-", "link", stdin=b"\1" + bytes(9))
    assert Path("link").is_symlink()
    assert (Path("real").read_bytes(), Path("real").stat().st_mode & 0o777) == (bytes(10), 0o600)


@pytest.mark.parametrize(
    ("layout", "size", "cause", "stored"),
    [
        (["--code", "bin75"], 7, "padding", b"\xff" * 6),
        (["--frame", "dvb-ts"], 188, "marker", b"\x47" + b"\xff" * 187),
    ],
    ids=["padding", "marker"],
)
def test_bits_that_are_not_stored_are_dropped_only_if_asked(run, layout, size, cause, stored):
    said = run("encode", *layout, "-", "out", stdin=b"\xff" * size, status=2).stderr
    assert cause in said
    assert "--lossy" in said
    assert not Path("out").exists()
    run("encode", *layout, "--lossy", "-", "out", stdin=b"\xff" * size)
    assert run("decode", *layout, "--message", "out", "-").stdout.startswith(stored)


@pytest.mark.parametrize("rows", [1, 40_000])
def test_a_mask_file_marks_erasures(run, rows):
    Path("mask").write_bytes((b"\1" * 8 + bytes(247)) * rows)
    words = (b"\7" * 8 + bytes(247)) * 40_000
    done = run("decode", "--code", "byte255", "--erasures", "mask", "-", "-", stdin=words)
    assert done.stdout == bytes(len(words))
    assert "0 errors, 320000 erasures" in done.stderr


@pytest.mark.parametrize("mask", ["010000000001", "0 1 0 0 0 0 0 0 0 0 0 1\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_mask_may_be_typed_as_digits(run, mask, encoding):
    Path("mask").write_text(mask, encoding)
    arguments = ["decode", "--code", "rs n=12 k=8", "--erasures", "mask", "-", "-"]
    assert "0 errors, 20 erasures" in run(*arguments, stdin=bytes(120)).stderr
    Path("mask").write_bytes(b"\1" * 12)
    advice = run(*arguments, stdin=bytes(120), status=1).stderr
    assert "more erasures than the 4" in advice
    assert "probably wrong" not in advice


def test_blank_pages_and_fewer_corrections(run):
    page = b"\xfe" + b"\xff" * 518
    done = run("decode", "--code", "nand-bch4", "--blank", "-", "-", stdin=page)
    assert (done.stdout, "1 blank" in done.stderr) == (b"\xff" * 519, True)
    word = b"\3" + bytes(9)
    done = run("decode", "--code", "bin75", "--max-corrections", 1, "-", "-", stdin=word, status=1)
    assert done.stdout == word


@pytest.mark.measures_memory
def test_memory_does_not_grow_with_the_stream(program):
    command = [program, "decode", "--code", "page4k", "-", "/dev/null"]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as process:
        for _ in range(100):
            process.stdin.write(bytes(4117 * 1000))
        status = Path(f"/proc/{process.pid}/status").read_text()
    assert process.returncode == 0
    assert int(status.split("VmHWM:")[1].split()[0]) < 128 * 1024


@pytest.mark.measures_memory
@pytest.mark.parametrize(
    ("command", "megabytes"),
    [
        ("info --code 'q=1024 r=1023x1023 t=16'", 80),
        ("simulate --code 'q=1024 r=1023x1023 t=16' --weights 1 --max-seconds 0.1", 80),
        (
            "decode --code rs255-223 --search --threads 1 noise /dev/null --frame"
            " 'size=1044481 sync=47 interleave=4096 message=1:913408 parity=913409:131072'",
            100,
        ),
    ],
    ids=["info", "simulate", "search"],
)
def test_huge_codes_and_frames_take_little_memory(program, command, megabytes):
    Path("noise").write_bytes(random.Random(1).randbytes(1_045_000))
    # A child's peak starts at the size of its parent, so that must be a small one.
    measure = (
        "import resource, subprocess, sys;"
        f"assert subprocess.run(sys.argv[1:]).returncode == {int('--search' in command)};"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    output = subprocess.check_output(
        [sys.executable, "-c", measure, program, *shlex.split(command)]
    )
    assert int(output.split()[-1]) < megabytes * 1024


def test_progress_shows_only_on_a_terminal(program, run):
    Path("words").write_bytes(bytes(1000))
    assert "\r" not in run("decode", "--code", "bin75", "words", "out").stderr
    screen, terminal = pty.openpty()
    subprocess.run([program, "decode", "--code", "bin75", "words", "out"], stderr=terminal)
    assert b"100%" in os.read(screen, 4096)
