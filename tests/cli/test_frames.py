"""Frames and captures on the command line."""

import csv
import json
import random
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[1] / "frames"
ROWS = list(csv.DictReader((FOLDER / "index.tsv").read_text().splitlines(), delimiter="\t"))
PRESETS = {
    "linux": "nand-linux-2k",
    "omap": "nand-omap-2k",
    "broadcom-t8": "nand-broadcom-2k",
    "goes": "ccsds-4",
    "dvb": "dvb-ts",
}
SMALL = ["--code", "rs n=12 k=8", "--frame", "size=26 interleave=2 message=1:16 parity=18:8"]


def stored(name, kind):
    return (FOLDER / f"{name}.{kind}.bin").read_bytes()


def read_report(path="r.csv"):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def xor(data, key):
    return bytes(byte ^ key[k % len(key)] for k, byte in enumerate(data))


def pipe(run, command, *flags, stdin, status=0):
    return run(command, *flags, "-", "-", stdin=stdin, status=status).stdout


@pytest.mark.parametrize("backend", ["auto", "reference"])
@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["name"])
def test_frames_made_by_other_libraries(run, row, backend):
    name = row["name"]
    flags = [FOLDER / flag if flag.endswith(".bin") else flag for flag in row["flags"].split()]
    flags += ["--backend", backend]
    layouts = [["--code", row["code"], "--frame", row["frame"]]]
    layouts += [["--frame", PRESETS[name]]] if name in PRESETS else []
    for layout in layouts:
        done = run("decode", *layout, *flags, "-", "-", stdin=stored(name, "received"))
        assert done.stdout == stored(name, "expected")
        assert ("backend reference" in done.stderr) == (backend == "reference")


@pytest.mark.parametrize("row", [r for r in ROWS if r["name"] in ("otn", "ethernet", "fx25")])
def test_encoding_gives_their_frames_back(run, row):
    layout, frames = (
        ["--code", row["code"], "--frame", row["frame"]],
        stored(row["name"], "expected"),
    )
    payloads = pipe(run, "decode", *layout, "--message", stdin=frames)
    assert pipe(run, "encode", *layout, stdin=payloads) == frames


@pytest.mark.parametrize("preset", ["ccsds-1", "ccsds-8", "nand-qualcomm-2k"])
def test_a_file_comes_back_through_damaged_frames(run, preset):
    original, layout = random.Random(1).randbytes(5_000_001), ["--frame", preset]
    frames = pipe(run, "encode", *layout, "--pad", stdin=original)
    damaged = pipe(run, "corrupt", *layout, "--errors", 4, stdin=frames)
    if preset.startswith("ccsds"):
        damaged = pipe(run, "corrupt", *layout, "--gaps", 99, stdin=damaged)
        layout.append("--search")
    done = run("decode", *layout, "--message", "-", "-", stdin=damaged)
    assert done.stdout.rstrip(b"\0") == original.rstrip(b"\0")
    assert " 0 clean" in done.stderr


def test_the_report_names_frame_word_and_bits(run):
    frames = bytearray(pipe(run, "encode", *SMALL, stdin=bytes(range(48))))
    frames[26 + 4] ^= 0x81
    frames[52 + 1 : 52 + 17 : 2] = b"\xee" * 8
    done = run("decode", *SMALL, "--report", "r.csv", "-", "-", stdin=frames, status=1)
    rows = read_report()
    assert [row["result"] for row in rows] == ["0", "0", "0", "1", "-1", "0"]
    assert list(rows[3].values()) == ["1", "1", "1", "1", "0", "1", "208", "32 39"]
    assert "failed: frame 2 word 0\n" in done.stderr
    assert "probably wrong" not in done.stderr
    kept = pipe(run, "decode", *SMALL, "--message", "--drop-failed", stdin=frames, status=1)
    assert kept == bytes(range(32))


def test_the_report_of_a_search_says_where_each_frame_starts(run):
    frame = pipe(run, "encode", "--frame", "ccsds-1", stdin=bytes(223))
    stream = (~(int.from_bytes(frame, "big") << 5) % 2 ** (8 * 261)).to_bytes(261, "big")
    done = run(
        "decode", "--frame", "ccsds-1", "--search", "--report", "r.csv", "-", "-", stdin=stream
    )
    assert (done.stdout, read_report()[0]["start"]) == (frame, "11")
    assert "found 1 frames, 1 of them inverted; skipped 16 bits in 2 gaps" in done.stderr


def test_a_search_that_finds_nothing_fails_and_keeps_the_output(run):
    noise = random.Random(1).randbytes(20_000_000)
    Path("out").write_text("kept")
    flags = ["decode", "--frame", "dvb-ts", "--search", "--message"]
    assert "No frame was found" in run(*flags, "-", "out", stdin=noise, status=1).stderr
    assert Path("out").read_text() == "kept"
    stream = noise + stored("dvb", "received")
    assert pipe(run, *flags, stdin=stream) == stored("dvb", "expected")

    broken = bytes.fromhex("1acffc1d") + noise[:255]
    run("decode", "--frame", "ccsds-1", "--search", "-", "out", stdin=broken, status=1)
    assert Path("out.old").read_text() == "kept"


def test_frames_that_their_markers_speak_against_fail_with_the_cause(run):
    frames = pipe(run, "encode", "--frame", "ccsds-4", stdin=random.Random(1).randbytes(892 * 3))
    flags = ["decode", "--frame", "ccsds-4", "--drop-failed", "-", "-"]
    for data, cause in (
        (xor(frames, b"\xff"), "show them inverted"),
        (b"head" + frames[:-4], "lie elsewhere"),
        (bytes(1024), "a line at rest"),
    ):
        done = run(*flags, stdin=data, status=1)
        assert (done.stdout, cause in done.stderr) == (b"", True)
        assert len(run(*flags, "--any-codeword", stdin=data).stdout) == len(data)


def test_a_telecommand_ends_with_a_zero_and_decodes_with_either_bit(run):
    for block in map(bytes.fromhex, ["22f600ff00421a12", "8cc00e010d19065a"]):
        assert pipe(run, "encode", "--frame", "ccsds-tc", stdin=block[:7]) == block
        with_one = block[:7] + bytes([block[7] | 1])
        assert pipe(run, "decode", "--frame", "ccsds-tc", "--message", stdin=with_one) == block[:7]


@pytest.mark.parametrize("words", [1, 2, 200])
def test_masks_are_for_each_word_or_shared(run, words):
    sent = pipe(run, "encode", *SMALL, stdin=random.Random(1).randbytes(1600))
    masks = [b"\1" * 4 + bytes(8), b"\1" * 4 + bytes(8) if words == 1 else bytes(8) + b"\1" * 4]
    frames = bytearray(sent)
    for first in range(0, len(frames), 26):
        for word, mask in enumerate(masks):
            for position in (k for k in range(12) if mask[k]):
                frames[first + 1 + position // 8 + 2 * position + word] ^= 0x55
    Path("mask").write_bytes(b"".join((masks * 100)[:words]))
    flags = ["--erasures", "mask", "--report", "r.csv"]
    assert pipe(run, "decode", *SMALL, *flags, stdin=frames) == sent
    assert {len(row["bits"].split()) for row in read_report()} == {16}


def test_a_key_scrambles_the_whole_stream_but_not_erased_flash(run):
    key, payloads = random.Random(1).randbytes(5000), random.Random(2).randbytes(2048 * 2100)
    Path("key").write_bytes(key)
    layout = ["--frame", "nand-omap-2k", "--scramble", "key"]
    pages = pipe(run, "encode", *layout, stdin=payloads)
    assert pages == xor(pipe(run, "encode", *layout[:2], stdin=payloads), key)
    dump = pipe(run, "corrupt", *layout[:2], "--errors", 2, stdin=pages + b"\xff" * 2112)
    assert pipe(run, "decode", *layout, "--blank", stdin=dump) == pages + b"\xff" * 2112
    found = pipe(run, "decode", *layout, "--blank", "--message", stdin=dump)
    assert found == payloads + b"\xff" * 2048


def test_a_key_comes_off_before_the_search_and_off_bare_words(run):
    Path("key").write_bytes(b"abc")
    flags = ["--scramble", "key", "--message"]
    stream = xor(stored("dvb", "received"), b"abc")
    found = pipe(run, "decode", "--frame", "dvb-ts", "--search", *flags, stdin=stream)
    assert found == stored("dvb", "expected")
    assert pipe(
        run, "decode", "--code", "rs n=7 k=5", *flags, stdin=xor(bytes(70), b"abc")
    ) == bytes(50)


def test_failed_words_can_be_dropped_from_text(run):
    flags = ["--code", "rs n=4 k=2", "--format", "text", "--drop-failed"]
    assert pipe(run, "decode", *flags, stdin=b"? ? ? 1\n0 ? 0 0\n", status=1) == b"0 0 0 0\n"


def test_the_summary_says_what_to_try(run):
    dump = stored("omap", "received")
    done = run("decode", "--frame", "nand-omap-2k", "-", "-", stdin=dump, status=1)
    assert "--blank" in done.stderr
    assert "probably wrong" not in done.stderr
    done = run("decode", "--frame", "nand-linux-2k", "-", "-", stdin=dump, status=1)
    assert "probably wrong" in done.stderr
    done = run("decode", "--code", "nand-bch8", "-", "-", stdin=dump[: 525 * 40], status=1)
    assert "failed: word 0, word 1" in done.stderr
    assert "probably wrong" in done.stderr
    done = run("decode", "--code", "nand-bch8", "-", "-", stdin=dump, status=2)
    assert "--frame" in done.stderr
    assert "--search" in done.stderr


def test_info_draws_the_words(run):
    assert b" .ABABABABABABABAB.abababab\n" in run("info", *SMALL).stdout
    frame = json.loads(run("info", "--frame", "nand-linux-2k", "--json").stdout)["frame"]
    assert (frame["bytes"], frame["words"], frame["payload_bytes"]) == (2112, 4, 2048)
    assert frame["places"][1] == {"message_bits": [[4096, 4096]], "parity_bits": [[16728, 52]]}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["decode"], "--code is required"),
        (["decode", "--frame", "size=3 message=0:2 parity=2:1"], "--code is required"),
        (["decode", "--code", "nand-bch4", "--frame", ""], "empty"),
        (
            ["encode", "--code", "nand-bch4", "--frame", "size=99 message=0:90 parity=95:7"],
            "'95:7'",
        ),
        (["decode", "--frame", "nand-linux-2k", "--code", "nand-bch8"], "parity=2084+7w:7"),
        (["decode", "--frame", "ccsds-1"], "the last frame is short, 10 of 259 bytes"),
        (["decode", "--frame", "nand-linux-2k", "--search"], "sync="),
        (["decode", "--code", "bin75", "--search"], "--frame"),
        (["decode", "--frame", "dvb-ts", "--search", "--format", "text"], "not text"),
        (["decode", "--frame", "dvb-ts", "--scramble", "/dev/null"], "empty"),
        (["decode", "--frame", "dvb-ts", "--scramble", "out"], "overwrite"),
        (["decode", "--frame", "dvb-ts", "--scramble", "-"], "standard input"),
        (["decode", "--code", "q=3 r=8x8 t=1", "--scramble", "key"], "fill their bits"),
        (["corrupt", *SMALL, "--errors", "13"], "12 symbols"),
        (["corrupt", "--code", "bin75", "--gaps", "9"], "--frame"),
    ],
)
def test_bad_frames_name_their_cause_and_lose_nothing(run, arguments, cause):
    Path("out").write_text("kept")
    assert cause in run(*arguments, "-", "out", stdin=bytes(10), status=2).stderr
    assert Path("out").read_text() == "kept"
