import json
import os
import pty
import random
import re
import shlex
import shutil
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


def mtd_utils(name, *arguments):
    tool = shutil.which(name, path=os.environ["PATH"] + ":/usr/sbin:/sbin")
    assert tool, f"{name} is missing; run scripts/install-deps test"
    subprocess.run([tool, *map(str, arguments)], check=True, capture_output=True)


def ubi_with(greeting):
    """A real UBI image of 24 blocks, with UBIFS in it."""
    Path("root").mkdir(exist_ok=True)
    Path("root/greeting").write_text(greeting)
    Path("root/manual").write_bytes((ROOT / "docs/extract.md").read_bytes() * 9)
    Path("root/blob").write_bytes(bytes(9000) + random.Random(2).randbytes(300000) + b"\xff" * 9000)
    mtd_utils("mkfs.ubifs", "-r", "root", "-m", 2048, "-e", 126976, "-c", 40, "-x", "none", "fs")
    Path("ubi.ini").write_text(
        "[fs]\nmode=ubi\nimage=fs\nvol_id=0\nvol_type=dynamic\nvol_name=fs\n"
    )
    mtd_utils("ubinize", "-o", "ubi", "-m", 2048, "-p", "128KiB", "-s", 2048, "-Q", 7, "ubi.ini")
    return Path("ubi").read_bytes().ljust(24 << 17, b"\xff")


def test_a_real_ubi_image_goes_through_a_worn_dump_an_edit_and_back(run):
    realtek = ["--code", "bch m=13 t=6 bytes=518", "--frame"]
    realtek += [
        "size=2112 words=4 message=528w:518 parity=518+528w:10 payload=528w:512 swap=2101:2048"
    ]
    image, edited = ubi_with("hello"), ubi_with("hello again, at more length\n" * 500)
    clean = run("encode", *realtek, "--blank", "-", "-", stdin=image).stdout
    worn = run("corrupt", *realtek, "--errors", 5, "-", "-", stdin=clean).stdout
    block = 64 * 2112
    dump = worn[: 3 * block] + bytes(block) + worn[3 * block :]
    Path("dump").write_bytes(dump)

    done = run("extract", "--skip-bad", "--json", "facts", "dump", "image")
    assert Path("image").read_bytes() == image
    assert "CRCs of UBI, UBIFS confirm the image" in done.stderr
    facts = json.loads(Path("facts").read_text())
    assert (facts["page"], facts["block"], facts["bad_blocks"]) == (2112, 64, [3])
    assert run("encode", "--into", "dump", "--skip-bad", "image", "-").stdout == dump

    Path("image").write_bytes(edited)
    assert "--skip-bad" in run("encode", "--into", "dump", "image", "new", status=2).stderr
    assert not Path("new").exists()
    done = run("encode", "--into", "dump", "--skip-bad", "image", "dump")
    assert done.stderr.startswith("the old contents are kept in dump.old\n")
    assert Path("dump.old").read_bytes() == dump
    assert run("extract", "--skip-bad", "dump", "-").stdout == edited
    # Each page is the worn one, or just what the controller would have written.
    fresh = run("encode", *realtek, "--blank", "-", "-", stdin=edited).stdout
    new = Path("dump").read_bytes()
    assert new[3 * block : 4 * block] == bytes(block)
    new = new[: 3 * block] + new[4 * block :]
    for page in range(24 * 64):
        data, stored = slice(page * 2048, (page + 1) * 2048), slice(page * 2112, (page + 1) * 2112)
        assert new[stored] == (worn if image[data] == edited[data] else fresh)[stored], page


def test_spare_areas_with_parity_and_without(run):
    dump = make_dump(run)
    clean = run("encode", *OMAP, "--blank", "-", "-", stdin=IMAGE).stdout
    assert run("extract", "--spare", "--offset", 5, "-", "-", stdin=b"hello" + dump).stdout == clean
    bare = b"".join(IMAGE[at : at + 2048] + b"\xff" * 64 for at in range(0, len(IMAGE), 2048))
    assert "--no-ecc" in run("extract", "-", "image", stdin=bare, status=1).stderr
    done = run("extract", "--no-ecc", "--page", 2112, "-", "-", stdin=bare)
    assert done.stdout == IMAGE
    assert "nothing confirms the image" in done.stderr


def test_the_way_back_destroys_no_input(run):
    make_dump(run)
    Path("image").write_bytes(IMAGE)
    Path("key").write_bytes(b"secret")
    for flags, cause in [
        ("--into dump image image", "overwrite the image"),
        ("--into dump --key key image key", "overwrite the key of --key"),
        ("--into - - out", "standard input"),
        ("--into dump --pad image out", "--pad"),
        ("--frame nand-omap-2k --skip-bad image out", "--into"),
    ]:
        assert cause in run("encode", *flags.split(), status=2).stderr
    assert (
        "Nothing was written" in run("encode", "--into", "image", "image", "out", status=1).stderr
    )
    assert not Path("out").exists()
