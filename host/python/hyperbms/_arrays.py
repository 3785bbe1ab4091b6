"""What callers give, as arrays, and the way back to the kind that they gave."""

from collections.abc import Callable
from functools import wraps
from math import prod
from traceback import clear_frames
from typing import Any, NamedTuple, ParamSpec, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hyperbms import _core


class Buffer(Protocol):
    def __buffer__(self, flags: int, /) -> memoryview: ...


Bytes = NDArray[np.uint8]
Symbols = NDArray[np.uint8 | np.uint16]
Data = Bytes | Buffer
Kind = TypeVar("Kind", bytes, bytearray, memoryview, Bytes)
"""What comes back as the same kind. Any other buffer comes back as bytes."""
T = TypeVar("T")
P = ParamSpec("P")


def releases_buffers(call: Callable[P, T]) -> Callable[P, T]:
    """A traceback would keep the views of a call that has failed, and an mmap could not close."""

    @wraps(call)
    def releasing(*arguments: P.args, **keywords: P.kwargs) -> T:
        try:
            return call(*arguments, **keywords)
        except BaseException as error:
            clear_frames(error.__traceback__)
            raise

    return releasing


def is_bytes(given: Any) -> bool:
    """A buffer with a shape or a type of its own is an array."""
    if isinstance(given, (bytes, bytearray, np.ndarray, list)):
        return isinstance(given, (bytes, bytearray))
    try:
        view = memoryview(given)
    except TypeError:
        return False
    return view.ndim == 1 and view.format[-1] in "Bc"


def as_array(given: Any) -> NDArray[Any]:
    """Views a buffer without a copy. Anything else goes to NumPy."""
    if isinstance(given, (bytes, bytearray)):
        return np.frombuffer(given, np.uint8)
    return np.asarray(memoryview(given)).view(np.uint8) if is_bytes(given) else np.asarray(given)


def as_bytes(given: object, what: str) -> Bytes:
    """Never converts, since a converted copy would take the corrections with it."""
    if isinstance(given, np.ndarray) and given.dtype == np.uint8:
        return np.asarray(given)
    if is_bytes(given):
        return as_array(given)
    found = given.dtype if isinstance(given, np.ndarray) else type(given).__name__
    raise TypeError(f"expected {what} as bytes, or a NumPy array of dtype uint8; got {found}")


def as_integers(given: ArrayLike, what: str) -> NDArray[Any]:
    array = as_array(given)
    if array.dtype.kind not in "biu":
        raise TypeError(f"expected {what} of an integer or bool dtype; got {array.dtype}")
    return array


def as_values(given: ArrayLike) -> NDArray[np.int8 | np.float32]:
    array = np.asarray(given)
    if array.dtype == np.int8:
        return np.ascontiguousarray(array)
    if array.dtype.kind != "f":
        found = type(given).__name__ if array.dtype.kind in "SVO" else array.dtype
        raise TypeError(f"expected soft values as an array of int8 or of floats; got {found}")
    if array.dtype.itemsize > 4:
        # The scale does not matter, so wider floats are brought to where float32 has room.
        usable = np.abs(array[np.isfinite(array) & (array != 0)][:4096])
        if usable.size:
            array = np.ldexp(array, -np.frexp(np.median(usable))[1])
    with np.errstate(over="ignore"):
        return np.ascontiguousarray(array, np.float32)


def as_mask(erasures: ArrayLike | None, words: tuple[int, ...], n: int) -> Bytes | None:
    """Takes a row of n for all words to share, or one for each of an array of the shape `words`."""
    if erasures is None:
        return None
    mask, each = as_integers(erasures, "erasures"), (*(words or (1,)), n)
    if mask.shape not in ((n,), each) and not (is_bytes(erasures) and mask.size == prod(each)):
        raise ValueError(f"expected erasures as a mask of shape ({n},) or {each}; got {mask.shape}")
    return np.ascontiguousarray(mask, np.bool_).view(np.uint8)


def like(given: object, made: Bytes) -> Any:
    """Gives contiguous bytes as the kind that was given."""
    if isinstance(given, np.ndarray):
        return made
    flat = made.reshape(-1).data
    if isinstance(given, memoryview):
        return flat
    return bytearray(flat) if isinstance(given, bytearray) else bytes(flat)


def require_shape(array: NDArray[Any], width: int, what: str, unit: str) -> None:
    if array.ndim not in (1, 2) or array.shape[-1] != width:
        raise ValueError(
            f"expected {what} of shape (count, {width}) or ({width},), {width} {unit} each; "
            f"got {array.shape}"
        )


class Item(NamedTuple):
    """Describes a word, a message, a parity, a frame or a payload."""

    width: int
    name: str
    of_frame: bool = False
    """An array with one axis holds any number of these, and they cannot be interleaved."""


class Packed:
    """Packed items in the caller's own memory, one a row."""

    def __init__(self, given: object, item: Item, count: int | None = None) -> None:
        array, is_array = as_bytes(given, f"packed {item.name}"), isinstance(given, np.ndarray)
        if array.ndim != 1 or (is_array and not item.of_frame):
            require_shape(array, item.width, f"packed {item.name}", "bytes")
        elif len(array) % item.width:
            raise ValueError(f"expected whole {item.name} of {item.width} bytes; got {len(array)}")
        self.given, self.item, self.rows = given, item, array.reshape(-1, item.width)
        self.is_flat, self.is_array, self.is_in_place = array.ndim == 1, is_array, False
        self.count = len(self.rows)
        self.axes = () if is_array and self.is_flat and not item.of_frame else (self.count,)
        """A single word has no axis that counts words, and nor have its results."""
        if count not in (None, self.count):
            raise ValueError(f"expected {count} rows of {item.name}; got {self.count}")

    def to_read(self) -> Bytes:
        """Gives the rows, or a copy if the library has no view for their strides."""
        down, along = self.rows.strides
        is_raw = along == 1 and down >= self.item.width
        is_interleaved = down == 1 and along >= self.count and not self.item.of_frame
        return self.rows if is_raw or is_interleaved else self.rows.copy()

    def to_write(self, in_place: bool | None) -> Bytes:
        """Gives the rows or a copy, for `written`. With None, a read-only buffer is copied."""
        is_writable = self.rows.flags.writeable
        self.is_in_place = (is_writable or self.is_array) if in_place is None else in_place
        if self.is_in_place and not is_writable:
            raise ValueError(f"expected writable {self.item.name}, since they are written in place")
        is_direct = self.is_in_place and (self.is_array or self.rows.flags.c_contiguous)
        return self.rows if is_direct else self.rows.copy()

    def written(self, rows: Bytes) -> Any:
        if self.is_in_place and rows is not self.rows:
            self.rows[...] = rows
        return self.given if self.is_in_place else self.like(rows)

    def like(self, rows: Bytes) -> Any:
        return like(self.given, rows.reshape(-1) if self.is_flat else rows)


def _require_symbols(symbols: NDArray[Any], q: int, what: str) -> None:
    if symbols.size and (int(symbols.min()) < 0 or int(symbols.max()) >= q):
        place = np.argwhere((symbols < 0) | (symbols.astype(np.uint64) >= q))[0].tolist()
        raise ValueError(
            f"expected symbols from 0 to {q - 1}; {what}{place} is {symbols[tuple(place)]}"
        )


def pack(code: _core.Code, symbols: NDArray[Any], what: str) -> Bytes:
    """Always makes a new array."""
    if code.symbol_bits == 16:
        _require_symbols(symbols, code.q, what)
        return symbols.astype(">u2" if code.big_endian else "<u2", order="C").view(np.uint8)
    *count, length = symbols.shape
    packed = np.empty((*count, -(-length * code.symbol_bits // 8)), np.uint8)
    integers = np.ascontiguousarray(symbols, symbols.dtype.newbyteorder("<"))
    bits = _core.pack(code, length, integers.view(np.uint8), integers.itemsize, packed)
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
    _core.unpack(code, length, packed, symbols)
    return symbols
