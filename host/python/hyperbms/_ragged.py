"""Words and messages that are shortened at the front, each to a length of its own."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hyperbms import _core
from hyperbms._arrays import Bytes, Item, as_array, as_integers, is_bytes, like


class Ragged:
    """A copy of packed items, back to back: those of a list, or a buffer's whole ones and its rest.

    A whole item has `symbols`. `sizes` has the bytes of each, and `lengths` its symbols.
    """

    def __init__(self, given: Any, item: Item, symbols: int, code: _core.Code) -> None:
        self.given, self.is_list = given, not is_bytes(given)
        if self.is_list:
            self.joined, self.sizes = _join(given, item.name)
        else:
            self.joined = as_array(given).copy()
            starts = np.arange(0, len(self.joined), item.width)
            self.sizes = np.minimum(len(self.joined) - starts, item.width)
        missing = item.width - self.sizes
        if code.symbol_bits == 16 and (missing % 2).any():
            raise ValueError(f"expected {item.name} of two bytes a symbol; got an odd length")
        self.lengths = np.maximum(symbols - missing * 8 // code.symbol_bits, 0).astype(np.uintp)
        self.count, self.row = len(self.sizes), self.joined[None]

    def like(self, joined: Bytes, sizes: NDArray[np.intp]) -> Any:
        """Gives other items back to back if these were, and otherwise as a list of bytes."""
        if not self.is_list:
            return like(self.given, joined)
        data, ends = joined.tobytes(), np.cumsum(sizes).tolist()
        return [data[start:end] for start, end in zip([0, *ends], ends, strict=False)]

    def as_changed(self, changed: NDArray[np.intp]) -> Any:
        """Gives these items as they are now. Bytes in a list are copied only if they changed."""
        if not self.is_list or 2 * len(changed) > self.count:
            return self.like(self.joined, self.sizes)
        items = list(self.given)
        if set(map(type, items)) - {bytes}:
            items = list(map(bytes, items))
        data, ends = self.joined.data, np.cumsum(self.sizes)[changed].tolist()
        for index, end in zip(changed.tolist(), ends, strict=True):
            items[index] = data[end - len(items[index]) : end].tobytes()
        return items


def _join(items: Any, what: str) -> tuple[Bytes, NDArray[np.intp]]:
    try:
        try:
            joined = bytearray().join(items)
        except TypeError:  # which is also what a buffer with gaps gets
            joined = bytearray().join(memoryview(item).tobytes() for item in items)
    except TypeError as error:
        raise TypeError(f"expected {what} as bytes, or a list of bytes: {error}") from None
    sizes = np.fromiter(map(len, items), np.intp, len(items))
    if sizes.sum() != len(joined):
        raise TypeError(f"expected {what} as bytes, or a list of bytes; got wider entries")
    return np.frombuffer(joined, np.uint8), sizes


def whole_masks(masks: Sequence[ArrayLike | None], lengths: NDArray[np.uintp], n: int) -> Bytes:
    """Makes a row of n of the mask of each ragged word."""
    if len(masks) != len(lengths):
        raise ValueError(f"expected a mask for each of {len(lengths)} words; got {len(masks)}")
    rows = np.zeros((len(lengths), n), np.uint8)
    for index, (given, length) in enumerate(zip(masks, lengths.tolist(), strict=True)):
        if given is None:
            continue
        mask = as_integers(given, "erasures")
        if mask.shape != (length,):
            raise ValueError(f"expected mask {index} to have {length} symbols; got {mask.shape}")
        rows[index, :length] = mask[:n] != 0
    return rows
