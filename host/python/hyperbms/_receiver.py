"""Frames in a stream of bits."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hyperbms import _core
from hyperbms._arrays import (
    Buffer,
    Data,
    as_array,
    as_bytes,
    as_integers,
    is_bytes,
    releases_buffers,
)
from hyperbms._codec import Codec
from hyperbms._options import ReceiverOptions, chosen, core_options
from hyperbms._results import FAILED, Integers, Results

if TYPE_CHECKING:
    from typing_extensions import Unpack

_TYPES = {"packed": ["uint8"], "bits": ["uint8", "bool"], "int8": ["int8"], "float32": ["float32"]}


class UncheckedWarning(UserWarning):
    """A stream as a whole gives cause to doubt what a Receiver has made of it."""


@dataclass(frozen=True, eq=False)
class ReceivedFrame:
    """A frame of a stream. Its arrays have an entry for each word, as in Decoded."""

    start: int
    """The bit or value of the stream at which it starts."""
    payload: bytes | None
    """None if a word has failed."""
    saved: bytes
    """The payload whether or not a word has failed, with such a word as it came."""
    data: bytes
    """The whole frame, upright and corrected."""
    results: Results
    errors: Results
    erasures: Integers
    positions: Integers | None


class Receiver:
    """Finds frames by their marker, at any bit and in either polarity, and decodes them.

    The keywords are the flags of `hyperbms decode`, and replace those of the frame. With
    `search=False`, any Frame or Code is taken to lie back to back from the first bit. `scramble`
    is the key itself, and `erasures` a mask with a row of n for each word or one for all.
    """

    @releases_buffers
    def __init__(
        self,
        frame: Codec,
        *,
        input: Literal["packed", "bits", "int8", "float32"] = "packed",
        blank: bool = False,
        scramble: Data | None = None,
        drop_failed: bool = False,
        erasures: ArrayLike | None = None,
        positions: bool = False,
        **options: Unpack[ReceiverOptions],
    ) -> None:
        if not isinstance(frame, Codec):
            raise TypeError(f"expected a Frame or a Code; got {frame!r}")
        keywords = frame._options | chosen(options, ReceiverOptions)
        if blank:
            keywords["recognize_blank"] = True
        key = b"" if scramble is None else as_bytes(scramble, "the key").tobytes()
        if scramble is not None and not key:
            raise ValueError("the key is empty")
        masks = np.empty(0, bool) if erasures is None else as_integers(erasures, "erasures") != 0
        if masks.size % (n := frame._code.n) or (masks.ndim > 1 and masks.shape[-1] != n):
            raise ValueError(f"expected erasures as rows of {n}; got {masks.shape}")
        settings = core_options(input=input, **keywords)
        self._receiver = _core.Receiver(frame._kind, settings, key, masks.tobytes(), positions)
        self._types, self._drops_failed, self._has_key = _TYPES[input], drop_failed, bool(key)
        self._words, self._lock = frame._kind.words, threading.Lock()
        self._mask_rows, self._has_ended = masks.size // n, False
        self.backend = self._receiver.backend

    @releases_buffers
    def push(self, chunk: Buffer | NDArray[Any]) -> list[ReceivedFrame]:
        """Takes the next part of the stream, and gives the frames that are now complete.

        Bytes may end anywhere. An array must have the dtype that `input` says.
        """
        array, types = as_array(chunk), self._types
        if not is_bytes(chunk) and array.dtype not in types:
            raise TypeError(f"expected a chunk of bytes or of {types[0]}; got {array.dtype}")
        return self._frames(self._receiver.push, np.ascontiguousarray(array).view(np.uint8))

    def flush(self) -> list[ReceivedFrame]:
        """Says that the stream pauses, and gives the frames that waited for what follows them."""
        return self._frames(self._receiver.flush)

    def finish(self) -> list[ReceivedFrame]:
        """Ends the stream, gives its last frames, and warns of each of its `doubts`.

        If the stream ends inside a value or a record this raises, and `flush` gives the frames
        before.
        """
        frames = self._frames(self._receiver.finish)
        self._has_ended = True
        for doubt in self.doubts:
            warnings.warn(doubt, UncheckedWarning, stacklevel=2)
        return frames

    @property
    def totals(self) -> _core.Totals:
        """The frames so far, dropped ones too, and the bits that belong to none."""
        with self._lock:
            return self._receiver.totals

    @property
    def doubts(self) -> list[str]:
        """What the stream so far says against its frames, which no single word can."""
        with self._lock:
            return list(self._doubts(self._receiver.tally, self._receiver.totals))

    def _doubts(self, tally: _core.Tally, totals: _core.Totals) -> Iterator[str]:
        if totals.frames == 0 and totals.skipped_bits > 0:
            yield "no frame was found"
        if self._has_ended and self._mask_rows > max(totals.frames * self._words, 1):
            yield "the erasures have more rows than the stream had words"
        if tally.doubts_code:
            yield "nearly every word failed, so the code or layout is probably wrong"
        if tally.unchecked:
            yield f"erasures took all the parity of {tally.unchecked} words, so errors go unseen"
        if tally.fits_like_noise:
            yield "under this code, bytes that are no words could decode as well as these"
        if tally.doubts_scrambler and not self._has_key:
            yield "the frames may be derandomized already; add scramble=ccsds or scramble=none"

    def _frames(self, call: Callable[..., _core.Received], *chunk: object) -> list[ReceivedFrame]:
        with self._lock:
            found = call(*chunk)
            if len(found) == 0:
                return []

            def each(data: bytes, dtype: Any, *axes: int) -> NDArray[Any]:
                return np.frombuffer(data, dtype).reshape(len(found), *axes, -1)

            results, places = each(found.results, np.int8), found.positions
            payloads = list(map(bytes, each(found.payloads, np.uint8)))
            stored = list(map(bytes, each(found.frames, np.uint8)))
            for k, length in enumerate(np.frombuffer(found.lengths, np.uintp).tolist()):
                stored[k] = stored[k][: len(stored[k]) - len(payloads[k]) + length]
                payloads[k] = payloads[k][:length]
            has_failed = (results == FAILED).any(axis=1).tolist()
            frames = map(
                ReceivedFrame,
                np.frombuffer(found.starts, np.uint64).tolist(),
                [
                    None if failed else good
                    for good, failed in zip(payloads, has_failed, strict=True)
                ],
                payloads,
                stored,
                results,
                each(found.error_counts, np.int8),
                each(found.erasure_counts, np.int32),
                each(places, np.int32, self._words) if places else [None] * len(found),
            )
        return [frame for frame in frames if frame.payload is not None or not self._drops_failed]
