import json
import os
import pty
import random
import re
import shlex
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).parents[2]
OMAP = ["--frame", "nand-omap-2k"]
IMAGE = random.Random(1).randbytes(2048 * 96) + b"\xff" * 2048 * 32


def key_of(pages):
    """x^15 + x^14 + 1 runs through each page, the highest bit of a byte first."""
    key = b""
    for page in range(pages):
        bits = [(page * 1103 + 77) >> k & 1 for k in range(15)]
        while len(bits) < 8 * 2112:
            bits.append(bits[-14] ^ bits[-15])
        key += int("".join(map(str, bits)), 2).to_bytes(2112, "big")
    return key


def make_dump(run, *flags, name="dump", errors=2, seed=1):
    pages = run("encode", *OMAP, "--blank", *flags, "-", "-", stdin=IMAGE).stdout
    assert pages.endswith(b"\xff" * 2112 * 32)
    run("corrupt", *OMAP, "--errors", errors, "--seed", seed, "-", name, stdin=pages)
    return Path(name).read_bytes()


def test_a_scrambled_pipe_that_starts_erased(run):
    Path("key").write_bytes(key_of(8))
    dump = b"\xff" * 2112 * 512 + make_dump(run, "--scramble", "key")
    done = run("extract", "-", "-", stdin=dump)
    assert done.stdout == b"\xff" * 2048 * 512 + IMAGE
    assert "x^15 + x^14 + 1, from seeds that repeat every 8 pages" in done.stderr
    assert "may be encrypted" in done.stderr


def test_identify_saves_the_key_that_decode_takes(run):
    Path("key").write_bytes(key_of(4))
    make_dump(run, "--scramble", "key")
    assert b"--save-key KEY" in run("identify", "--page", 2112, "dump").stdout
    flags = run("identify", "--page", 2112, "--save-key", "the key's", "dump").stdout.splitlines()[
        0
    ]
    assert run("decode", *shlex.split(flags.decode()), "--message", "dump", "-").stdout == IMAGE
    assert "overwrite the dump" in run("identify", "--save-key", "dump", "dump", status=2).stderr


def test_other_reads_and_a_key(run):
    reads = [make_dump(run, name=f"read{k}", errors=12, seed=k) for k in range(3)]
    Path("key").write_bytes(b"\x01")
    flags = ["--also", "read1", "--also", "-", "--key", "key"]
    run("extract", *flags, "read0", "image", stdin=reads[2])
    written = 2048 * 96
    assert Path("image").read_bytes() == bytes(b ^ 1 for b in IMAGE[:written]) + IMAGE[written:]
    done = run("extract", *OMAP, *flags, "read0", "other", stdin=reads[2][:-9], status=2)
    assert "differ in length" in done.stderr
    assert not Path("other").exists()


def test_the_map_and_the_facts_of_a_damaged_chip(run):
    dump = bytearray(make_dump(run))
    dump[2112 * 16 : 2112 * 32] = bytes(2112 * 16)
    dump[2112 * 40 : 2112 * 40 + 9] = b"scratched"
    Path("image").write_text("a better one")
    flags = ["--block", 16, "--skip-bad", "--map", "map.svg", "--json", "facts"]
    run("extract", *flags, "-", "image", stdin=dump, status=1)
    facts = json.loads(Path("facts").read_text())
    assert facts["bad_blocks"] == [1]
    assert facts["wrong"] == [[2048 * 24, 2048 * 24 + 512]]
    assert facts["wear"] == [2] * 16 + [-3] * 16 + [2] * 8 + [-1] + [2] * 55 + [-2] * 32
    assert Path("image").read_bytes()[2048 * 25 :] == IMAGE[2048 * 41 :]
    assert Path("image.old").read_text() == "a better one"
    manual = (ROOT / "docs/extract.md").read_text()
    assert all(f"`{key}`" in manual for key in [*facts, *facts["ranges"][0]])
    # The failed page is the ninth of the third block, among eight of 16 pages.
    failed = ElementTree.parse("map.svg").find("{*}rect[@fill='#e4007c']").attrib
    assert [float(failed[key]) for key in ["x", "y", "width", "height"]] == [288, 232, 112, 20]


def test_nothing_is_written_without_a_layout(run):
    Path("image").write_text("kept")
    done = run("extract", "--json", "facts", "-", "image", stdin=bytes(2112 * 64), status=1)
    assert "Nothing was written" in done.stderr
    assert Path("image").read_text() == "kept"
    assert not json.loads(Path("facts").read_text())["found"]


def test_no_output_destroys_a_read(run):
    dump = make_dump(run)
    Path("again").write_bytes(dump)
    for flags, cause in [
        ("--map dump dump image", "overwrite the dump"),
        ("--also again dump again", "overwrite another read"),
        ("--json ./image dump image", "a file of their own"),
        ("--also - - image", "standard input"),
        ("--block 0 dump image", "at least one page"),
    ]:
        assert cause in run("extract", *flags.split(), status=2).stderr
    run("extract", "dump", "dump")
    assert (Path("dump").read_bytes(), Path("dump.old").read_bytes()) == (IMAGE, dump)


def test_side_outputs_replace_neither_the_image_nor_what_is_kept(run):
    dump = make_dump(run)
    Path("link").symlink_to("image")
    Path("here").symlink_to(".")
    Path("old").write_text("old")
    for flag in ["--json", "--map"]:
        for paths in ["link dump image", "here/image dump link", "/dev/stdout dump -"]:
            assert "of their own" in run("extract", flag, *paths.split(), status=2).stderr
        assert "No space" in run("extract", flag, "/dev/full", "dump", "old", status=2).stderr
    run("extract", "--map", "old", "--json", "/dev/full", "dump", "image", status=2)
    assert Path("old").read_text() == "old"
    assert not Path("image").exists()
    done = run("extract", "--json", "dump.old", "--map", "dump.old.1", "dump", "dump")
    assert "kept in dump.old.2" in done.stderr
    assert Path("dump.old.2").read_bytes() == dump
    assert json.loads(Path("dump.old").read_text())["is_whole"]


@pytest.mark.parametrize("private", ["dump", "again", "key"])
def test_no_output_is_more_readable_than_any_input(run, private):
    Path("again").write_bytes(make_dump(run))
    Path("key").write_bytes(b"\1")
    for name in ["dump", "again", "key"]:
        Path(name).chmod(0o600 if name == private else 0o644)
    flags = ["--also", "again", "--key", "key", "--map", "map", "--json", "json"]
    run("extract", *OMAP, *flags, "dump", "image", umask=0o022)
    assert {Path(name).stat().st_mode & 0o777 for name in ["image", "map", "json"]} == {0o600}


def test_the_map_is_xml_whatever_spaces_the_code_has(run):
    make_dump(run)
    code = json.loads(run("info", *OMAP, "--json").stdout)["spec"]
    run("extract", *OMAP, "--code", code.replace(" ", "\v\f", 1), "--map", "map", "dump", "image")
    assert code.split() in [text.split() for text in ElementTree.parse("map").getroot().itertext()]


def test_the_summary_is_as_shown_and_progress_comes_before_it(program):
    shown = re.search(r"^```\n(16 .*?)^```", (ROOT / "docs/extract.md").read_text(), re.M | re.S)
    ours, theirs = pty.openpty()
    command = [program, "extract", ROOT / "tests/frames/omap.received.bin", "image"]
    subprocess.run(command, stderr=theirs, check=True)
    text = os.read(ours, 4000).decode().replace("\r\n", "\n")
    assert text.index("reading pages") < text.index(shown[1])


@pytest.mark.measures_memory
def test_memory_does_not_grow_with_the_dump(run, program):
    dump = make_dump(run)
    with subprocess.Popen([program, "extract", "-", "/dev/null"], stdin=subprocess.PIPE) as process:
        for _ in range(1200):
            process.stdin.write(dump)
        status = Path(f"/proc/{process.pid}/status").read_text()
    assert process.returncode == 0
    assert int(status.split("VmHWM:")[1].split()[0]) < 128 * 1024
