"""A NumPy file gives what its cells give as raw bytes or text."""

import io
from pathlib import Path

import numpy as np
import pytest

POCSAG = ["--code", "bch m=5 t=2 k=21 extended=yes"]
RS = ["--code", "rs n=12 k=8"]
MESSAGES = np.random.default_rng(1).integers(0, 2, (40, 21))
FORMS = ["<f2", "<f4", ">f4", "<f8", ">f8", "i1", "<i2", ">i2", "<i4", "<i8"]


def saved(array, version=None):
    file = io.BytesIO()
    np.lib.format.write_array(file, array, version)
    return file.getvalue()


def as_text(array):
    return "".join(" ".join(map(str, row)) + "\n" for row in array).encode()


@pytest.fixture
def words(run):
    text = run("encode", *POCSAG, "--format", "text", "-", "-", stdin=as_text(MESSAGES)).stdout
    return np.loadtxt(io.BytesIO(text), int)


def layouts(array):
    return [
        array,
        np.asfortranarray(array),
        array.ravel(),
        np.asfortranarray([array[:20], array[20:]]),
    ]


@pytest.mark.parametrize("form", FORMS)
def test_soft_values_of_any_type_keep_their_weights(run, words, form):
    values = 40 - 80 * words
    values[:, [2, 9, 30]] //= -20
    for array in layouts(values.astype(form)):
        for kind in ["int8", "float32"]:
            run("decode", *POCSAG, "--input", kind, "--message", "-", "out.txt", stdin=saved(array))
            assert Path("out.txt").read_bytes() == as_text(MESSAGES)


@pytest.mark.parametrize("form", [*FORMS, "?", "u1", ">u2"])
def test_symbols_and_bits_of_any_type(run, words, form):
    received = words ^ np.eye(40, 32, dtype=int)
    for array in layouts(received.astype(form)):
        Path("in").write_bytes(saved(array))
        for flags in [[], ["--input", "bits"]]:
            run("decode", *POCSAG, *flags, "in", "out.txt")
            assert Path("out.txt").read_bytes() == as_text(words)
    np.save("in.npy", MESSAGES.astype(form))
    run("encode", *POCSAG, "in.npy", "out.txt")
    assert Path("out.txt").read_bytes() == as_text(words)


def test_bytes_may_be_the_raw_layout(run, words):
    Path("in.txt").write_bytes(as_text(words))
    run("decode", *POCSAG, "in.txt", "words.bin")
    packed = np.fromfile("words.bin", np.uint8).reshape(40, 4)
    for array in [packed, packed.ravel()]:
        for version in [(1, 0), (2, 0), (3, 0)]:
            done = run("decode", *POCSAG, "--format", "npy", "-", "-", stdin=saved(array, version))
            assert done.stdout == packed.tobytes()


def test_a_capture_a_mask_and_a_key(run):
    payload = np.random.default_rng(1).bytes(446)
    Path("key").write_bytes(b"\1\2\3")
    np.save("key.npy", np.array([1, 2, 3]))
    frames = run(
        "encode", "--frame", "ccsds-1", "--scramble", "key", "-", "-", stdin=payload
    ).stdout
    flags = ["decode", "--frame", "ccsds-1", "--search", "--message", "--scramble", "key.npy"]
    np.save("bytes.npy", np.frombuffer(frames, np.uint8))
    np.save("values.npy", 0.5 - np.unpackbits(np.load("bytes.npy")))
    assert run(*flags, "bytes.npy", "-").stdout == payload
    assert run(*flags, "--input", "float32", "values.npy", "-").stdout == payload
    np.save("mask.npy", np.arange(12) < 4)
    done = run("decode", *RS, "--erasures", "mask.npy", "-", "-", stdin=b"abcd" + bytes(8))
    assert done.stdout == bytes(12)


@pytest.mark.parametrize(
    ("array", "flag", "text"),
    [
        (np.array([[1, 2, 3], [4, 5, 6]]), "--ragged", b"1 2 3\n4 5 6\n"),
        (np.arange(10, 20), "--ragged", b"10 11 12 13 14 15 16 17\n18 19\n"),
        (np.arange(10, 20), "--pad", b"10 11 12 13 14 15 16 17\n18 19\n"),
    ],
)
@pytest.mark.parametrize("code", ["rs n=12 k=8", "rs n=12 k=8 m=10"])
def test_short_items(run, array, flag, text, code):
    np.save("in.npy", array)
    run("encode", "--code", code, flag, "in.npy", "out.txt")
    done = run("encode", "--code", code, flag, "--format", "text", "-", "-", stdin=text)
    assert Path("out.txt").read_bytes() == done.stdout


@pytest.mark.parametrize(
    ("data", "flags", "cause"),
    [
        (saved(np.ones((32, 10))), ["--input", "float32"], "transpose it"),
        (saved(np.ones((32, 31), int)), [], "a row must be a word"),
        (saved(np.ones(64, complex)), ["--input", "float32"], "complex128"),
        (saved(np.ones(64, np.uint8)), ["--input", "int8"], "need a sign"),
        (saved(np.arange(64.0) % 2), ["--input", "float32"], "hard bits"),
        (saved(-np.ones(64)), [], "--input float32"),
        (saved(np.arange(64)), [], "cell 2 is 2"),
        (saved(np.array(["a"] * 32)), ["--format", "npy"], "strings"),
        (saved(np.ones(40, int)), [], "only 8 are there"),
        (saved(np.ones(64))[:-256], [], "cut short"),
        (saved(np.ones(64)) * 2, ["--input", "float32"], "more bytes follow"),
        (b"\x93NUMPY" + bytes(122), ["--input", "int8"], "header"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_array_that_holds_no_words_is_refused(run, data, flags, cause):
    Path("in.npy").write_bytes(data)
    assert cause in run("decode", *POCSAG, *flags, "in.npy", "out", status=2).stderr
    assert not Path("out").exists()


def test_a_numpy_file_is_still_a_file_to_encode(run):
    code = ["--code", "rs255-223"]
    for array, flags in [(np.ones((9, 9)), []), (np.ones((9, 223), int), ["--format", "raw"])]:
        np.save("a.npy", array)
        run("encode", *code, "--pad", *flags, "a.npy", "a.npy")
        assert run("decode", *code, "--message", "a.npy", "-").stdout.startswith(saved(array))
    assert "--format npy" in run("encode", *code, "-", "-", stdin=saved(array), status=2).stderr


def test_an_array_that_is_decoded_in_place_is_kept(run):
    np.save("a.npy", np.zeros((2, 12), int))
    run("decode", *RS, "a.npy", "a.npy")
    assert Path("a.npy.old").read_bytes() == saved(np.zeros((2, 12), int))
