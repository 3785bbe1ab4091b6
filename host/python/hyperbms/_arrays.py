"""What callers give, as rows of packed bytes, and the way back to the kind that they gave."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeGuard, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hyperbms import _core

Bytes = NDArray[np.uint8]
Symbols = NDArray[np.unsignedinteger[Any]]
Buffer = bytes | bytearray | memoryview
SomeBuffer = TypeVar("SomeBuffer", bytes, bytearray, memoryview)


def is_buffer(items: object) -> TypeGuard[Buffer]:
    """A memoryview with a shape or a type of its own is an array."""
    if isinstance(items, memoryview):
        return items.ndim == 1 and items.format in ("B", "c")
    return isinstance(items, bytes | bytearray)


def view_of(buffer: Buffer) -> Bytes:
    view = memoryview(buffer)
    return np.frombuffer(view, np.uint8) if view.contiguous else np.asarray(view).view(np.uint8)


def like(buffer: Buffer, rows: Bytes) -> Buffer:
    """Contiguous rows back to back, as the kind of `buffer`."""
    flat = rows.reshape(-1).data
    if isinstance(buffer, memoryview):
        return flat
    return bytearray(flat) if isinstance(buffer, bytearray) else bytes(flat)


@dataclass(frozen=True)
class Given:
    """Packed items in the caller's own memory, one a row."""

    original: Any
    rows: Bytes
    is_single: bool = False
    """One word with no axis to count words, and so none in its results."""

    def same_kind(self, rows: Any) -> Any:
        if rows is self.rows and isinstance(self.original, np.ndarray | bytearray | memoryview):
            return self.original
        if is_buffer(self.original):
            return like(self.original, rows)
        return rows.reshape(-1) if self.original.ndim == 1 else rows

    def for_each(self, values: NDArray[Any]) -> Any:
        return values[0] if self.is_single else values


def require_shape(array: NDArray[Any], width: int, what: str, unit: str) -> None:
    if array.ndim not in (1, 2) or array.shape[-1] != width:
        raise ValueError(
            f"expected {what} of shape (count, {width}) or ({width},), {width} {unit} each; "
            f"got {array.shape}"
        )


def take_packed(items: object, width: int, what: str, *, flat: bool = False) -> Given:
    """Never a converted copy, which would take the corrections with it.

    An array with one axis is a single item, or with `flat` any number of them, as bytes are.
    """
    array = view_of(items) if is_buffer(items) else items
    if not isinstance(array, np.ndarray) or array.dtype != np.uint8:
        found = array.dtype if isinstance(array, np.ndarray) else type(array).__name__
        raise TypeError(
            f"expected packed {what} as bytes, or a NumPy array of dtype uint8; got {found}"
        )
    if array.ndim == 1 and (flat or is_buffer(items)):
        if len(array) % width:
            raise ValueError(f"expected whole {what} of {width} bytes; got {len(array)} bytes")
        return Given(items, array.reshape(-1, width))
    require_shape(array, width, f"packed {what}", "bytes")
    return Given(items, np.atleast_2d(array), array.ndim == 1)


def require_writable(rows: Bytes, what: str) -> Bytes:
    if not rows.flags.writeable:
        raise ValueError(f"expected writable {what}, since they are written in place")
    return rows


def take_shards(shards: Sequence[object], count: int) -> tuple[list[Bytes | None], int]:
    """Each as a row in the caller's own memory, and the length that they share."""
    if len(shards) != count:
        raise ValueError(f"expected {count} shards; got {len(shards)}")
    rows = [
        None if shard is None else take_packed(shard, 1, "shards", flat=True).rows[:, 0]
        for shard in shards
    ]
    lengths = sorted({len(row) for row in rows if row is not None})
    if len(lengths) != 1:
        raise ValueError(f"expected shards of one length; got the lengths {lengths}")
    return rows, lengths[0]


def integer_array(values: ArrayLike, what: str) -> NDArray[Any]:
    array = np.asarray(values)
    if array.dtype.kind not in "biu":
        raise TypeError(f"expected {what} of an integer or bool dtype; got {array.dtype}")
    return array


def erasure_mask(erasures: ArrayLike | None, words: tuple[int, ...], n: int) -> Bytes:
    """A row of n for all words to share, or for each entry of an array of the shape `words`."""
    if erasures is None:
        return np.empty(0, np.uint8)
    mask = view_of(erasures) if is_buffer(erasures) else integer_array(erasures, "erasures")
    if mask.shape not in ((n,), (*words, n)):
        raise ValueError(
            f"expected erasures as a mask of shape ({n},) or {(*words, n)}; got {mask.shape}"
        )
    return np.ascontiguousarray(mask, np.bool_).view(np.uint8)


def _require_symbols(symbols: NDArray[Any], q: int, what: str) -> None:
    if symbols.size and (int(symbols.min()) < 0 or int(symbols.max()) >= q):
        place = np.argwhere((symbols < 0) | (symbols.astype(np.uint64) >= q))[0].tolist()
        raise ValueError(
            f"expected symbols from 0 to {q - 1}; {what}{place} is {symbols[tuple(place)]}"
        )


def pack(code: _core.Code, symbols: NDArray[Any], what: str) -> Bytes:
    """Always a new array."""
    if code.symbol_bits == 16:
        _require_symbols(symbols, code.q, what)
        return symbols.astype(">u2" if code.big_endian else "<u2", order="C").view(np.uint8)
    *count, length = symbols.shape
    packed = np.empty((*count, -(-length * code.symbol_bits // 8)), np.uint8)
    integers = np.ascontiguousarray(symbols, symbols.dtype.newbyteorder("<"))
    bits = code.pack(integers.view(np.uint8), integers.itemsize, length, packed)
    # The union of all bits mostly settles it. A negative byte is the only sign that it can miss.
    if bits >= (min(code.q, 128) if symbols.dtype == np.int8 else code.q):
        _require_symbols(symbols, code.q, what)
        if symbols.dtype == np.bool_:  # whose true need not be stored as 1
            return pack(code, symbols.view(np.uint8) != 0, what)
    return packed


def unpack(code: _core.Code, packed: Bytes, length: int) -> Symbols:
    """May share the memory of `packed`."""
    if code.symbol_bits == 16:
        return packed.view(">u2" if code.big_endian else "<u2").astype(np.uint16, copy=False)
    if code.symbol_bits == 8:
        return packed
    symbols = np.empty((*packed.shape[:-1], length), np.uint8)
    code.unpack(packed, length, symbols)
    return symbols


def without_erasures(
    results: NDArray[np.int8],
) -> tuple[NDArray[np.int8], NDArray[np.int8], NDArray[np.int32], None]:
    """The fields of a Decoded after its words, for a call that has no erasures or positions."""
    # The index makes a number of the zero for a single word, as the other fields are.
    return results, np.maximum(results, 0), np.zeros(results.shape, np.int32)[()], None
