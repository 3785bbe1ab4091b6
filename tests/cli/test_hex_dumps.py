"""A dump with offsets gives the bytes that it shows."""

from pathlib import Path

import pytest

DATA = b"12 34 ab cd |#[x" + b"A" * 48 + bytes(range(120, 140)) + b"beef"
DUMPS = {
    "xxd": """\
00000000: 3132 2033 3420 6162 2063 6420 7c23 5b78  12 34 ab cd |#[x
00000010: 4141 4141 4141 4141 4141 4141 4141 4141  AAAAAAAAAAAAAAAA
*
00000040: 7879 7a7b 7c7d 7e7f 8081 8283 8485 8687  xyz{|}~.........
00000050: 8889 8a8b 6265 6566                      ....beef
""",
    "hexdump": """\
00000000  31 32 20 33 34 20 61 62  20 63 64 20 7c 23 5b 78  |12 34 ab cd |#[x|
00000010  41 41 41 41 41 41 41 41  41 41 41 41 41 41 41 41  |AAAAAAAAAAAAAAAA|
*
00000040  78 79 7a 7b 7c 7d 7e 7f  80 81 82 83 84 85 86 87  |xyz{|}~.........|
00000050  88 89 8a 8b 62 65 65 66                           |....beef|
00000058
""",
    "od": """\
0000000 31 32 20 33 34 20 61 62 20 63 64 20 7c 23 5b 78
0000020 41 41 41 41 41 41 41 41 41 41 41 41 41 41 41 41
*
0000100 78 79 7a 7b 7c 7d 7e 7f 80 81 82 83 84 85 86 87
0000120 88 89 8a 8b 62 65 65 66
0000130
""",
    "wireshark": """\
0000   31 32 20 33 34 20 61 62 20 63 64 20 7c 23 5b 78   12 34 ab cd |#[x
0010   41 41 41 41 41 41 41 41 41 41 41 41 41 41 41 41   AAAAAAAAAAAAAAAA

0000   41 41 41 41 41 41 41 41 41 41 41 41 41 41 41 41   AAAAAAAAAAAAAAAA
0010   41 41 41 41 41 41 41 41 41 41 41 41 41 41 41 41   AAAAAAAAAAAAAAAA
0020   78 79 7a 7b 7c 7d 7e 7f 80 81 82 83 84 85 86 87   xyz{|}~.........
0030   88 89 8a 8b                                       ....
0034   62 65 65 66                                       beef
""",
}
COPY = ["corrupt", "--code", "rs n=8 k=4", "--errors", 0]
RAGGED = ["encode", "--code", "rs n=40 k=36", "--ragged"]


@pytest.mark.parametrize("tool", DUMPS)
@pytest.mark.parametrize("encoding", ["ascii", "utf-16"])
def test_a_dump_gives_its_bytes(run, tool, encoding):
    Path("in.hex").write_text(DUMPS[tool], encoding, newline="\r\n")
    run(*COPY, "in.hex", "out.bin")
    assert Path("out.bin").read_bytes() == DATA
    done = run(*COPY, "-", "-", stdin=DUMPS[tool].encode(encoding), status=2)
    assert "--format hex" in done.stderr


def test_a_name_in_hex_is_hex_on_either_side(run):
    Path("in.HEX").write_text("dead\nbeef\n")
    run(*RAGGED, "in.HEX", "out")
    assert [line[:4] for line in Path("out").read_text().split()] == ["dead", "beef"]
    Path("in").write_bytes(DATA[-8:])
    run(*COPY, "in", "out.hex")
    assert Path("out.hex").read_text() == DATA[-8:].hex() + "\n"


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("in.hex", "0000000 3231 3320\n0000004\n", "may not be bytes in their order"),
        ("in.hex", "0000000 031061 031440\n0000004\n", "may not be bytes in their order"),
        ("in.hex", "00000000: 64636261  abcd\n", "may not be bytes in their order"),
        ("in.hex", "0000: 01 02\n0004: 03 04\n", "'0004' does not follow"),
        ("in.hex", "0000: 61 62  xy\n", "'xy' is neither"),
        ("in.hex", "0000: 01 02\n0000: 03 04\n", "start again after 2 bytes"),
        ("in.hex", "0000: 01 02\n*\n", "its last *"),
        ("in.hex", "0000000 01 02\n*\n0000010\n", "dump it with -v"),
        ("in.hex", "0100 01 02 03\n0103 04 05\n", "'0103' looks like the offset"),
        ("in.hex", "00 01 02\n0000: 01 02 03\n", "'0000:' looks like the offset"),
        ("in.hex", ":0400000001020304F2\n:00000001FF\n", "Intel HEX"),
        ("in.txt", "0000000   1   2   3\n0000003\n", "'0000000' looks like the offset"),
    ],
)
def test_offsets_are_never_data(run, name, text, cause):
    Path(name).write_text(text)
    assert cause in run(*RAGGED, name, "out", status=2).stderr


def test_a_wide_first_group_is_no_offset(run):
    Path("in.hex").write_text("1acffc1d 01 02\n1acffc1d 03 04\n")
    lines = run(*RAGGED, "in.hex", "-").stdout.split()
    assert [line[:12] for line in lines] == [b"1acffc1d0102", b"1acffc1d0304"]
