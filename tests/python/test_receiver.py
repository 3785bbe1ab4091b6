"""A Receiver gives what the command line gives, however its stream is cut."""

import array
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

import hyperbms

TESTS = Path(__file__).parents[1]
PROGRAM = Path(os.environ.get("HYPERBMS_PROGRAM", TESTS.parent / "build" / "hyperbms"))
TEXT = b"Telemetry is seldom as random as its randomizer makes it look. " * 30
PAYLOADS = (TEXT[:669] + bytes(223) + b"\xff" * 223 + TEXT[:669])[: 8 * 223]
FRAME = hyperbms.Frame("ccsds-1")

pytestmark = pytest.mark.filterwarnings("error::hyperbms.UncheckedWarning")


def receive(receiver, stream, most=1 << 30):
    random, frames, start = np.random.default_rng(most), [], 0
    while start < len(stream):
        end = start + int(random.integers(most + 1))
        frames += receiver.push(stream[start:end])
        start = end
    return frames + receiver.finish()


def capture():
    """Bits with noise before each frame. Frame 2 is inverted, 3 has errors, and 5 too many."""
    random, parts, starts = np.random.default_rng(1), [], []
    frames = FRAME.encode(np.frombuffer(PAYLOADS, np.uint8).reshape(8, 223))
    frames[2] ^= 0xFF
    frames[3, 20:25] ^= 0x11
    frames[5, 20:60] ^= random.integers(1, 256, 40, np.uint8)
    for index, frame in enumerate(frames):
        parts.append(random.integers(2, size=0 if index in (5, 6) else 37 + index, dtype=np.uint8))
        starts.append(sum(map(len, parts)))
        parts.append(np.unpackbits(frame))
    return np.concatenate(parts), starts


@pytest.mark.parametrize("most", [3, 700, 1 << 30])
@pytest.mark.parametrize("kind", ["packed", "bits", "int8", "float32"])
def test_any_chunks_give_what_the_command_line_gives(kind, most):
    bits, starts = capture()
    stream = {"packed": np.packbits(bits), "bits": bits}.get(kind)
    stream = ((30 - 60 * bits.astype(int)).astype(kind) if stream is None else stream).tobytes()
    flags = ["--frame", "ccsds-1", "--search", "--message", "--format", "raw", "--input", kind]
    command = [PROGRAM, "decode", *flags, "-", "-"]
    theirs = subprocess.run(command, input=stream, capture_output=True, check=False)
    assert theirs.returncode == 1, theirs.stderr

    receiver = hyperbms.Receiver(FRAME, input=kind, positions=True)
    frames = receive(receiver, stream, most)
    assert b"".join(frame.saved for frame in frames) == theirs.stdout
    assert [frame.start for frame in frames] == starts
    assert [frame.results.tolist() for frame in frames] == [[0]] * 3 + [[5], [0], [-1], [0], [0]]
    good = [PAYLOADS[223 * k : 223 * k + 223] for k in range(8)]
    assert [frame.payload for frame in frames] == [*good[:5], None, *good[6:]]
    assert frames[2].data == FRAME.encode(good[2])
    assert frames[3].positions[0, :6].tolist() == [16, 17, 18, 19, 20, -1]
    assert (receiver.totals.frames, receiver.totals.inverted) == (8, 1)


@pytest.mark.parametrize(
    ("name", "spec", "keywords"),
    [
        ("ccsds-soft.s8", "ccsds-1 scramble=ccsds", {"input": "int8"}),
        ("ccsds-unpacked.u8", "ccsds-1 scramble=ccsds", {"input": "bits"}),
        ("ccsds-nrzm.bin", "ccsds-1 scramble=ccsds", {"nrzm": True}),
        ("ccsds-pn17.bin", "ccsds-1 scramble=ccsds-long", {}),
        ("satdump.cadu", "ccsds-1 scramble=none", {"search": False}),
    ],
)
def test_known_answers(name, spec, keywords):
    receiver = hyperbms.Receiver(hyperbms.Frame(spec), **keywords)
    frames = receive(receiver, (TESTS / "streams" / name).read_bytes(), 500)
    expected = (TESTS / "streams" / "ccsds.expected.bin").read_bytes()
    assert b"".join(frame.payload for frame in frames) == expected


def test_keywords_replace_those_of_the_frame():
    stream, strict = np.packbits(capture()[0]), hyperbms.Frame("ccsds-1", max_corrections=4)
    assert len(receive(hyperbms.Receiver(strict, drop_failed=True), stream)) == 6
    assert len(receive(hyperbms.Receiver(strict, drop_failed=True, max_corrections=5), stream)) == 7
    with pytest.raises(TypeError, match="'chaser'"):
        hyperbms.Receiver(FRAME, chaser=4)
    with pytest.raises(hyperbms.Error, match="hard bits"):
        hyperbms.Receiver(FRAME, chase=4)
    with pytest.raises(hyperbms.Error, match="marker"):
        hyperbms.Receiver(hyperbms.Code("bin75"))
    with pytest.raises(ValueError, match="the key is empty"):
        hyperbms.Receiver(FRAME, scramble=b"")


def test_a_flush_gives_the_frame_that_waits():
    receiver = hyperbms.Receiver(FRAME)
    assert receiver.push(FRAME.encode(TEXT[:223])) == []
    assert [frame.payload for frame in receiver.flush()] == [TEXT[:223]]
    assert receiver.finish() == []
    with pytest.raises(hyperbms.Error, match="has ended"):
        receiver.push(b"more")


def test_an_array_must_have_the_type_of_the_input():
    values = 30 - 60 * capture()[0].astype(np.int8)
    for wrong in (np.uint8, np.float32, np.int64):
        with pytest.raises(TypeError, match=f"int8.*got {np.dtype(wrong)}"):
            hyperbms.Receiver(FRAME, input="int8").push(values.astype(wrong))
    for wrong in (values.astype(float), values.astype(">f4"), array.array("d", values), "text"):
        with pytest.raises(TypeError, match="float32"):
            hyperbms.Receiver(FRAME, input="float32").push(wrong)
    with pytest.raises(TypeError, match="got int8"):
        hyperbms.Receiver(FRAME).push(values)
    for kind, right in [
        ("int8", np.repeat(values, 2)[::2]),
        ("float32", array.array("f", values)),
        ("bits", values < 0),
    ]:
        assert len(receive(hyperbms.Receiver(FRAME, input=kind), right, 999)) == 8


def test_erasures_follow_the_words_of_the_stream():
    code = hyperbms.Code("rs n=20 k=10")
    words = code.encode_packed(np.frombuffer(TEXT[:30], np.uint8).reshape(3, 10))
    masks = np.zeros((3, 20), bool)
    masks[2, :8] = True
    words[masks] = 0
    frames = receive(hyperbms.Receiver(code, search=False, erasures=masks), words.tobytes(), 7)
    assert b"".join(frame.payload for frame in frames) == TEXT[:30]
    assert [frame.erasures[0] for frame in frames] == [0, 0, 8]
    with pytest.raises(hyperbms.Error, match="more words than its erasures"):
        receive(hyperbms.Receiver(code, search=False, erasures=masks[:2]), words.tobytes())
    masks[2, :10] = True
    with pytest.warns(hyperbms.UncheckedWarning, match="all the parity of 1 words"):
        receive(hyperbms.Receiver(code, search=False, erasures=masks), words.tobytes())


def test_derandomized_frames_do_not_pass():
    plain = hyperbms.Frame("ccsds-1 scramble=none")
    with pytest.raises(hyperbms.Error, match="scramble=none"):
        receive(hyperbms.Receiver(FRAME), plain.encode(PAYLOADS))
    noise = plain.encode(np.random.default_rng(1).bytes(3 * 223))
    with pytest.warns(hyperbms.UncheckedWarning, match="derandomized"):
        receive(hyperbms.Receiver(FRAME), noise)


@pytest.mark.parametrize(
    ("subject", "search", "doubt"),
    [
        (FRAME, True, "no frame was found"),
        (hyperbms.Code("rs255-223"), False, "probably wrong"),
        (hyperbms.Code("rs n=255 k=253"), False, "could decode as well"),
    ],
)
def test_noise_ends_with_a_warning(subject, search, doubt):
    receiver = hyperbms.Receiver(subject, search=search)
    with pytest.warns(hyperbms.UncheckedWarning, match=doubt):
        receive(receiver, np.random.default_rng(1).bytes(255 * 20))
    assert len(receiver.doubts) == 1


def test_wrong_arguments_are_named():
    frame = hyperbms.Frame("ccsds-1 scramble=ccsds")
    with pytest.raises(TypeError, match="a Frame or a Code"):
        hyperbms.Receiver("ccsds-1")
    with pytest.raises(TypeError, match="search cannot be 'no'"):
        hyperbms.Receiver(frame, search="no")
    receiver = hyperbms.Receiver(frame, erasures=np.zeros((3, 255), bool))
    receiver.push(frame.encode(bytes(range(223)) * 2))
    with pytest.warns(hyperbms.UncheckedWarning, match="more rows"):
        receiver.finish()


def test_an_inner_code_and_packets(tmp_path):
    def encoded(data, *flags):
        (tmp_path / "in.hex").write_text(data)
        subprocess.run([PROGRAM, "encode", *flags, "in.hex", "out.bin"], check=True, cwd=tmp_path)
        return np.unpackbits(np.fromfile(tmp_path / "out.bin", np.uint8))

    bits = encoded(PAYLOADS.hex("\n", 223), "--frame", "ccsds-1", "--inner", "k7")
    values = np.random.default_rng(1).normal(1 - 2.0 * bits, 0.6).astype(np.float32)
    # The carrier is turned by 90 degrees.
    values = (values.view(np.complex64) * np.complex64(1j)).view(np.float32)
    found = receive(hyperbms.Receiver(FRAME, input="float32", inner="k7"), values, 3000)
    assert b"".join(frame.payload for frame in found) == PAYLOADS
    assert found[2].start == 2 * 2 * 8 * 259

    bits = encoded("c0ffee\n0102\n", "--frame", "ax100-rs")
    found = receive(hyperbms.Receiver(hyperbms.Frame("ax100-rs"), input="bits"), bits, 100)
    assert [(one.payload, len(one.data)) for one in found] == [(b"\xc0\xff\xee", 40), (b"\1\2", 39)]
