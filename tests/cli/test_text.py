"""Text as people save it."""

from pathlib import Path

import pytest

CODE = "q=7 r=1x6 t=1"
CLEAN = "1 2 3 4 5 6\n0 0 0 0 0 0\n"


@pytest.fixture
def read(run):
    def call(data, code=CODE, *flags, status=0):
        Path("in.txt").write_bytes(data if isinstance(data, bytes) else data.encode())
        return run("corrupt", "--code", code, "--errors", 0, *flags, "in.txt", "-", status=status)

    return call


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.rstrip(),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", " \r\r\n\n"),
        CLEAN.replace(" ", ""),
        CLEAN.replace(" ", "\t"),
        CLEAN.replace(" ", ", ").replace("\n", ",\n"),
        CLEAN.replace(" ", "\xa0"),
        CLEAN.replace(" ", ".0 ").replace("6", "6.000e+00"),
        'sep=;\n"a";"b";"c";"d";"e";"f"\n"1";"2";"3";"4";"5";"6"\n;;;;;\n0;0;0;0;0;0\n',
        "# d\xe9but\n\nsymbol 0, symbol 1\n123 456 # note\n000000\n\x1a",
        "word\n" + CLEAN,
        "Run 7\nSaved 2024-01-05 10:00:00,,,\n\nc0,c1,c2,c3,c4,c5\n" + CLEAN,
        "x[0] x[1] x[2] x[3] x[4] x[5]\n" + CLEAN,
        ",0,1,2,3,4,5\n10,1,2,3,4,5,6\n11,0,0,0,0,0,0\n",
        "Unnamed: 0,0,1,2,3,4,5\n0,1,2,3,4,5,6\n1,0,0,0,0,0,0\n",
        "\ta\tb\tc\td\te\tf\nx y\t1\t2\t3\t4\t5\t6\nz\t0\t0\t0\t0\t0\t0\n",
        ',word\n0,123456\n1,"000000"\n',
        "\t1 2 3 4 5 6\t\n0,\t0,\t0,0,0,0,,\n",
        "0x1 0X02 3 4 5 0x6\n0,0,0,0 0,0\n",
        "[1, 2, 3, 4, 5, 6]\n['0', '0', '0', '0', '0', '0']\n",
        "[[1, 2, 3, 4, 5, 6], [0, 0, 0, 0, 0, 0]]",
        "[[1. 2. 3. 4. # wrapped\n  5. 6.]\n [0. 0. 0. 0.\n  0. 0.]]\n",
        "[\n\t[\n\t\t1,2,3,\n\t\t4,5,6\n\t],\n\t[0,0,0,0,0,0]\n]\n",
        "# d\xe9but\n".encode("cp1252") + CLEAN.encode(),
        *(CLEAN.encode(name) for name in ["utf-8-sig", "utf-16"]),
        ("gr\xf6\xdfe;a\xf1o;\u20ac;d;e;caf\xe9\r\n" + CLEAN.replace(" ", ";")).encode("cp1252"),
        ("\U0001f4be saved\n" + CLEAN).replace("\n", "\r\n").encode("utf-16"),
        # A space of three bytes lies across each place where the reader's buffer ends.
        pytest.param(("\u3000" * 99 + "\n") * 999 + CLEAN, id="wide spaces"),
        ("\ufeff" + CLEAN).encode("utf-16-be"),
        CLEAN.encode("utf-32"),
    ],
)
def test_every_variant_reads_as_clean_text(read, data):
    assert read(data).stdout.decode() == CLEAN


def test_column_numbers_are_a_header(read):
    assert read("0,1,2,3,4,5,6\n1,1,1,1,1,1,1\n", "q=2 r=1x7 t=1").stdout == b"1 1 1 1 1 1 1\n"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("1 2 3 4 5 6\r\n\r\n1 2 3 4 5\r\n", "line 3: 5 symbols, but a word has 6"),
        ("1 2 3 4 5 6 0\n", "line 1: 7 symbols"),
        ("1 2 7 4 5 6\n", "line 1, symbol 3: '7' is not below q=7"),
        ("1 2 10 4 5 6\n", "'10' is not below"),
        ("1 2 -3 4 5 6\n", "'-3' is not a number"),
        ("1 2 3.5 4 5 6\n", "'3.5' is not a number"),
        ("l 2 3 4 5 6\n", "line 1, symbol 1"),
        ("l23456\n", "line 1, symbol 1"),
        (CLEAN + "a b c d e f\n", "line 3"),
        ("1 2 ? 4 5 6\n", "erasure"),
        (CLEAN + "#N/A,2,3,4,5,6\n", "line 3: a cell holds a spreadsheet's error"),
        (b"1 2 \0", "raw file"),
        (CLEAN.encode("utf-16-le"), "UTF-16 with no byte-order mark"),
        (CLEAN.encode("utf-16-be"), "UTF-16 with no byte-order mark"),
        (CLEAN.encode("utf-16") + b"1", "line 3"),
        ("1" * 10_000, "too many"),
        ("DE AD BE EF\n" + CLEAN, "--format raw or hex"),
        ("DEADBEEF\n" + CLEAN, "line 1"),
        ("nan nan 0 0\n" + CLEAN, "line 1"),
        ("x y z 0 0 0\n" + CLEAN, "line 1"),
        ("True,False,True\n" + CLEAN, "line 1"),
        ("T F T T F F\n" + CLEAN, "line 1"),
        ("word\nNA,NA,NA,NA,NA,NA\n" + CLEAN, "line 2"),
        ("Buy some milk\n", "holds text, but no word; --format raw"),
        ("# Buy some milk\n", "holds text, but no word"),
        ("a,b,c,d,e,f\n", "holds text, but no word"),
        ("1,2,,3,4,5,6\n", "column 3 is empty"),
        ('1;2;"";3;4;5;6\n', "column 3 is empty"),
        ("1\t2\t\t3\t4\t5\t6\n", "column 3 is empty"),
        (CLEAN + ",1,2,3,4,5,6\n", "line 3: column 1 is empty"),
        (",0,1,2,3,4,5\n0,,,,,,\n", "line 2: an index, and no word"),
        ("1,0;2,0;3,0\n", "'1,0' looks like one number with a decimal comma"),
        ("1\t2,0\t3\t4\t5\n", "decimal comma"),
        ('"1,0","2,0","3,0"\n', "decimal comma"),
        ("[[1, 2, 3, 4, 5, 6], [0, 0, 0, 0, 0, 0]", "before the ]"),
        ("0x7 0 0 0 0 0\n", "'0x7' is not below"),
    ],
)
def test_a_mistake_is_never_skipped(read, data, cause):
    assert cause in read(data, status=2).stderr


def test_a_header_is_named_and_a_doubtful_one_is_settled_by_a_flag(read):
    assert "line 1: skipped 'word' as a header" in read("word\n" + CLEAN).stderr
    assert "line 1" in read("word\n" + CLEAN, CODE, "--header", "no", status=2).stderr
    pandas = "0,1,2,3,4,5\n" + CLEAN
    assert "--header yes" in read(pandas, status=2).stderr
    assert read(pandas, CODE, "--header", "no").stdout.decode() == "0 1 2 3 4 5\n" + CLEAN
    assert read("0,1,2,3,4,5\n").stdout == b"0 1 2 3 4 5\n"
    assert read(pandas, CODE, "--header", "yes").stdout.decode() == CLEAN


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("in.csv", "1,2,3,4\n1,2,3,\n", "line 2: the last cell is empty"),
        ("in.csv", '1;2;""\n', "line 1: the last cell is empty"),
        ("in.tsv", "1\t2\t\t\n", "line 1: the last cell is empty"),
        ("in.hex", "de,ad,\n", "line 1: the last cell is empty"),
        ("in.csv", "0,1,2\n7,7,7\n", "--header yes"),
    ],
)
def test_a_ragged_item_is_never_in_doubt(run, name, data, cause):
    encode = ["encode", "--code", "rs n=6 k=4", "--ragged"]
    Path(name).write_text(data)
    assert cause in run(*encode, name, "-", status=2).stderr
    words = run(*encode, "--format", "text", "-", "-", stdin=b"1,2,3,4,\n5 6 \n").stdout
    assert [line.split()[:-2] for line in words.decode().splitlines()] == [[*"1234"], [*"56"]]


def test_a_spreadsheet_pads_its_shorter_rows(run):
    encode = ["encode", "--code", "rs n=6 k=4", "--ragged", "--format", "text", "-", "-"]
    assert "--trim" in run(*encode, stdin=b"5,6,,\n", status=2).stderr
    assert run(*encode, "--trim", stdin=b"5,6,,\n").stdout == run(*encode, stdin=b"5 6\n").stdout


def test_a_note_is_not_erased_and_nothing_is_no_error(run, read):
    Path("note.txt").write_text("Buy some milk\n")
    run("encode", "--code", CODE, "--pad", "note.txt", "note.txt", status=2)
    assert Path("note.txt").read_text() == "Buy some milk\n"
    assert read(" \r\n\n").stdout == b""


@pytest.mark.parametrize(
    "data",
    [
        "dead0bef\n",
        "DE AD 0B EF\r\n",
        "de:ad:0b:ef",
        "0xdead0bef # note\n",
        "[0xde, 0xad, 0xb, 0xef]\n",
        "bytes\n0,1,2,3\nde,ad,0b,ef\n",
    ],
)
def test_hex_is_the_raw_bytes(read, data):
    assert read(data, "rs n=4 k=2", "--format", "hex").stdout == b"dead0bef\n"


@pytest.mark.parametrize(
    ("data", "code", "cause"),
    [
        ("dead0be\n", "rs n=4 k=2", "byte 4: 'e' is not two"),
        ("dead0bef\ndead0beg\n", "rs n=4 k=2", "line 2, byte 4"),
        ("dead0beg\ndead0bef\n", "rs n=4 k=2", "line 1, byte 4"),
        ("c0 c1 c2\n", "rs n=4 k=2", "3 bytes, but a word has 4"),
        ("000000000007\n", CODE, "symbol 6: '7' is not below q=7"),
    ],
)
def test_wrong_hex_is_refused(read, data, code, cause):
    assert cause in read(data, code, "--format", "hex", status=2).stderr


def test_hex_agrees_with_raw(run):
    encode = ["encode", "--frame", "dvb-ts", "--pad", "-", "-"]
    raw = run(*encode, stdin=b"\x47\x01").stdout
    assert run(*encode, "--format", "hex", stdin=b"4701\n").stdout.decode() == raw.hex() + "\n"


@pytest.mark.parametrize(
    ("data", "doubt"),
    [
        ("# words\n1 2 3 4\n".encode("utf-16"), "--format text"),
        (b"1 2 3 4\n", "--format text"),
        (b"a,b\n1,2\n3,4\n", "--format text"),
        (b"de ad 0b ef\n", "--format hex"),
    ],
)
def test_a_doubtful_guess_of_raw_is_refused(run, data, doubt):
    Path("in.dat").write_bytes(data)
    encode = ["encode", "--code", "rs n=4 k=2", "in.dat", "-"]
    assert doubt in run(*encode, status=2).stderr
    assert run(*encode, "--format", "raw").stdout[::4] == data[::2]
    for code in ["rs255-247", "bch m=3 t=1 k=4"]:
        assert doubt in run("decode", "--code", code, "in.dat", "out", status=2).stderr
    Path("in.bin").write_bytes(data)
    assert run(*encode[:3], "in.bin", "-").stdout[::4] == data[::2]
    Path("in.dat").write_bytes(b"Some 12 words.")
    assert run(*encode).stdout[::4] == b"Sm 2wrs"


def test_only_the_last_message_is_padded(run):
    encode = ["encode", "--code", CODE, "--format", "text", "--pad", "-", "-"]
    assert run(*encode, stdin=b"1 2 3 4\n5\n").stdout.splitlines()[1].startswith(b"5 0 0 0 ")
    assert "line 1" in run(*encode, stdin=b"5\n1 2 3 4\n", status=2).stderr


def test_question_marks_are_erasures_and_stay_in_failed_words(run):
    Path("in.txt").write_text("? 0 0 0 ? 0\n? ? ? 0 0 0\n")
    done = run("decode", "--code", CODE, "--report", "-", "in.txt", "out.txt", status=1)
    assert Path("out.txt").read_text() == "0 0 0 0 0 0\n? ? ? 0 0 0\n"
    assert done.stdout.splitlines()[1:] == [b"0,2,0,2,", b"1,-1,0,3,"]
    done = run("decode", "--code", CODE, "--message", "in.txt", "-", status=1)
    assert done.stdout == b"0 0 0 0\n? ? ? 0\n"


def test_each_name_suggests_its_own_format(run):
    Path("in.csv").write_text("0,0,0,0,0,3\n")
    run("decode", "--code", CODE, "in.csv", "words.bin")
    assert Path("words.bin").read_bytes() == bytes(6)
    run("decode", "--code", CODE, "words.bin", "words.TXT")
    run("decode", "--code", CODE, "words.TXT", "words")
    assert Path("words").read_text() == "0 0 0 0 0 0\n"


def test_a_space_outside_ascii_needs_utf_8(run):
    line = "0,0,0,0,0,0\N{NO-BREAK SPACE}\r\n"
    arguments = ["decode", "--code", "rs n=6 k=4", "--format", "text", "-", "-"]
    assert run(*arguments, stdin=line.encode()).stdout == b"0 0 0 0 0 0\n"
    assert "UTF-8" in run(*arguments, stdin=line.encode("cp1252"), status=2).stderr
