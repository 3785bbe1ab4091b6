"""The named matrices, beside the libraries that they are named for."""

import ctypes
from pathlib import Path

import numpy as np
import pytest
import zfec
from pyeclib.ec_iface import ECDriver

import hyperbms

isal, jerasure = ctypes.CDLL("libisal.so.2"), ctypes.CDLL("libJerasure.so.2")
SHAPES = [(1, 1), (1, 5), (2, 2), (5, 1), (6, 3), (10, 4), (17, 9), (128, 127), (200, 56)]
LENGTH = 320


def rows_of(k, m):
    """Data with noise, runs and text, and room for the parity, aligned as pq_gen needs."""
    memory = np.zeros((k + m) * LENGTH + 64, np.uint8)
    rows = memory[-memory.ctypes.data % 64 :][: (k + m) * LENGTH].reshape(-1, LENGTH)
    rows[:k] = np.random.default_rng(k).integers(0, 256, (k, LENGTH))
    rows[:k, :20], rows[:k:2, 20:40], rows[0, 40:51] = 0, 255, list(b"hello world")
    return rows


def pointers(rows):
    return (ctypes.c_void_p * len(rows))(*(row.ctypes.data for row in rows))


def expect_same(matrix, k, rows):
    code = hyperbms.Code(f"rs n={len(rows)} k={k} matrix={matrix}")
    assert np.array_equal(code.encode_shards(rows[:k]), rows)
    assert np.array_equal(code.restore_shards([None, *rows[1:]]), rows[:1])
    return code


@pytest.mark.parametrize(("k", "m"), SHAPES)
@pytest.mark.parametrize(
    ("matrix", "generate"),
    [("isal-cauchy", "gf_gen_cauchy1_matrix"), ("isal-vandermonde", "gf_gen_rs_matrix")],
)
def test_isal(matrix, generate, k, m):
    rows, whole = rows_of(k, m), np.zeros((k + m, k), np.uint8)
    getattr(isal, generate)(whole.ctypes, k + m, k)
    tables = ctypes.create_string_buffer(32 * k * m)
    isal.ec_init_tables(k, m, whole[k:].ctypes, tables)
    isal.ec_encode_data(LENGTH, k, m, tables, pointers(rows[:k]), pointers(rows[k:]))
    expect_same(matrix, k, rows)
    assert np.array_equal(hyperbms.Code.from_matrix(whole[k:]).encode_shards(rows[:k]), rows)


def test_just_the_losses_that_isal_cannot_invert_are_refused():
    k, m, random, outcomes = 10, 6, np.random.default_rng(1), set()
    code, whole = hyperbms.Code("rs n=16 k=10 matrix=isal-vandermonde"), np.zeros((16, k), np.uint8)
    isal.gf_gen_rs_matrix(whole.ctypes, k + m, k)
    sent = code.encode_shards(rows_of(k, m)[:k])
    for _ in range(1500):
        kept = np.sort(random.choice(k + m, k, replace=False))
        inverts = (
            isal.gf_invert_matrix(whole[kept].ctypes, np.zeros((k, k), np.uint8).ctypes, k) == 0
        )
        given = [shard if number in kept else None for number, shard in enumerate(sent)]
        outcomes.add(inverts)
        assert (code.decode_shards(given)[1] != hyperbms.FAILED).all() == inverts
        assert code.scrub_shards(given).repairable == inverts
        if inverts:
            assert np.array_equal(code.restore_shards(given, range(k + m)), sent)
        else:
            with pytest.raises(hyperbms.Error, match="cannot restore"):
                code.restore_shards(given)
    assert outcomes == {True, False}


@pytest.mark.parametrize("k", [2, 4, 11, 200])
def test_raid6(k):
    rows = rows_of(k, 2)
    assert isal.pq_gen(k + 2, LENGTH, pointers(rows)) == 0
    expect_same("raid6", k, rows)


@pytest.mark.parametrize(("k", "m"), SHAPES)
def test_jerasure(k, m):
    rows = rows_of(k, m)
    jerasure.reed_sol_vandermonde_coding_matrix.restype = ctypes.POINTER(ctypes.c_int)
    matrix = jerasure.reed_sol_vandermonde_coding_matrix(k, m, 8)
    jerasure.jerasure_matrix_encode(k, m, 8, matrix, pointers(rows[:k]), pointers(rows[k:]), LENGTH)
    expect_same("jerasure", k, rows)


@pytest.mark.parametrize(("k", "m"), SHAPES)
def test_zfec(k, m):
    blocks = zfec.Encoder(k, k + m).encode(tuple(map(bytes, rows_of(k, m)[:k])))
    expect_same("zfec", k, np.array([list(block) for block in blocks], np.uint8))


def test_pyeclib_without_its_headers():
    fragments = ECDriver(k=10, m=4, ec_type="isa_l_rs_cauchy").encode(rows_of(10, 0).tobytes())
    expect_same("isal-cauchy", 10, np.array([list(part[-LENGTH:]) for part in fragments], np.uint8))


@pytest.mark.parametrize(("name", "k"), [("klauspost", 12), ("seaweedfs", 10)])
def test_stored_stripes_of_klauspost(name, k):
    lines = (Path(__file__).parents[1] / "stripes" / f"{name}.hex").read_text().split()
    expect_same("klauspost", k, np.array([list(bytes.fromhex(line)) for line in lines], np.uint8))
