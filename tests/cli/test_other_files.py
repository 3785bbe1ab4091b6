"""Input that is not what its flags say is named, and what only looks so is read."""

import gzip
import io
import lzma
import subprocess
import wave
from pathlib import Path

import numpy as np
import pytest

CODE = ["--code", "bch m=6 t=1 k=57 extended=yes"]
RS = ["--code", "rs255-223"]
CHANCE = np.random.default_rng(1)
DATA = CHANCE.bytes(5000)
SIGNS = CHANCE.choice([-1.0, 1.0], 64 * 128)
NOISE = CHANCE.normal(size=SIGNS.size)
SIGNALS = {"clean": SIGNS, "noisy": SIGNS + 0.5 * NOISE}


def as_wav(data):
    file = io.BytesIO()
    with wave.open(file, "wb") as sound:
        sound.setparams((1, 2, 48000, 0, "NONE", ""))
        sound.writeframes(data)
    return file.getvalue()


CONTAINERS = {"gzip": gzip.compress(DATA), "xz": lzma.compress(DATA), "WAV": as_wav(DATA)}


@pytest.mark.parametrize("name", CONTAINERS)
@pytest.mark.parametrize(
    "flags",
    [
        RS,
        [*RS, "--ragged"],
        [*CODE, "--input", "int8"],
        [*CODE, "--input", "float32"],
        [*CODE, "--input", "bits"],
        ["--frame", "ccsds-1", "--search"],
    ],
)
def test_a_container_is_named(run, name, flags):
    assert name in run("decode", *flags, "-", "out", stdin=CONTAINERS[name], status=2).stderr
    assert not Path("out").exists()


def test_a_container_is_named_where_nothing_fails_and_as_a_dump(run):
    Path("in.gz").write_bytes(CONTAINERS["gzip"][:4096])
    for command in [
        ["decode", "--code", "bch m=4 t=1 k=11", "in.gz", "out"],
        ["decode", *RS, "--scramble", "in.gz", "-", "out"],
        ["extract", "in.gz", "out"],
        ["identify", "in.gz"],
        ["recover", "in.gz", "out"],
    ]:
        assert "gzip" in run(*command, status=2).stderr


@pytest.mark.parametrize("name", CONTAINERS)
def test_words_may_start_as_a_container_does(run, name):
    Path("a.gz").write_bytes(CONTAINERS[name])
    run("encode", *RS, "--pad", "a.gz", "a.gz")
    run("corrupt", *RS, "--errors", 16, "a.gz", "b.gz")
    assert run("decode", *RS, "--message", "b.gz", "-").stdout.startswith(CONTAINERS[name])
    words = Path("a.gz").read_bytes()[:510] + DATA[:2550]
    assert run("decode", *RS, "-", "-", stdin=words, status=1).stdout == words
    run("decode", *RS, "--format", "raw", "-", "-", stdin=CONTAINERS[name][:510], status=1)


@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.parametrize("silence", [0, 64 * 1024])
@pytest.mark.parametrize(
    ("kind", "form", "scale", "cause"),
    [
        ("int8", "<f4", 1, "float32 values"),
        ("int8", "<f8", 1, "float64 values"),
        ("int8", "<i2", 30, "int16 values"),
        ("int8", "<i2", 3000, "int16 values"),
        ("int8", "<i4", 100, "int32 values"),
        ("int8", "<i8", 100, "int64 values"),
        ("int8", "<c8", 1, "float"),
        ("float32", "i1", 32, "int8 values"),
        ("float32", "<i2", 30, "int16 values"),
        ("float32", "<i2", 3000, "int16 values"),
        ("float32", "<i4", 100, "int32 values"),
        ("float32", "<f8", 1, "float64 values"),
        ("float32", ">f4", 1, "big-endian"),
        ("float32", "<c8", 1, "complex values"),
    ],
)
def test_values_of_another_type_are_named(run, signal, silence, kind, form, scale, cause):
    data = bytes(silence) + (scale * SIGNALS[signal]).astype(form).tobytes()
    assert cause in run("decode", *CODE, "--input", kind, "-", "out", stdin=data, status=2).stderr


@pytest.mark.parametrize(
    ("kinds", "data", "cause"),
    [
        ("int8 float32", (SIGNS < 0).tobytes(), "--input bits"),
        ("float32", (SIGNS < 0).astype("f4").tobytes(), "hard bits"),
        ("int8", (128 + 32 * SIGNALS["noisy"]).astype("u1").tobytes(), "around 128"),
        ("int8 float32", "\n".join(map(str, SIGNALS["noisy"])).encode(), "text"),
        ("int8 float32", ",".join(map(str, SIGNS.astype(int))).encode(), "text"),
        ("int8 float32", (48 + (SIGNS < 0)).astype("u1").tobytes(), "text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bits_offsets_and_text_are_no_soft_values(run, kinds, data, cause):
    for kind in kinds.split():
        done = run("decode", *CODE, "--input", kind, "-", "out", stdin=data, status=2)
        assert cause in done.stderr


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ((SIGNS < 0).tobytes(), "--input bits"),
        ((32 * SIGNALS["noisy"]).astype("i1").tobytes(), "--input int8"),
        (SIGNALS["noisy"].astype("f4").tobytes(), "--input float32"),
    ],
    ids=["bits", "int8", "float32"],
)
def test_values_that_fail_as_packed_words_are_named(run, data, cause):
    for size in [255 * 32, 255 * 32 + 1]:
        assert cause in run("decode", *RS, "-", "out", stdin=data[:size], status=2).stderr
    words = run("encode", *RS, "--pad", "-", "-", stdin=data).stdout
    assert run("decode", *RS, "--message", "-", "-", stdin=words).stdout.startswith(data)


@pytest.mark.parametrize("pattern", [SIGNS, np.ones(8), [1, -1], [1, 1, 1, -1], [1] * 7 + [-1]])
@pytest.mark.parametrize("deviation", [0, 0.05, 0.4, 3])
def test_real_soft_values_are_never_refused(program, pattern, deviation):
    values = np.resize(pattern, NOISE.size) + deviation * NOISE
    lead = np.concatenate([np.zeros(64 * 40), values])
    streams = [
        ("int8", np.clip(np.rint(scale * lead), -128, 127).astype("i1"))
        for scale in [1, 32, 50, 63, 100, 1000]
    ]
    streams += [("float32", (scale * lead).astype("f4")) for scale in [1e-30, 0.7, 1, 1e30]]
    streams.append(("float32", np.where(NOISE > 1, np.nan, values).astype("f4")))
    streams.append(("int8", np.where(NOISE > 0, 0, 32 * np.sign(values)).astype("i1")))
    even = np.sign(values) * np.resize(np.arange(64, 128.5, 0.5), NOISE.size)
    streams.append(("int8", np.minimum(even, 127).astype("i1")))
    for kind, stream in streams:
        command = [program, "decode", *CODE, "--input", kind, "-", "-"]
        done = subprocess.run(command, input=stream.tobytes(), capture_output=True, check=False)
        assert b"decoded" in done.stderr, (kind, stream[-8:])
