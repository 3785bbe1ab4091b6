"""Text as people save it."""

from pathlib import Path

import pytest

CODE = "q=7 r=1x6 t=1"
CLEAN = "1 2 3 4 5 6\n0 0 0 0 0 0\n"


@pytest.fixture
def read(run):
    def call(data, code=CODE, status=0):
        Path("in.txt").write_bytes(data if isinstance(data, bytes) else data.encode())
        return run("corrupt", "--code", code, "--errors", 0, "in.txt", "-", status=status)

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
        "# d\xe9but\n".encode("cp1252") + CLEAN.encode(),
        *(CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"]),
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
        ("1" * 10_000, "too many"),
    ],
)
def test_a_mistake_is_never_skipped(read, data, cause):
    assert cause in read(data, status=2).stderr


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
