import pickle
from pathlib import Path

import bchlib
import numpy as np
import pytest

import hyperbms

FOLDER = Path(__file__).parents[1] / "frames"


def test_a_dump_as_bytes_is_left_alone():
    frame = hyperbms.Frame("nand-omap-2k", recognize_blank=True)
    dump = bytearray((FOLDER / "omap.received.bin").read_bytes())
    before = bytes(dump)
    decoded = pickle.loads(pickle.dumps(frame)).decode(dump)
    assert dump == before
    assert decoded.frames == (FOLDER / "omap.expected.bin").read_bytes()
    assert type(decoded.frames) is bytearray
    assert decoded.results.shape == (16, 4)
    assert (decoded.results == hyperbms.BLANK).sum() == 16
    frame.decode(dump, in_place=True)
    assert dump == decoded.frames


def test_erasures_and_positions_are_for_each_word():
    frame = hyperbms.Frame("ccsds-2")
    assert (frame.size, frame.words, frame.payload_bytes, frame.code.t) == (514, 2, 446, 16)
    payloads = np.random.default_rng(1).integers(256, size=(3, 446), dtype=np.uint8)
    frames = frame.encode(payloads)
    mask = np.zeros((3, 2, 255), bool)
    mask[2, 1, :30] = True
    for position in [*range(30), 200]:
        frames[2, frame.bit_offset(1, position) // 8] ^= 1
    assert frame.check(frames).tolist() == [[0, 0], [0, 0], [0, hyperbms.FAILED]]
    decoded = frame.decode(frames, erasures=mask, positions=True)
    assert decoded.results.tolist() == [[0, 0], [0, 0], [0, 31]]
    assert (decoded.errors[2, 1], decoded.erasures[2, 1]) == (1, 30)
    assert decoded.positions[2, 1, :2].tolist() == [200, -1]
    assert np.array_equal(frame.payloads(decoded.frames), payloads)


def test_frames_may_be_slices_of_wider_rows():
    frame = hyperbms.Frame("ccsds-1")
    payloads = np.asfortranarray(np.arange(3 * 223).astype(np.uint8).reshape(3, 223))
    rows = np.zeros((3, 300), np.uint8)
    frames = frame.encode(payloads, out=rows[:, 9:268])
    sent = rows.copy()
    rows[1, 100] ^= 1
    assert frame.decode(frames, in_place=True).results.tolist() == [[0], [1], [0]]
    assert np.array_equal(rows, sent)
    assert np.array_equal(frame.payloads(np.asfortranarray(frames)), payloads)


def test_order_lsb_is_swap_bits_and_a_mask_lies_on_the_parity():
    peer, mask = bchlib.BCH(8, m=13, swap_bits=True), bytes(range(1, 14))
    items = f"size=525 order=lsb mask={mask.hex()} message=0:512 parity=512:13"
    frame = hyperbms.Frame(items, hyperbms.Code("nand-bch8"))
    data = np.random.default_rng(1).bytes(512)
    parity = bytes(a ^ b for a, b in zip(peer.encode(data), mask, strict=True))
    assert frame.encode(data) == data + parity


def test_wrong_arguments_name_their_cause():
    assert "dvb-ts" in hyperbms.frame_presets()
    frame = hyperbms.Frame("dvb-ts")
    with pytest.raises(hyperbms.Error, match="'11:2'"):
        hyperbms.Frame("size=12 message=0:10 parity=11:2", "rs n=12 k=10")
    with pytest.raises(ValueError, match="whole frames of 204 bytes"):
        frame.decode(bytes(205))
    with pytest.raises(ValueError, match="writable"):
        frame.decode(bytes(204), in_place=True)
    with pytest.raises(ValueError, match="raw layout"):
        frame.decode(np.zeros((2, 204), np.uint8, order="F"), in_place=True)
    with pytest.raises(TypeError, match="uint8"):
        frame.encode(np.zeros((2, 188)))
    assert frame.decode(b"").results.shape == (0, 1)
