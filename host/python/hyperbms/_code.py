# mypy: disable-error-code="overload-overlap"
"""Bare words: as symbols, in two parts, ragged, and in shards."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hyperbms import _core
from hyperbms._arrays import (
    Buffer,
    Bytes,
    Data,
    Packed,
    Symbols,
    as_integers,
    is_bytes,
    pack,
    releases_buffers,
    require_shape,
    unpack,
)
from hyperbms._device import DecodedOnDevice
from hyperbms._device_arrays import OnDevice, is_for_device
from hyperbms._options import (
    Details,
    LinkOptions,
    Options,
    RaggedDetails,
    SoftDetails,
    SoftOptions,
    chosen,
)
from hyperbms._ragged import Ragged, whole_masks
from hyperbms._results import Decoded, Results
from hyperbms._shards import ShardCodec
from hyperbms._simulation import Limits, as_count, simulate

if TYPE_CHECKING:
    from typing_extensions import Unpack

Flat = TypeVar("Flat", bytes, bytearray, memoryview)


class Code(ShardCodec):
    """A code of q-ary words of n symbols, with messages of k, that corrects t errors.

    `spec` is a preset such as "bin225", or items such as "q=2 r=15x15 t=4". `encode`, `decode`,
    `check` and `messages` take one symbol an element, in rows or one row alone. Given a buffer of
    bytes, they take it as the packed calls do.
    """

    def __init__(self, spec: str, **options: Unpack[Options]) -> None:
        code = _core.Code(spec)
        super().__init__(code, (code.spec,), options)
        self.q, self.n, self.k, self.t = code.q, code.n, code.k, code.t
        self.word_bytes, self.message_bytes = self._record.width, self._payload.width
        self.parity_bytes = code.parity_bytes

    @classmethod
    def from_matrix(cls, rows: ArrayLike, **options: Unpack[Options]) -> Code:
        """Makes the code of shards whose parity is this matrix, of n - k rows of k, times the data.

        Its entries are of GF(256) with the polynomial 0x11d.
        """
        matrix = as_integers(rows, "a matrix")
        if matrix.ndim != 2 or not ((matrix >= 0) & (matrix <= 255)).all():
            raise ValueError("expected a matrix with two axes, of numbers from 0 to 255")
        return cls(_core.matrix_spec(matrix.shape[1], matrix.astype(np.uint8).tobytes()), **options)

    @overload
    def encode(self, messages: Flat) -> Flat: ...
    @overload
    def encode(self, messages: NDArray[Any] | Sequence[Any]) -> Symbols: ...
    @overload
    def encode(self, messages: Buffer) -> bytes: ...
    def encode(self, messages: Any) -> Any:
        """Makes rows of n symbols of rows of k."""
        packed = self._packed(messages, self.k, "messages")
        words = self.encode_packed(packed)
        return words if packed is messages else unpack(self._code, words, self.n)

    @overload
    def decode(self, words: Flat, **details: Unpack[Details]) -> Decoded[Flat]: ...
    @overload
    def decode(
        self, words: NDArray[Any] | Sequence[Any], **details: Unpack[Details]
    ) -> Decoded[Symbols]: ...
    @overload
    def decode(self, words: Buffer, **details: Unpack[Details]) -> Decoded[bytes]: ...
    def decode(self, words: Any, *, erasures: Any = None, positions: bool = False) -> Any:
        """Corrects a copy of rows of n symbols. The keywords are those of decode_packed."""
        packed = self._packed(words, self.n, "words")
        is_ours = packed is not words
        done = self.decode_packed(packed, erasures=erasures, positions=positions, in_place=is_ours)
        return replace(done, words=unpack(self._code, packed, self.n)) if is_ours else done

    def check(self, words: ArrayLike) -> Results:
        """Does what check_packed does, for rows of n symbols."""
        return self.check_packed(self._packed(words, self.n, "words"))

    @overload
    def messages(self, words: Flat) -> Flat: ...
    @overload
    def messages(self, words: NDArray[Any] | Sequence[Any]) -> Symbols: ...
    @overload
    def messages(self, words: Buffer) -> bytes: ...
    def messages(self, words: Any) -> Any:
        """Copies the k symbols of its message out of each row of n."""
        packed = self._packed(words, self.n, "words")
        messages = self.messages_packed(packed)
        return messages if packed is words else unpack(self._code, messages, self.k)

    @overload
    def decode_soft(
        self,
        values: OnDevice,
        *,
        packed: Literal[True],
        stream: object,
        **options: Unpack[SoftOptions],
    ) -> DecodedOnDevice: ...
    @overload
    def decode_soft(
        self, values: ArrayLike, *, packed: Literal[True], **details: Unpack[SoftDetails]
    ) -> Decoded[Bytes]: ...
    @overload
    def decode_soft(
        self, values: ArrayLike, *, packed: bool = False, **details: Unpack[SoftDetails]
    ) -> Decoded[Symbols]: ...
    @overload
    def decode_soft(
        self, values: OnDevice, *, packed: Literal[True], **options: Unpack[SoftOptions]
    ) -> DecodedOnDevice: ...
    def decode_soft(self, values: Any, *, packed: bool = False, **details: Any) -> Any:
        """Decodes rows of n log2 q soft values to rows of symbols, or of packed bytes.

        Values on a GPU give packed words there, and take a `stream` as the packed calls do.
        """
        if not packed and is_for_device(values, details.get("stream")):
            raise TypeError("values on a GPU give packed words there; say so with packed=True")
        done: Any = self._decode_soft(values, **details)
        if packed or done.parities is not None:
            return done
        return replace(done, words=unpack(self._code, done.words, self.n))

    @releases_buffers
    def _packed(self, given: Any, length: int, what: str) -> Any:
        """Packs symbols into a new array, and passes bytes on."""
        if is_bytes(given):
            could_be_symbols = hasattr(given, "typecode") and len(given) == length
            if could_be_symbols and self._code.symbol_bits != 8:
                raise TypeError("this array could be symbols or bytes; give a list or a memoryview")
            return given
        if is_for_device(given, None) and not hasattr(given, "__array__"):
            raise TypeError(f"expected {what} on the host; only the packed calls take a GPU's")
        array = as_integers(given, what)
        require_shape(array, length, what, "symbols")
        return pack(self._code, array, what)

    @releases_buffers
    def encode_parity(self, messages: Data | Sequence[Buffer]) -> Bytes:
        """Gives a row of `parity_bytes` for each packed message. A list holds ragged ones."""
        if isinstance(messages, (list, tuple)):
            ragged = Ragged(messages, self._payload, self.k, self._code)
            rows, axes, lengths = ragged.row, [ragged.count], ragged.lengths
        else:
            given = Packed(messages, self._payload)
            rows, axes, lengths = given.to_read(), [*given.axes], None
        parities = np.empty((*axes, self.parity_bytes), np.uint8)
        out = np.atleast_2d(parities)
        self._encoder(_core.Encoder.encode, rows, out, len(out), lengths, True)
        return parities

    @overload
    def encode_ragged(self, messages: Flat) -> Flat: ...
    @overload
    def encode_ragged(self, messages: Sequence[Data]) -> list[bytes]: ...
    @overload
    def encode_ragged(self, messages: Buffer) -> bytes: ...
    @releases_buffers
    def encode_ragged(self, messages: Any) -> Any:
        """Makes words of a list of packed messages, each shortened at the front to its own length.

        A buffer holds whole messages back to back and then a shorter one, and gives words so too.
        """
        given = Ragged(messages, self._payload, self.k, self._code)
        sizes = given.sizes + (self.word_bytes - self.message_bytes)
        words = np.empty((1, sizes.sum()), np.uint8)
        self._encoder(_core.Encoder.encode, given.row, words, given.count, given.lengths)
        return given.like(words, sizes)

    @overload
    def decode_ragged(self, words: Flat, **details: Unpack[RaggedDetails]) -> Decoded[Flat]: ...
    @overload
    def decode_ragged(
        self, words: Sequence[Data], **details: Unpack[RaggedDetails]
    ) -> Decoded[list[bytes]]: ...
    @overload
    def decode_ragged(self, words: Buffer, **details: Unpack[RaggedDetails]) -> Decoded[bytes]: ...
    @releases_buffers
    def decode_ragged(
        self,
        words: Any,
        *,
        erasures: Any = None,
        positions: bool = False,
        parities: Data | None = None,
    ) -> Any:
        """Corrects a copy of words in either form of encode_ragged.

        `erasures` has a mask or None for each word. Masks and positions start at its first symbol.
        """
        if parities is None:
            given, apart = Ragged(words, self._record, self.n, self._code), None
            lengths = given.lengths
        else:
            given = Ragged(words, self._payload, self.k, self._code)
            apart = Packed(parities, self._parity, given.count).rows.copy()
            lengths = given.lengths + np.uintp(self.n - self.k)
        masks = None if erasures is None else whole_masks(erasures, lengths, self.n)
        axes = (given.count,)
        outcome = self._correct(self._decoder, given.row, apart, axes, masks, positions, lengths)
        return Decoded(given.as_changed(np.flatnonzero(outcome[0] != 0)), *outcome, apart)

    @overload
    def messages_ragged(self, words: Flat) -> Flat: ...
    @overload
    def messages_ragged(self, words: Sequence[Data]) -> list[bytes]: ...
    @overload
    def messages_ragged(self, words: Buffer) -> bytes: ...
    @releases_buffers
    def messages_ragged(self, words: Any) -> Any:
        """Copies the messages out of words in either form of encode_ragged."""
        given = Ragged(words, self._record, self.n, self._code)
        sizes = np.maximum(given.sizes - (self.word_bytes - self.message_bytes), 0)
        messages = np.empty((1, sizes.sum()), np.uint8)
        self._kind.extract_payloads(given.row, messages, given.count, given.lengths)
        return given.like(messages, sizes)

    def info(self) -> _core.CodeInfo:
        """Gives the field, the defining set, the cells and the strong apparent distance."""
        return _core.describe(self._code)

    def simulate(
        self,
        *,
        rates: Iterable[float] = (),
        weights: Iterable[int] = (),
        ebn0: Iterable[float] = (),
        seed: int | None = None,
        max_failures: float = 100,
        max_words: float = 2**64 - 1,
        max_seconds: float = 10.0,
        progress: Callable[[_core.SimulationPoint], object] = lambda _: None,
        backend: str | None = None,
        executor: Executor | None = None,
        resume: str | PathLike[str] | None = None,
        **soft: Unpack[LinkOptions],
    ) -> list[_core.SimulationPoint]:
        """Measures error rates on a q-ary symmetric channel, or at fixed numbers of errors.

        With `ebn0`, in dB, it measures decode_soft on BPSK through Gaussian noise. Each point stops
        at the first of the three limits. `progress` is called after every batch. The counts do not
        depend on the `backend`, nor on an `executor`, whose workers then send the words.

        `resume` names a CSV file. Its points go on where they stopped, and it is saved as they do.
        The seed is by default that of the file, or else 1.
        """
        channels = list(map(float, ebn0)), list(map(float, rates)), list(map(int, weights))
        options = self._options | chosen(soft, LinkOptions) | chosen({"backend": backend}, Options)
        limits = Limits(
            as_count("max_failures", max_failures), as_count("max_words", max_words), max_seconds
        )
        path = None if resume is None else Path(resume)
        return simulate(self._code, options, channels, seed, limits, progress, executor, path)

    def simulate_noise(self, ebn0: Iterable[float], **keywords: Any) -> list[_core.SimulationPoint]:
        """Is `simulate(ebn0=ebn0)`. With `chase=0` it takes the hard decisions."""
        return self.simulate(ebn0=ebn0, **keywords)
