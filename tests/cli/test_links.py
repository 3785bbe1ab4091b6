import csv
import random
from pathlib import Path

import pytest
from signals import as_kind, levels
from test_pipes import converse

DATA = random.Random(1).randbytes(5 * 223) + bytes(223) + b"\xff" * 223 + b"t" * 223
FRAME = ["--frame", "ccsds-1"]
PACKETS = "01\n" + "00" * 40 + "\n" + DATA[:222].hex() + "\n" + "ff" * 7 + "\n"


@pytest.mark.parametrize("nrzm", [[], ["--nrzm"]])
@pytest.mark.parametrize("search", [[], ["--search"]])
def test_a_concatenated_link(run, nrzm, search):
    run("encode", *FRAME, "--inner", "k7", *nrzm, "--format", "raw", "-", "line", stdin=DATA)
    run("corrupt", *FRAME, "--inner", "k7", "--ebn0", 3.5, "line", "values")
    flags = [*FRAME, "--inner", "k7", *nrzm, *search, "--input", "int8", "--message"]
    assert run("decode", *flags, "values", "-").stdout == DATA


@pytest.mark.parametrize("preset", ["ax100-golay", "ax100-rs"])
def test_packets_are_lines_or_lie_back_to_back(run, preset):
    Path("in.hex").write_text(PACKETS)
    run("encode", "--frame", preset, "in.hex", "line.bin")
    flags = ["--frame", preset, "--search", "--message", "line.bin"]
    run("decode", *flags, "out.hex", "--report", "report.csv")
    assert Path("out.hex").read_text() == PACKETS
    assert run("decode", *flags, "-").stdout == bytes.fromhex(PACKETS)
    with Path("report.csv").open() as report:
        assert [row["result"] for row in csv.DictReader(report)] == ["0"] * 4
    refusal = run("corrupt", "--frame", preset, "--errors", 1, "line.bin", "x", status=2)
    assert "no packets" in refusal.stderr


def test_a_search_that_finds_nothing_names_the_flags_that_do(run):
    def advice(stream, *flags):
        return run("decode", "--search", *flags, "-", "out", stdin=stream, status=1).stderr

    line = run("encode", *FRAME, "--inner", "k7", "--nrzm", "-", "-", stdin=DATA).stdout
    assert "with --input int8 --nrzm --inner k7." in advice(as_kind("int8", levels(line)), *FRAME)
    frames = run("encode", *FRAME, "-", "-", stdin=DATA).stdout
    assert "without --inner k7." in advice(frames, *FRAME, "--inner", "k7")
    assert "with --qpsk." in advice(bytes(byte ^ 0x55 for byte in frames), *FRAME)
    packets = run("encode", "--frame", "ax100-rs", "-", "-", stdin=DATA[:444]).stdout
    assert "with --frame ax100-rs." in advice(packets, "--frame", "ax100-golay")


def test_a_live_pipe_gives_each_frame(run, program):
    line = run("encode", *FRAME, "--inner", "k7", "-", "-", stdin=DATA[:669]).stdout
    turns = [(line[518 * k :][:518], DATA[223 * k :][:223]) for k in range(3)]
    converse(program, ["decode", *FRAME, "--inner", "k7", "--search", "--message"], turns)
    Path("in.hex").write_text("c0ffee\n")
    run("encode", "--frame", "ax100-golay", "in.hex", "line.bin")
    turns = [(Path("line.bin").read_bytes(), b"\xc0\xff\xee")] * 2
    converse(program, ["decode", "--frame", "ax100-golay", "--search", "--message"], turns)


def test_simulate_counts_frames(run):
    flags = ["--frame", "ccsds-2", "--inner", "k7", "--ebn0", "1,4", "--max-words", 20]
    rows = list(csv.DictReader(run("simulate", *flags, "-").stdout.decode().splitlines()))
    assert [(row["words"], row["detected"]) for row in rows] == [("20", "20"), ("20", "0")]
