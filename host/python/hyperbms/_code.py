"""Encoding and decoding of bare words."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any, Final, Literal, cast, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hyperbms import _core
from hyperbms._arrays import (
    Buffer,
    Bytes,
    SomeBuffer,
    Symbols,
    integer_array,
    is_buffer,
    pack,
    require_shape,
    require_writable,
    take_packed,
    take_shards,
    unpack,
    without_erasures,
)
from hyperbms._device import DecodedOnDevice, DeviceCodec
from hyperbms._device_arrays import DeviceArray, OnDevice, is_on_device, refuse_stream
from hyperbms._ragged import Ragged
from hyperbms._soft import SoftDecoders
from hyperbms._workers import Decoders, Pool, Settings

FAILED: Final = -1
BLANK: Final = -2


@dataclass(frozen=True, eq=False)
class Decoded:
    """The outcome of a decode, with one row or entry for each word.

    An array that is a single word, with one axis, gives numbers in place of arrays of them.
    """

    words: Any
    """Corrected where that was possible, and otherwise as they came; of the kind that was given."""
    results: NDArray[np.int8]
    """The number of symbols changed, FAILED or BLANK."""
    errors: NDArray[np.int8]
    """The errors corrected among the symbols that were not erased."""
    erasures: NDArray[np.int32]
    """The symbols marked as erased."""
    positions: NDArray[np.int32] | None
    """If asked for, t for each word: the positions of its errors in rising order, then -1."""


class DecodedShards(tuple[list[Bytes], NDArray[np.int8]]):
    """A pair: all n shards, and a result for each column."""

    unchecked: bool
    """Whether no parity was to spare, so that the lost ones are right only if all others were."""


class Code:
    """A code, and the settings of its encoder and decoder.

    `spec` is a preset such as "bin225", or items such as "q=2 r=15x15 t=4". `threads=-1` takes
    every core. `iterations` and `best_effort` are for a product, "ROWS * COLUMNS". A Code can be
    pickled and shared between threads, and works without the GIL.

    Every call takes rows, one row alone, or bytes that hold packed items back to back, and gives
    back the same kind. The packed calls also take arrays on a GPU, through DLPack or
    `__cuda_array_interface__`. They then queue their work on `stream`, and return arrays on that
    GPU without waiting.
    """

    def __init__(
        self,
        spec: str,
        *,
        backend: str = "auto",
        order: Literal["lex", "graded"] = "lex",
        threads: int = 1,
        max_corrections: int | None = None,
        recognize_blank: bool = False,
        iterations: int | None = None,
        best_effort: bool = False,
    ) -> None:
        self._settings = Settings(
            backend, order, threads, max_corrections, recognize_blank, iterations, best_effort
        )
        self._code = _core.Code(spec)
        self._encoders = Pool(partial(_core.Encoder, self._code, self._settings.for_encoding()))
        self._decoders = Decoders(
            partial(
                _core.Decoder, self._code, self._settings.for_decoding(), self._settings.as_text()
            )
        )
        self._soft = SoftDecoders(self._code, self._settings)
        self._on_device = DeviceCodec(self._code, self._settings)

    @property
    def spec(self) -> str:
        """The code as key=value items, whichever way it was named."""
        return self._code.spec

    @property
    def q(self) -> int:
        """The size of the alphabet."""
        return self._code.q

    @property
    def n(self) -> int:
        """The symbols in a word."""
        return self._code.n

    @property
    def k(self) -> int:
        """The symbols in a message."""
        return self._code.k

    @property
    def t(self) -> int:
        """The errors corrected in a word."""
        return self._code.t

    @property
    def word_bytes(self) -> int:
        """The bytes of a packed word."""
        return self._code.word_bytes

    @property
    def message_bytes(self) -> int:
        """The bytes of a packed message."""
        return self._code.message_bytes

    @property
    def backend(self) -> str:
        """The backend that decodes words in host memory."""
        with self._decoders.borrow() as decoder:
            return decoder.backend

    def __repr__(self) -> str:
        return f"hyperbms.Code({self.spec!r})"

    def __reduce__(self) -> tuple[Callable[[str], "Code"], tuple[str]]:
        return partial(Code, **asdict(self._settings)), (self.spec,)

    @overload
    def encode_packed(self, messages: SomeBuffer) -> SomeBuffer: ...
    @overload
    def encode_packed(self, messages: Bytes, *, out: Bytes | None = None) -> Bytes: ...
    @overload
    def encode_packed(
        self, messages: OnDevice, *, out: OnDevice | None = None, stream: object = None
    ) -> Any: ...
    def encode_packed(self, messages: Any, *, out: Any = None, stream: object = None) -> Any:
        """Rows of `message_bytes` bytes to rows of `word_bytes` bytes, in `out` if it is given."""
        if is_on_device(messages):
            return self._on_device.encode(messages, out, stream)
        refuse_stream(stream)
        given = take_packed(messages, self.message_bytes, "messages")
        rows = given.rows
        if out is None:
            words = np.empty((len(rows), self.word_bytes), np.uint8)
        else:
            words = require_writable(take_packed(out, self.word_bytes, "words").rows, "words")
        if len(words) != len(rows):
            raise ValueError(f"expected out to have {len(rows)} rows; got {len(words)}")
        with self._encoders.borrow() as encoder:
            encoder.encode(rows.copy() if np.may_share_memory(rows, words) else rows, words)
        return given.same_kind(words) if out is None else out

    @overload
    def decode_packed(  # type: ignore[overload-overlap]
        self, words: Bytes | Buffer, *, erasures: ArrayLike | None = None, positions: bool = False
    ) -> Decoded: ...
    @overload
    def decode_packed(self, words: OnDevice, *, stream: object = None) -> DecodedOnDevice: ...
    def decode_packed(
        self,
        words: Any,
        *,
        erasures: ArrayLike | None = None,
        positions: bool = False,
        stream: object = None,
    ) -> Decoded | DecodedOnDevice:
        """Corrects rows of `word_bytes` bytes in place, with no copy; of `bytes`, a copy.

        `erasures` is true where a symbol is erased: a row of n for each word, or one for all.
        """
        if is_on_device(words):
            details = erasures is not None or positions
            return self._on_device.decode(words, stream, in_place=True, wants_details=details)
        refuse_stream(stream)
        is_immutable = is_buffer(words) and memoryview(words).readonly
        return self._decode(words, erasures, positions, in_place=not is_immutable)

    def _decode(
        self, words: object, erasures: ArrayLike | None, positions: bool, *, in_place: bool
    ) -> Decoded:
        given = take_packed(words, self.word_bytes, "words")
        rows = require_writable(given.rows, "words") if in_place else given.rows.copy()
        details = self._decoders.decode(self._code, rows, (len(rows),), erasures, positions)
        each: list[Any] = [None if array is None else given.for_each(array) for array in details]
        return Decoded(given.same_kind(rows), *each)

    def check_packed(self, words: Bytes | Buffer) -> NDArray[np.int8]:
        """Changes nothing. A result is 0 for a codeword and FAILED for anything else."""
        given = take_packed(words, self.word_bytes, "words")
        results = self._decoders.check(given.rows, (len(given.rows),))
        return cast(NDArray[np.int8], given.for_each(results))

    @overload
    def messages_packed(self, words: SomeBuffer) -> SomeBuffer: ...
    @overload
    def messages_packed(self, words: Bytes) -> Bytes: ...  # type: ignore[overload-overlap]
    @overload
    def messages_packed(self, words: OnDevice, *, stream: object = None) -> DeviceArray: ...
    def messages_packed(self, words: Any, *, stream: object = None) -> Any:
        """The message of each packed word."""
        if is_on_device(words):
            return self._on_device.extract(words, stream)
        refuse_stream(stream)
        given = take_packed(words, self.word_bytes, "words")
        messages = np.empty((len(given.rows), self.message_bytes), np.uint8)
        self._code.extract_messages(np.ascontiguousarray(given.rows), messages)
        return given.same_kind(messages)

    def encode_shards(self, data: Sequence[Bytes | Buffer]) -> list[Bytes]:
        """For a code of bytes, k shards of one length to all n: shard i has symbol i of each word.

        The shards of the data are not copied. For Reed-Solomon the last n - k are the parity.
        """
        rows, length = take_shards(data, self.k)
        shards = [np.ascontiguousarray(row) for row in rows if row is not None]
        if len(shards) < self.k:
            raise TypeError("expected every shard of the data; got None")
        for position in self._code.parity_positions:
            shards.insert(position, np.empty(length, np.uint8))
        with self._encoders.borrow() as encoder:
            encoder.encode_shards(shards, length)
        return shards

    def decode_shards(self, shards: Sequence[Bytes | Buffer | None]) -> DecodedShards:
        """Restores the shards that are None, and corrects the others if every column decodes.

        Gives all n, and a result for each word. A shard is corrected in place; of `bytes`, or any
        that is read-only or has gaps, a copy. A lost one starts as zeros.
        """
        given, length = take_shards(shards, self.n)
        rows = [
            np.zeros(length, np.uint8) if row is None else np.require(row, requirements=["C", "W"])
            for row in given
        ]
        lost, results = (
            np.array([row is None for row in given], np.uint8),
            np.empty(length, np.int8),
        )
        with self._decoders.borrow() as decoder:
            unchecked = cast(_core.Decoder, decoder).decode_shards(rows, results, lost)
        decoded = DecodedShards((rows, results))
        decoded.unchecked = unchecked
        return decoded

    def encode_ragged(self, messages: Buffer | Sequence[Buffer]) -> Any:
        """A list of packed messages, each shortened at the front to its own length, to their words.

        Bytes are whole messages back to back and then a shorter one, and give words in that form.
        """
        given = Ragged.take(messages, self.message_bytes, "messages")
        sizes = given.sizes + (self.word_bytes - self.message_bytes)
        words = np.empty(sizes.sum(), np.uint8)
        with self._encoders.borrow() as encoder:
            encoder.encode_ragged(
                given.joined, given.lengths(self._code, self.k, "messages"), words
            )
        return given.same_kind(words, sizes)

    def decode_ragged(self, words: Buffer | Sequence[Buffer]) -> Decoded:
        """Corrects a copy of words in either form of encode_ragged."""
        given = Ragged.take(words, self.word_bytes, "words")
        lengths = given.lengths(self._code, self.n, "words")
        results = np.empty(len(lengths), np.int8)
        with self._decoders.borrow() as decoder:
            cast(_core.Decoder, decoder).decode_ragged(given.joined, lengths, results)
        corrected = given.as_changed(np.flatnonzero(results > 0))
        return Decoded(corrected, *without_erasures(results))

    def messages_ragged(self, words: Buffer | Sequence[Buffer]) -> Any:
        """The messages of words in either form of encode_ragged."""
        given = Ragged.take(words, self.word_bytes, "words")
        return given.messages(self._code)

    def decode_soft(
        self,
        values: ArrayLike,
        *,
        chase: int | None = None,
        positive: Literal[0, 1] = 0,
        max_cost: float | None = None,
        max_corrections: int | None = None,
        any_codeword: bool = False,
        packed: bool = False,
    ) -> Decoded:
        """Decodes rows of n log2 q values, int8 or floats, to rows of symbols or of packed bytes.

        A value's sign is its bit: `positive` for one from zero up. Every flip of the `chase` least
        reliable bits is tried: 4, or 5 in a product. Zero and NaN are erasures. A word that
        decodes is a codeword, but may lie further than t from the signs. It fails instead if it has
        more than `max_corrections` changes, or if their magnitudes add up to over `max_cost` mean
        ones, or, unless `any_codeword` is set, if noise or silence explains the values better.
        """
        rows, results = self._soft.decode(
            values,
            chase=chase,
            positive=positive,
            max_cost=max_cost,
            max_corrections=max_corrections,
            any_codeword="yes" if any_codeword else None,
        )
        words: Any = rows if packed else unpack(self._code, rows, self.n)
        if np.ndim(values) == 1 and len(rows) == 1:
            words, results = words[0], results[0]
        return Decoded(words, *without_erasures(results))

    def _pack(self, symbols: ArrayLike, length: int, what: str) -> Bytes:
        if is_on_device(symbols) and not hasattr(symbols, "__array__"):
            raise TypeError(f"expected {what} on the host; only the packed calls take a GPU's")
        array = integer_array(symbols, what)
        require_shape(array, length, what, "symbols")
        return pack(self._code, array, what)

    @overload
    def encode(self, messages: SomeBuffer) -> SomeBuffer: ...  # type: ignore[overload-overlap]
    @overload
    def encode(self, messages: ArrayLike) -> Symbols: ...
    def encode(self, messages: Any) -> Any:
        """Rows of k symbols to rows of n."""
        if is_buffer(messages):
            return self.encode_packed(messages)
        words = self.encode_packed(self._pack(messages, self.k, "messages"))
        return unpack(self._code, words, self.n)

    def decode(
        self, words: ArrayLike, *, erasures: ArrayLike | None = None, positions: bool = False
    ) -> Decoded:
        """As decode_packed, for rows of n symbols. The input is left as it is."""
        if is_buffer(words):
            return self._decode(words, erasures, positions, in_place=False)
        packed = self._pack(words, self.n, "words")
        decoded = self._decode(packed, erasures, positions, in_place=True)
        return replace(decoded, words=unpack(self._code, packed, self.n))

    def check(self, words: ArrayLike) -> NDArray[np.int8]:
        """As check_packed, for rows of n symbols."""
        return self.check_packed(words if is_buffer(words) else self._pack(words, self.n, "words"))

    @overload
    def messages(self, words: SomeBuffer) -> SomeBuffer: ...  # type: ignore[overload-overlap]
    @overload
    def messages(self, words: ArrayLike) -> Symbols: ...
    def messages(self, words: Any) -> Any:
        """Rows of n symbols to the k of their messages."""
        if is_buffer(words):
            return self.messages_packed(words)
        return unpack(self._code, self.messages_packed(self._pack(words, self.n, "words")), self.k)

    def info(self) -> _core.CodeInfo:
        """The field, the defining set, the cells and the strong apparent distance."""
        return _core.describe(self._code)

    def simulate(
        self,
        *,
        rates: Iterable[float] = (),
        weights: Iterable[int] = (),
        seed: int = 1,
        max_failures: int = 100,
        max_words: int = 2**64 - 1,
        max_seconds: float = 10.0,
        progress: Callable[[_core.SimulationPoint], object] = lambda _: None,
    ) -> list[_core.SimulationPoint]:
        """Error rates on a q-ary symmetric channel, and at fixed numbers of errors.

        Each point stops at the first of the three limits. `progress` is called after every batch.
        """

        def report(point: _core.SimulationPoint) -> None:
            progress(point)

        return _core.simulate(
            self._code,
            [float(rate) for rate in rates],
            [int(weight) for weight in weights],
            seed,
            max_failures,
            max_words,
            max_seconds,
            self._settings.for_decoding(),
            report,
        )

    def simulate_noise(
        self,
        ebn0: Iterable[float],
        *,
        chase: int | None = None,
        max_cost: float | None = None,
        max_corrections: int | None = None,
        seed: int = 1,
        max_failures: int = 100,
        max_words: int = 2**64 - 1,
        max_seconds: float = 10.0,
        progress: Callable[[_core.NoisePoint], object] = lambda _: None,
    ) -> list[_core.NoisePoint]:
        """Error rates of decode_soft on BPSK through Gaussian noise, at each Eb/N0 in dB.

        `chase=0` takes the hard decisions. The limits and `progress` are as for simulate.
        """

        def report(point: _core.NoisePoint) -> None:
            progress(point)

        return _core.simulate_noise(
            self._code,
            [float(ratio) for ratio in ebn0],
            seed,
            max_failures,
            max_words,
            max_seconds,
            self._settings.for_decoding(),
            self._settings.as_text(chase=chase, max_cost=max_cost, max_corrections=max_corrections),
            report,
        )
