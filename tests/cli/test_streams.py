"""What receivers hand over: unpacked bits, soft values, NRZ-M, and packets of many lengths."""

import csv
import io
import os
import random
import select
import shlex
import statistics
import subprocess
from pathlib import Path

import pytest
from signals import as_kind, as_nrzm, levels

STREAMS = Path(__file__).parents[1] / "streams"
ROWS = list(csv.DictReader((STREAMS / "index.tsv").open(), delimiter="\t", quoting=csv.QUOTE_NONE))
TEXT = b"Telemetry is seldom as random as its randomizer makes it look. " * 20
POCSAG = "bch m=5 t=2 k=21 extended=yes"


def frames_of(run, frame="ccsds-1", payload=TEXT[:669]):
    return run("encode", "--frame", frame, "--format", "raw", "-", "-", stdin=payload).stdout


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["input"])
def test_known_answers(run, row):
    done = run("decode", *shlex.split(row["flags"]), STREAMS / row["input"], "-")
    assert done.stdout == (STREAMS / row["expected"]).read_bytes()


@pytest.mark.parametrize("kind", ["packed", "bits", "int8", "float32"])
@pytest.mark.parametrize("nrzm", [[], ["--nrzm"]])
def test_each_kind_is_read_and_named_when_it_is_missing(run, kind, nrzm):
    values = levels(frames_of(run))
    line = as_nrzm if nrzm else list
    flags = ["decode", "--frame", "ccsds-1", "--message", "--format", "raw"]
    assert (
        run(*flags, "--input", kind, *nrzm, "-", "-", stdin=as_kind(kind, line(values))).stdout
        == TEXT[:669]
    )
    capture = as_kind(kind, [-value for value in line([1, -1, -1, *values])])
    assert (
        run(*flags, "--search", "--input", kind, *nrzm, "-", "-", stdin=capture).stdout
        == TEXT[:669]
    )
    if kind != "packed" or nrzm:
        said = run(*flags, "--search", "-", "-", stdin=capture, status=1).stderr
        assert "No frame was found" in said
        assert (
            " ".join(["with", *(["--input", kind] if kind != "packed" else []), *nrzm]) + "."
            in said
        )


@pytest.mark.parametrize("kind", ["bits", "int8", "float32", "packed"])
def test_a_kind_is_named_by_its_looks_where_there_is_no_frame(run, kind):
    chance = random.Random(1)
    noise = as_kind(kind, [chance.choice([-1, 1]) + chance.gauss(0, 0.3) for _ in range(9000)])
    said = run("decode", "--frame", "ccsds-1", "--search", "-", "-", stdin=noise, status=1).stderr
    assert ("is probably wrong" if kind == "packed" else f"which --input {kind} reads") in said


@pytest.mark.parametrize("nrzm", [[], ["--nrzm"]])
def test_the_search_finds_frames_that_only_chase_decodes(run, nrzm):
    values = levels(frames_of(run))
    for start in range(0, len(values), 2072):
        values[start + 3] *= -1
        for byte in range(10, 27):
            values[start + 8 * byte] *= -0.1 if byte == 10 else -1
    Path("key").write_bytes(b"\x5a\x0f\xf3")
    keys = levels(b"\x5a\x0f\xf3" * 300)
    stream = [value * key for value, key in zip([1] * 5 + values, keys, strict=False)]
    capture = as_kind("int8", as_nrzm(stream) if nrzm else stream)
    flags = [
        "decode",
        "--frame",
        "ccsds-1",
        "--search",
        "--message",
        "--input",
        "int8",
        "--scramble",
        "key",
        *nrzm,
    ]
    assert run(*flags, "--chase", 0, "-", "-", stdin=capture, status=1).stdout == b""
    assert run(*flags, "--report", "words.csv", "-", "-", stdin=capture).stdout == TEXT[:669]
    rows = list(csv.DictReader(Path("words.csv").read_text().splitlines()))
    assert [row["positions"] for row in rows] == [" ".join(map(str, range(6, 23)))] * 3


def test_chase_makes_no_frames_of_noise(run):
    frame = "size=10 sync=7cd2 unit=bit words=2 message=16+32w:21 parity=37+32w:11"
    flags = ["decode", "--code", POCSAG, "--frame", frame, "--search", "--input", "int8"]
    noise = random.Random(1).randbytes(400_000)
    for chase in (0, 10):
        assert "found 0" in run(*flags, "--chase", chase, "-", "-", stdin=noise, status=1).stderr
    flags = ["decode", "--frame", "ccsds-1", "--search", "--input", "int8", "--chase", 10]
    assert run(*flags, "-", "-", stdin=noise, status=1).stdout == b""


@pytest.mark.parametrize("search", [[], ["--search"]])
def test_a_live_pipe_gives_each_frame_as_it_ends(run, program, search):
    data = as_kind("float32", [1, 1, -1] * len(search) + levels(frames_of(run, payload=TEXT[:223])))
    command = [
        program,
        "decode",
        "--frame",
        "ccsds-1",
        "--message",
        "--input",
        "float32",
        *search,
        "-",
        "-",
    ]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
    ) as live:
        live.stdin.write(data[:4097])
        assert not select.select([live.stdout], [], [], 0.1)[0]
        live.stdin.write(data[4097:])
        assert select.select([live.stdout], [], [], 30)[0]
        assert os.read(live.stdout.fileno(), 1000) == TEXT[:223]
    assert live.returncode == 0


def test_bare_words_have_no_padding_among_their_values(run):
    word = [1] * 75
    word[0], word[30], word[74] = -0.1, -0.2, -0.3
    flags = ["decode", "--code", "bin75", "--input", "float32"]
    assert run(*flags, "-", "-", stdin=as_kind("float32", word * 3)).stdout == bytes(30)
    negated = as_kind("float32", [-value for value in word])
    assert (
        run(*flags, "--positive", 1, "--format", "hex", "-", "-", stdin=negated).stdout
        == b"00" * 10 + b"\n"
    )
    for limit in (["--max-corrections", 2], ["--max-cost", 0.5], ["--chase", 0]):
        assert (
            run(*flags, *limit, "-", "-", stdin=as_kind("float32", word), status=1).stdout
            == b"\1\0\0\x40\0\0\0\0\0\4"
        )


@pytest.mark.parametrize(
    ("flags", "data", "cause"),
    [
        (["--input", "int8"], bytes(80), "value 75: the last word is short, 5 of 75 values"),
        (["--input", "float32"], bytes(302), "inside a float32"),
        (["--input", "bits"], b"\0\1\x7f", "offset 2: --input bits takes a byte of 0 or 1"),
        (["--input", "bits", "--chase", 2], b"", "--chase needs soft values"),
        (["--input", "int8", "--chase", 11], b"", "--chase"),
        (["--input", "int8", "--erasures", "/dev/null"], b"", "no --erasures"),
        (["--input", "int8", "--ragged"], b"", "--ragged takes packed words"),
        (["--nrzm", "--format", "text"], b"", "not text"),
        (["--iterations", 2], b"", "only for a product"),
    ],
)
def test_wrong_input_is_refused_with_its_cause(run, flags, data, cause):
    assert (
        cause in run("decode", "--code", "bin75", *flags, "-", "out", stdin=data, status=2).stderr
    )
    assert not Path("out").exists()


def test_frames_that_are_derandomized_already_are_refused_until_the_user_says(run):
    def decode(frame, path, **more):
        return run("decode", "--frame", frame, "--message", path, "-", **more)

    noise = random.Random(1).randbytes(223 * 6)
    counted = b"".join(b"\x41\5\0\0%c" % k + noise[223 * k : 223 * k + 218] for k in range(6))
    for payload in (TEXT[:669], counted):
        plain = frames_of(run, "ccsds-1 scramble=none", payload)
        assert "scramble=none" in decode("ccsds-1", "-", stdin=plain, status=2).stderr
        assert decode("ccsds-1 scramble=none", "-", stdin=plain).stdout == payload
        Path("pass.cadu").write_bytes(frames_of(run, payload=payload))
        done = decode("ccsds-1", "pass.cadu")
        assert (done.stdout, "unchecked" in done.stderr) == (payload, False)

    for payload in (noise, noise[:223] * 50):
        done = decode("ccsds-1", "-", stdin=frames_of(run, payload=payload))
        assert (done.stdout, "unchecked" in done.stderr) == (payload, True)
    Path("pass.CADU").write_bytes(frames_of(run, payload=noise))
    assert "ends in .cadu" in decode("ccsds-1", "pass.CADU", status=2).stderr
    assert decode("ccsds-1 scramble=ccsds", "pass.CADU").stdout == noise
    # At this depth the randomizer is no codeword, so decoding is the proof.
    Path("pass.cadu").write_bytes(frames_of(run, "ccsds-3", noise))
    assert decode("ccsds-3", "pass.cadu").stdout == noise


def test_a_turn_of_the_carrier_costs_one_frame_of_soft_values(run):
    values = levels(frames_of(run))
    turned = values[: 2072 + 104] + [-value for value in values[2072 + 104 :]]
    flags = ["--frame", "ccsds-1", "--search", "--message", "--drop-failed", "--input", "int8"]
    done = run("decode", *flags, "-", "-", stdin=as_kind("int8", turned), status=1)
    assert done.stdout == TEXT[:223] + TEXT[446:669]
    assert "the carrier turned" in done.stderr


def test_zeros_are_erasures_and_the_summary_says_what_they_left_unchecked(run):
    word = run("encode", "--code", "rs255-223", "--format", "raw", "-", "-", stdin=TEXT[:223])
    values = as_kind("int8", levels(word.stdout))
    flags = ["decode", "--code", "rs255-223", "--input", "int8", "--message", "-", "-"]
    for symbols in (31, 32):
        done = run(*flags, stdin=bytes(8 * symbols) + values[8 * symbols :])
        assert (done.stdout, "unchecked" in done.stderr) == (TEXT[:223], symbols == 32)
    assert "more erasures" in run(*flags, stdin=bytes(264) + values[264:], status=1).stderr


def test_probabilities_are_no_soft_values(run):
    chance = random.Random(1)
    values = [chance.choice([0.1, 0.9]) + chance.gauss(0, 0.02) for _ in range(2040 * 4)]
    flags = ["decode", "--code", "rs255-223", "--input", "float32", "-", "-"]
    assert "no sign" in run(*flags, stdin=as_kind("float32", values), status=2).stderr


def test_noise_that_decodes_is_kept_beside_what_replaces_it(run):
    noise = random.Random(2).randbytes(5100)
    Path("f").write_bytes(noise[:2550])
    assert "unchecked" in run("decode", "--code", "rs n=255 k=253", "f", "f").stderr
    assert Path("f.old").read_bytes() == noise[:2550]
    flags = ["--code", "bch m=8 t=2 k=239", "--input", "int8", "--drop-failed", "-", "-"]
    done = run("decode", *flags, stdin=noise * 4, status=1)
    assert (done.stdout, "noise explains" in done.stderr) == (b"", True)


def test_the_long_randomizer_is_that_of_the_standard(run):
    bits = [int(bit) for bit in "00011100011100011"]
    while len(bits) < 2040:
        bits.append(bits[-17] ^ bits[-3])
    frame = bytes.fromhex("1acffc1d") + as_kind("packed", [1 - 2 * bit for bit in bits])
    assert frame[4:9].hex() == "1c71b91ba9"
    assert frames_of(run, "ccsds-1 scramble=ccsds-long", bytes(446)) == 2 * frame


@pytest.mark.parametrize(
    ("code", "form", "messages"),
    [
        ("rs255-247", "hex", b"01\n" + b"ab" * 247 + b"\nc0ffee\n"),
        ("rs n=15 k=11 m=4", "text", b"1 2 3 4\n15\n"),
        (POCSAG, "text", b"1 0 1\n1\n"),
        ("rs255-247", "raw", TEXT[:600]),
    ],
)
def test_ragged_items_go_both_ways(run, code, form, messages):
    flags = ["--code", code, "--format", form, "--ragged"]
    words = run("encode", *flags, "-", "-", stdin=messages).stdout
    damaged = b"0" + words[1:] if form != "hex" else b"1" + words[1:]
    assert run("decode", *flags, "--report", "words.csv", "-", "-", stdin=damaged).stdout == words
    assert Path("words.csv").read_text().splitlines()[1] == "0,1,1,0,0"
    assert run("decode", *flags, "--message", "-", "-", stdin=damaged).stdout == messages


def test_a_ragged_word_fails_by_a_correction_before_its_start(run):
    flags = ["--code", "rs255-247", "--format", "hex", "--ragged"]
    word = run("encode", *flags, "-", "-", stdin=b"010203\n").stdout
    done = run("decode", *flags, "--drop-failed", "-", "-", stdin=word[2:] + word, status=1)
    assert done.stdout == word
    assert (
        "line 2: 2 bytes, but a word has 255, or shortened at least 8"
        in run("decode", *flags, "-", "out", stdin=word + b"0102\n", status=2).stderr
    )


def test_corrupt_sends_bits_through_noise_of_the_given_ratio(run):
    words = bytes(10) * 400
    values = memoryview(
        run("corrupt", "--code", "bin75", "--ebn0", 6, "-", "-", stdin=words).stdout
    ).cast("b")
    assert len(values) == 75 * 400
    assert statistics.fmean(values) == pytest.approx(32, abs=0.3)
    assert statistics.pstdev(values) == pytest.approx(32 * (0.75 / 10**0.6) ** 0.5, abs=0.2)


def test_products_in_the_other_commands(run):
    blocks = run(
        "encode", "--code", "tpc32-26", "--format", "raw", "-", "-", stdin=TEXT[:84] + b"\0"
    ).stdout
    damaged = run("corrupt", "--code", "tpc32-26", "--errors", 150, "-", "-", stdin=blocks).stdout
    decode = ["decode", "--code", "tpc32-26", "--report", "words.csv"]
    assert run(*decode, "-", "-", stdin=damaged, status=1).stdout == damaged
    assert run(*decode, "--best-effort", "-", "-", stdin=damaged, status=1).stdout != damaged
    dvd = b"\1" * 182 + bytes(207 * 182)
    assert "at least 127 errors" in run("decode", "--code", "dvd", "-", "-", stdin=dvd).stderr
    assert "208 rows of 182 symbols" in run("info", "--code", "dvd").stdout.decode()
    assert "a product" in run("protect", "--code", "dvd", "-", "out", status=2).stderr
    curve = run("simulate", "--code", "tpc32-26", "--ebn0", "-1:1:3,9", "--max-words", 8).stdout
    rows = list(csv.DictReader(io.StringIO(curve.decode())))
    assert [(row["ebn0"], row["words"]) for row in rows] == [
        (x, "8") for x in ("-1", "0", "1", "9")
    ]
    assert (rows[0]["wer"], rows[3]["wer"], rows[3]["ber"]) == ("1", "0", "0")
