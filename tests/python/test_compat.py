"""The BCH calls of libhyperbms_compat beside Linux's own, which bchlib wraps."""

import ctypes
import errno
import os
import random
from pathlib import Path

import bchlib
import pytest

PROGRAM = Path(os.environ.get("HYPERBMS_PROGRAM", Path(__file__).parents[2] / "build" / "hyperbms"))


NUMBERS = ("m", "n", "t", "ecc_bits", "ecc_bytes", "prim_poly")


class Control(ctypes.Structure):
    """As bchlib's own header lays it out."""

    _fields_ = [
        *((name, ctypes.c_uint) for name in NUMBERS),
        ("tables", ctypes.c_void_p * 6),
        ("syn", ctypes.POINTER(ctypes.c_uint)),
    ]


@pytest.fixture(scope="module")
def ours():
    library = ctypes.CDLL(PROGRAM.parent / "libhyperbms_compat.so")
    library.bch_init.restype = ctypes.POINTER(Control)
    return library


@pytest.mark.parametrize("swap", [False, True])
@pytest.mark.parametrize(
    ("m", "t", "poly"),
    [
        (5, 2, 0),
        (5, 5, 0),
        (6, 5, 0),
        (7, 3, 0),
        (8, 9, 0),
        (13, 8, 0),
        (14, 40, 0x5803),
        (15, 4, 0),
    ],
)
def test_all_that_a_caller_sees_is_the_same(ours, m, t, poly, swap):
    peer = bchlib.BCH(t, prim_poly=poly, m=m, swap_bits=swap)
    bch = ours.bch_init(m, t, poly, swap)
    for field in NUMBERS:
        assert getattr(bch.contents, field) == getattr(peer, field)
    chance = random.Random(m)
    most = (peer.n - peer.ecc_bits) // 8

    def encode(*pieces):
        ecc = ctypes.create_string_buffer(peer.ecc_bytes)
        for piece in pieces:
            ours.bch_encode(bch, piece, len(piece), ecc)
        return ecc.raw

    def decode(length, data=None, received=None, computed=None, values=None):
        places = (ctypes.c_uint * t)()
        values = values and (ctypes.c_uint * (2 * t))(*values)
        count = ours.bch_decode(bch, data, length, received, computed, values, places)
        return sorted(places[:count]) if count >= 0 else count

    def latest_values():
        return tuple(bch.contents.syn[: 2 * t])

    long = chance.randbytes(3 * most + 1)
    assert encode(long) == peer.encode(long)
    # One length comes often enough to get tables of its own.
    for turn, length in enumerate(
        [0, most, *chance.choices(range(most + 1), k=20), *[most // 3] * 80]
    ):
        data, cut = chance.randbytes(length), chance.randint(0, length)
        word = bytearray(data + peer.encode(data))
        assert encode(data[:cut], data[cut:]) == word[length:]
        bits = range(8 * length + peer.ecc_bits)
        errors = sorted(bit if swap else bit ^ 7 for bit in chance.sample(bits, turn % (t + 1)))
        for bit in errors:
            word[bit // 8] ^= 1 << bit % 8
        data, received = bytes(word[:length]), bytes(word[length:])
        assert peer.decode(data, received) == len(errors)
        assert sorted(peer.errloc) == errors
        computed = encode(data)
        added = bytes(a ^ b for a, b in zip(computed, received, strict=True))
        assert decode(length, data, received) == errors
        assert latest_values() == peer.syn
        assert decode(length, received=received, computed=computed) == errors
        assert decode(length, computed=added) == errors
        assert peer.decode(data, calc_ecc=added) == len(errors)
        assert latest_values() == peer.syn
        assert decode(length, values=peer.syn) == errors
        values = (ctypes.c_uint * (2 * t))(*peer.syn)
        values[1::2] = [1] * t
        ours.bch_compute_even_syndromes(bch, values)
        assert tuple(values) == peer.syn
    # A word that is past repair has values too.
    for _ in range(20):
        data, received = chance.randbytes(most), peer.encode(chance.randbytes(most))
        peer.decode(data, received)
        decode(most, data, received)
        assert latest_values() == peer.syn
    assert decode(most + 1, long, long) == -errno.EINVAL
    ours.bch_free(bch)


@pytest.mark.parametrize(
    ("m", "t", "poly"),
    [(4, 1, 0), (16, 1, 0), (5, 7, 0), (13, 0, 0), (13, 65, 0), (8, 2, 0x11B), (8, 2, 0x25)],
)
def test_what_linux_refuses_is_refused(ours, m, t, poly):
    assert not ours.bch_init(m, t, poly, False)
