"""Any buffer serves as bytes, and is free again when the call has ended."""

import array
import ctypes
import mmap
from pathlib import Path

import pytest

import hyperbms

CODE, FRAME = hyperbms.Code("rs n=26 k=16"), hyperbms.Frame("ccsds-1")
DATA = bytes(8) + b"\xff" * 8 + b"text, and more text, text, text."
WORDS = CODE.encode(DATA)
DAMAGED = b"?" + WORDS[1:]
FRAMES = FRAME.encode((DATA * 10)[:446])
DUMP = (Path(__file__).parents[1] / "frames" / "omap.received.bin").read_bytes()


def mapped(data):
    buffer = mmap.mmap(-1, len(data))
    buffer[:] = data
    return buffer


def with_gaps(data):
    buffer = bytearray(2 * len(data))
    buffer[::2] = data
    return memoryview(buffer)[::2]


WRITABLE = {
    "mmap": mapped,
    "array": lambda data: array.array("B", data),
    "ctypes": lambda data: (ctypes.c_char * len(data)).from_buffer_copy(data),
    "gaps": with_gaps,
    "reversed": lambda data: memoryview(bytearray(data[::-1]))[::-1],
}
KINDS = {**WRITABLE, "read-only": lambda data: with_gaps(data).toreadonly()}


def received(given):
    receiver = hyperbms.Receiver(FRAME)
    return b"".join(frame.payload for frame in receiver.push(given) + receiver.finish())


CALLS = {
    "encode": (CODE.encode, DATA),
    "decode": (lambda given: CODE.decode(given).words, DAMAGED),
    "check": (CODE.check, DAMAGED),
    "messages": (CODE.messages_packed, WORDS),
    "erasures": (lambda given: CODE.decode(DAMAGED, erasures=given).errors, b"\1" + bytes(77)),
    "parity": (CODE.encode_parity, DATA),
    "syndromes": (CODE.syndromes, DAMAGED),
    "solve": (lambda given: CODE.solve(given).changes, CODE.syndromes(DAMAGED).tobytes()),
    "ragged": (CODE.encode_ragged, DATA[:20]),
    "ragged list": (lambda given: CODE.decode_ragged([given]).words[0], DAMAGED[:26]),
    "encode shards": (lambda given: CODE.encode_shards([given] + [DATA] * 15)[0], DATA),
    "decode shards": (lambda given: CODE.decode_shards([given] + [DATA] * 25)[0][0], DATA),
    "frames": (lambda given: FRAME.decode(given).frames, FRAMES),
    "payloads": (FRAME.payloads, FRAMES),
    "receiver": (received, FRAMES),
    "protect": (hyperbms.protect, DATA),
    "recover": (hyperbms.recover, hyperbms.protect(DATA)),
    "extract": (lambda given: hyperbms.extract(given, frame="nand-omap-2k").image, DUMP),
}


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
@pytest.mark.parametrize(("call", "data"), CALLS.values(), ids=CALLS)
def test_any_buffer_gives_what_bytes_give(call, data, kind):
    given = kind(data)
    result = call(given)
    assert bytes(memoryview(given)) == data
    if isinstance(given, mmap.mmap):
        given.close()
    assert bytes(result) == bytes(call(data))


@pytest.mark.parametrize("kind", WRITABLE.values(), ids=WRITABLE)
def test_a_buffer_is_written_in_place(kind):
    words, out = kind(DAMAGED), kind(bytes(len(WORDS)))
    assert CODE.decode_packed(words).words is words
    assert CODE.encode_packed(DATA, out=out) is out
    assert bytes(memoryview(words)) == bytes(memoryview(out)) == WORDS


def test_a_file_that_is_mapped_for_reading_is_corrected_in_a_copy(tmp_path):
    (tmp_path / "words").write_bytes(DAMAGED)
    with (tmp_path / "words").open("rb") as file:
        given = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    decoded = CODE.decode_packed(given)
    given.close()
    assert decoded.words == WORDS


@pytest.mark.parametrize(
    "call",
    [
        CODE.encode,
        CODE.decode_packed,
        CODE.decode_soft,
        FRAME.check,
        hyperbms.recover,
        hyperbms.extract,
        lambda given: CODE.decode_shards([given] + [b"a"] * 25),
    ],
)
def test_an_mmap_closes_while_an_error_passes(call):
    # An export that the traceback kept would turn the error into a BufferError.
    with pytest.raises((ValueError, TypeError)), mapped(bytes(101)) as given:
        call(given)


def test_a_buffer_with_a_type_of_its_own_is_not_misread():
    wide, binary = array.array("H", range(16)), hyperbms.Code("bin225")
    assert CODE.encode(wide).tobytes() == CODE.encode(bytes(range(16)))
    with pytest.raises(TypeError, match="uint8; got array"):
        CODE.encode_packed(wide)
    with pytest.raises(TypeError, match="symbols or bytes"):
        binary.encode(array.array("B", bytes(binary.k)))
    assert hyperbms.recover(hyperbms.protect(wide)) == wide.tobytes()
