"""A user's program, which test_types.py gives to mypy. It is never run."""

import mmap

import numpy as np
from numpy.typing import NDArray
from typing_extensions import assert_type

import hyperbms

Bytes = NDArray[np.uint8]
Symbols = NDArray[np.uint8 | np.uint16]
Results = NDArray[np.int8]


def words(code: hyperbms.Code, rows: Bytes, wide: NDArray[np.int64], mapped: mmap.mmap) -> None:
    assert_type(code.n + code.word_bytes, int)
    assert_type(code.encode(b""), bytes)
    assert_type(code.encode(mapped), bytes)
    assert_type(code.encode([1, 0]), Symbols)
    assert_type(code.decode(wide).words, Symbols)
    assert_type(code.decode(bytearray(), positions=True).words, bytearray)
    assert_type(code.decode_packed(rows, parities=rows).words, Bytes)
    assert_type(code.encode_packed(rows, out=mapped), mmap.mmap)
    assert_type(code.messages_packed(code.decode_packed(b"").words), bytes)
    assert_type(code.decode_soft([0.5], packed=True, chase=2).words, Bytes)
    assert_type(code.decode_ragged([b""], erasures=[None]).words, list[bytes])
    assert_type(code.messages_ragged(b""), bytes)
    assert_type(code.solve(code.syndromes(rows)).results, Results)
    shards, results = code.decode_shards([None, b""])
    assert_type((shards, results), tuple[list[Bytes], Results])
    assert_type(code.simulate_noise([3])[0].bit_error_rate.value, float)
    code.decode(rows, position=True)  # type: ignore[call-overload]


def frames(frame: hyperbms.Frame, rows: Bytes, on_gpu: hyperbms.DeviceArray) -> None:
    assert_type(frame.payloads(frame.decode(frame.encode(b"")).frames), bytes)
    assert_type(frame.decode_soft([0.5]).frames, Bytes)
    assert_type(frame.check(rows), Results)
    assert_type(frame.payloads(frame.decode(on_gpu).frames), hyperbms.DeviceArray)
    receiver = hyperbms.Receiver(frame, input="int8", chase=2)
    for found in receiver.push(np.zeros(1, np.int8)) + receiver.finish():
        assert_type((found.payload, found.results, found.start), tuple[bytes | None, Results, int])
    hyperbms.Receiver(frame, input="int16")  # type: ignore[arg-type]


def files(mapped: mmap.mmap) -> None:
    assert_type(hyperbms.identify(mapped).key, bytes)
    assert_type(hyperbms.extract("dump", "image", skip_bad=True).chip.bad_blocks, list[int])
    assert_type(hyperbms.recover(hyperbms.protect(mapped)), bytes)
    assert_type(hyperbms.recover("stored", "original").lost[0].begin, int)
    assert_type(hyperbms.design(t=2, k=64).codes[0].spec, str)
