"""Words and messages that are shortened at the front, each to a length of its own."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hyperbms import _core
from hyperbms._arrays import Buffer, Bytes, is_buffer, like, view_of


@dataclass(frozen=True)
class Ragged:
    """Packed items back to back: those of a list, or the whole ones of a buffer and its rest."""

    original: Buffer | Sequence[Buffer]
    joined: Bytes
    sizes: NDArray[np.intp]
    """The bytes of each."""

    @staticmethod
    def take(items: Buffer | Sequence[Buffer], whole_bytes: int, what: str) -> "Ragged":
        """Always makes a copy."""
        if is_buffer(items):
            joined = view_of(items).copy()
            starts = np.arange(0, len(joined), whole_bytes)
            return Ragged(items, joined, np.minimum(len(joined) - starts, whole_bytes))
        pieces: Any = items
        try:
            joined = np.frombuffer(bytearray().join(pieces), np.uint8)
        except TypeError as error:
            raise TypeError(f"expected {what} as bytes, or a list of bytes: {error}") from None
        sizes = np.fromiter(map(len, pieces), np.intp, len(pieces))
        if sizes.sum() != len(joined):
            raise TypeError(f"expected {what} as bytes, or a list of bytes; got wider entries")
        return Ragged(items, joined, sizes)

    def lengths(self, code: _core.Code, symbols: int, what: str) -> NDArray[np.uintp]:
        """The symbols of each, where a whole item has `symbols`."""
        bits = code.symbol_bits
        missing = -(-symbols * bits // 8) - self.sizes
        if bits == 16 and (missing % 2).any():
            raise ValueError(f"expected {what} of two bytes for each symbol; got an odd length")
        return np.maximum(symbols - missing * 8 // bits, 0).astype(np.uintp)

    def same_kind(self, joined: Bytes, sizes: NDArray[np.intp]) -> Any:
        """Other items, back to back if these were, and otherwise as a list of bytes."""
        if is_buffer(self.original):
            return like(self.original, joined)
        data, ends = joined.tobytes(), np.cumsum(sizes).tolist()
        return [data[start:end] for start, end in zip([0, *ends], ends, strict=False)]

    def as_changed(self, changed: NDArray[np.intp]) -> Any:
        """These items as they are now. Of a list, those that have not changed are not copied."""
        if is_buffer(self.original) or 2 * len(changed) > len(self.sizes):
            return self.same_kind(self.joined, self.sizes)
        items: list[Any] = list(self.original)
        if set(map(type, items)) - {bytes}:
            items = list(map(bytes, items))
        data, ends = self.joined.data, np.cumsum(self.sizes)[changed].tolist()
        for index, end in zip(changed.tolist(), ends, strict=True):
            items[index] = data[end - len(items[index]) : end].tobytes()
        return items

    def messages(self, code: _core.Code) -> Any:
        """These words without their parity, some of which may share a message's last byte."""
        less = code.word_bytes - code.message_bytes
        if code.parity_positions[0] != code.k:
            raise ValueError("expected a code whose words start with their whole message")
        if ((self.sizes < less) | (self.sizes > code.word_bytes)).any():
            raise ValueError(f"expected words of {less} to {code.word_bytes} bytes")
        sizes = self.sizes - less
        runs = np.stack([sizes, np.full_like(sizes, less)], axis=1).reshape(-1)
        kept = self.joined[np.repeat(np.tile([True, False], len(sizes)), runs)]
        padding = -code.k * code.symbol_bits % 8
        last_bits = 0xFF << padding & 0xFF if code.big_endian else 0xFF >> padding
        kept[np.cumsum(sizes)[sizes > 0] - 1] &= last_bits
        return self.same_kind(kept, sizes)
