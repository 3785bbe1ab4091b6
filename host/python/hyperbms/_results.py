"""What decoding gives. Each array has an entry for each word, and an axis for those of a frame."""

from dataclasses import dataclass
from typing import Final, Generic

import numpy as np
from numpy.typing import NDArray

from hyperbms._arrays import Bytes, T

FAILED: Final = -1
BLANK: Final = -2

Results = NDArray[np.int8]
Integers = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Decoded(Generic[T]):
    """The outcome of a decode. An array that is a single word gives numbers in place of arrays."""

    words: T
    """Corrected where that was possible, and otherwise as they came; of the kind that was given."""
    results: Results
    """The number of symbols changed, FAILED or BLANK."""
    errors: Results
    """The errors corrected among the symbols that were not erased."""
    erasures: Integers
    """The symbols marked as erased."""
    positions: Integers | None
    """If asked for, the positions of each word's errors in rising order, then -1."""
    parities: Bytes | None = None
    """If the parities lie apart, a copy of them, corrected. `words` are then the messages."""

    @property
    def frames(self) -> T:
        """The name of `words` for a Frame."""
        return self.words


class DecodedShards(tuple[list[Bytes], Results]):
    """A pair: all n shards, and a result for each column."""

    unchecked: bool
    """Whether no parity was to spare, so that the lost ones are right only if all others were."""
    positions: Integers | None
    """If asked for, the shards that were wrong in each column, in rising order, then -1."""


@dataclass(frozen=True, eq=False)
class Errata:
    """What decoding would change in the words that have some syndromes."""

    results: Results
    """The number of symbols to change, or FAILED."""
    positions: Integers
    """Those symbols in rising order, then -1."""
    changes: NDArray[np.uint16]
    """What to subtract from each; if q is a power of 2, by exclusive-or."""
