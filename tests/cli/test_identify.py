import json
import os
import pty
import shlex
import subprocess
from pathlib import Path

import pytest

FRAMES = Path(__file__).parents[1] / "frames"


@pytest.mark.parametrize("name", ["linux", "omap", "broadcom-t8", "broadcom-t4"])
def test_the_first_line_decodes_the_dump(run, name):
    dump = FRAMES / f"{name}.received.bin"
    lines = run("identify", "--page", 2112, dump).stdout.decode().splitlines()
    assert "(100.0%) decode in" in lines[2]
    assert any(line.startswith("   2048  ") for line in lines)
    decoded = run("decode", *shlex.split(lines[0]), dump, "-").stdout
    assert decoded == (FRAMES / f"{name}.expected.bin").read_bytes()


@pytest.mark.parametrize("page", [[], ["--page", 2112]])
def test_a_pipe_that_is_mostly_erased(run, page):
    erased = b"\xff" * 2112 * 1000
    dump = erased + (FRAMES / "omap.received.bin").read_bytes() + erased
    found = json.loads(run("identify", *page, "--json", "-", stdin=dump).stdout)
    assert found["code"] == "bch m=13 t=8 bytes=512 poly=0x201b"
    assert found["frame"] == "size=2112 words=4 message=512w:512 parity=2050+14w:13"
    assert found["needs_blank"]
    assert found["decoded"] == found["words"] > 0


def test_too_few_pages_are_no_finding(run):
    dump = (FRAMES / "omap.received.bin").read_bytes()[: 2 * 2112] * 50
    done = run("identify", "--page", 2112, "--json", "-", stdin=dump, status=1)
    assert json.loads(done.stdout)["code"] is None
    assert "100 read, 0 erased, 2 distinct: too few" in done.stderr


def test_bad_input_is_named(run):
    dump = FRAMES / "omap.received.bin"
    assert "2112 for 2048 + 64" in run("identify", "--page", 2048, dump, status=2).stderr
    assert "cannot read missing.bin" in run("identify", "missing.bin", status=2).stderr
    Path("cut.bin").write_bytes(dump.read_bytes()[:-5])
    assert "whole pages" in run("identify", "--page", 2112, "cut.bin").stderr
    assert "no usual page size" in run("identify", "cut.bin", status=1).stderr


def test_progress_shows_on_a_terminal(program):
    ours, theirs = pty.openpty()
    command = [program, "identify", FRAMES / "omap.received.bin"]
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=theirs, check=True)
    assert b"reading pages" in os.read(ours, 1000)


def test_a_decode_that_fails_throughout_points_here(run):
    dump = FRAMES / "omap.received.bin"
    done = run("decode", "--frame", "nand-linux-2k", dump, "out.bin", status=1)
    assert "hyperbms identify" in done.stderr


def test_a_header_and_exchanged_pairs_are_reported(run):
    dump = bytearray((FRAMES / "omap.received.bin").read_bytes())
    dump[0::2], dump[1::2] = dump[1::2], dump[0::2]
    Path("dump").write_bytes(b"PROGRAMMER 1." + dump)
    for flags in [[], ["--offset", 13], ["--page", 2112]]:
        done = run("identify", *flags, "--json", "dump")
        found = json.loads(done.stdout)
        assert (found["offset"], found["exchanges_pairs"]) == (13, True)
        assert "whole pages" not in done.stderr
    piped = run("identify", "-", stdin=Path("dump").read_bytes())
    assert b"tail -c +14 | dd conv=swab" in piped.stdout
    assert "past the end" in run("identify", "--offset", "1M", "dump", status=2).stderr
