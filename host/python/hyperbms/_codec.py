# mypy: disable-error-code="overload-overlap"
"""The calls that a Code and a Frame share."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING, Any, Concatenate, Generic, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from hyperbms import _core
from hyperbms._arrays import (
    Buffer,
    Bytes,
    Data,
    Item,
    Kind,
    P,
    Packed,
    T,
    as_bytes,
    as_mask,
    as_values,
    releases_buffers,
)
from hyperbms._device import DecodedOnDevice, DeviceCodec
from hyperbms._device_arrays import DeviceArray, OnDevice, is_for_device
from hyperbms._options import Options, PackedDetails, SoftDetails, SoftOptions, chosen, core_options
from hyperbms._results import Decoded, Errata, Integers, Results

if TYPE_CHECKING:
    from typing_extensions import Unpack

Worker = TypeVar("Worker")


class Pool(Generic[Worker]):
    """Encoders or decoders. Each owns its scratch memory, so calls that overlap take one each."""

    def __init__(self, make: Callable[[], Worker]) -> None:
        self._make = make
        self._idle: list[Worker] = []

    def __call__(
        self, method: Callable[Concatenate[Worker, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Calls `method` with one that is idle."""
        try:
            worker = self._idle.pop()
        except IndexError:
            worker = self._make()
        try:
            return method(worker, *args, **kwargs)
        finally:
            self._idle.append(worker)


class Codec:
    """A Code or a Frame. For a Frame, read frames for `words` and payloads for `messages`.

    It can be pickled and shared between threads, and works without the GIL. Its packed calls take
    rows of uint8, or any buffer that holds items back to back, and give back the same kind. They
    also take arrays on a GPU, and then queue their work on `stream` and return without waiting.
    """

    def __init__(self, subject: Any, specs: tuple[str, ...], options: Options) -> None:
        kind, is_frame = _core.RecordKind(subject), isinstance(subject, _core.Frame)
        self._kind, self._code, self._specs = kind, kind.code, specs
        self._options = chosen(options, Options)
        self._record = Item(kind.bytes, "frames" if is_frame else "words", is_frame)
        self._payload = Item(kind.payload_bytes, "payloads" if is_frame else "messages", is_frame)
        self._parity = Item(kind.code.parity_bytes, "parities")
        self._word_axes = (kind.words,) if is_frame else ()
        settings = core_options(**self._options)
        self._encoder = Pool(partial(_core.Encoder, kind, settings))
        self._decoder = Pool(partial(_core.Decoder, kind, settings))
        self.backend = self._decoder(lambda decoder: decoder.backend)
        """The backend that decodes words in host memory."""
        self.spec: str = subject.spec
        """Its key=value items, whichever way it was named."""

    # A preset can say more than its items do, so these two keep the specs as they were given.
    def __repr__(self) -> str:
        return f"hyperbms.{type(self).__name__}({', '.join(map(repr, self._specs))})"

    def __reduce__(self) -> tuple[Callable[..., Codec], tuple[str, ...]]:
        return partial(type(self), **self._options), self._specs

    @overload
    def encode_packed(self, messages: Kind, *, out: None = None) -> Kind: ...
    @overload
    def encode_packed(self, messages: Buffer, *, out: None = None) -> bytes: ...
    @overload
    def encode_packed(self, messages: OnDevice, *, stream: object = None) -> DeviceArray: ...
    @overload
    def encode_packed(self, messages: Data | OnDevice, *, out: T, stream: object = None) -> T: ...
    @releases_buffers
    def encode_packed(self, messages: Any, *, out: Any = None, stream: object = None) -> Any:
        """Makes words of messages, in `out` if that is given."""
        if is_for_device(messages, stream):
            return self._on_device.encode(messages, out, stream)
        given = Packed(messages, self._payload)
        rows = given.to_read()
        if out is None:
            words = np.empty((given.count, self._record.width), np.uint8)
            self._encoder(_core.Encoder.encode, rows, words, given.count)
            return given.like(words)
        target = Packed(out, self._record, given.count)
        words = target.to_write(in_place=True)
        apart = rows.copy() if np.may_share_memory(rows, words) else rows
        self._encoder(_core.Encoder.encode, apart, words, given.count)
        return target.written(words)

    @overload
    def decode_packed(self, words: Kind, **details: Unpack[PackedDetails]) -> Decoded[Kind]: ...
    @overload
    def decode_packed(self, words: Buffer, **details: Unpack[PackedDetails]) -> Decoded[Buffer]: ...
    @overload
    def decode_packed(
        self, words: OnDevice, *, in_place: bool = True, stream: object = None
    ) -> DecodedOnDevice: ...
    @releases_buffers
    def decode_packed(
        self,
        words: Any,
        *,
        erasures: ArrayLike | None = None,
        positions: bool = False,
        parities: Data | None = None,
        in_place: bool | None = None,
        stream: object = None,
    ) -> Any:
        """Corrects words in place; or a copy, of read-only bytes or with `in_place=False`.

        `erasures` is true where a symbol is erased: a row of n for each word, or one for all. With
        `parities`, the words are stored in two parts, and `words` are their messages.
        """
        if is_for_device(words, stream):
            if erasures is not None or positions or parities is not None:
                raise ValueError("arrays on a GPU take no erasures, positions or parities")
            return self._on_device.decode(words, stream, in_place=in_place is None or in_place)
        given, apart = self._parts(words, parities)
        rows, parity_rows = given.to_write(in_place), apart.to_write(in_place) if apart else None
        outcome = self._correct(self._decoder, rows, parity_rows, given.axes, erasures, positions)
        if apart is None or parity_rows is None:
            return Decoded(given.written(rows), *outcome)
        apart.written(parity_rows)
        return Decoded(
            given.written(rows), *outcome, parity_rows.reshape(*given.axes, apart.item.width).copy()
        )

    @overload
    def _decode_soft(self, values: ArrayLike, **details: Unpack[SoftDetails]) -> Decoded[Bytes]: ...
    @overload
    def _decode_soft(
        self, values: OnDevice, *, stream: object = None, **options: Unpack[SoftOptions]
    ) -> DecodedOnDevice: ...
    @releases_buffers
    def _decode_soft(self, values: Any, *, stream: object = None, **details: Any) -> Any:
        """Decodes a value for each bit, int8 or floats, in rows or back to back.

        A value's sign is its bit, and zero and NaN are erasures. A word that decodes is a codeword,
        but may lie further than t from the signs.
        """
        erasures, positions = details.pop("erasures", None), details.pop("positions", False)
        is_split = details.pop("split", False)
        if is_for_device(values, stream):
            if erasures is not None or positions or is_split:
                raise ValueError("values on a GPU take no erasures, positions or split")
            return self._on_device.decode_soft(values, stream, chosen(details, SoftOptions))
        decoder = self._soft_decoder(**chosen(details, SoftOptions))
        array, each = as_values(values), self._kind.values_each
        if array.size % each or array.ndim > 2 or (array.ndim == 2 and array.shape[1] != each):
            raise ValueError(
                f"expected a value for each bit: rows of {each}, or those back to back; "
                f"got the shape {array.shape}"
            )
        count, is_single = array.size // each, array.shape == (each,) and not self._word_axes
        rows = np.empty((count, (self._payload if is_split else self._record).width), np.uint8)
        apart = np.empty((count, self._parity.width), np.uint8) if is_split else None
        axes, picked = ((), 0) if is_single else ((count,), ...)
        outcome = self._correct(decoder, rows, apart, axes, erasures, positions, values=array)
        return Decoded(rows[picked], *outcome, None if apart is None else apart[picked])

    @releases_buffers
    def check_packed(self, words: Data, *, parities: Data | None = None) -> Results:
        """Changes nothing. A word's result is 0 for a codeword and FAILED for anything else."""
        given, apart = self._parts(words, parities)
        results = np.empty(given.axes + self._word_axes, np.int8)
        parts = given.to_read(), apart.to_read() if apart else None
        self._decoder(_core.Decoder.check, *parts, results)
        return results[()]

    @overload
    def messages_packed(self, words: Kind) -> Kind: ...
    @overload
    def messages_packed(self, words: Buffer) -> bytes: ...
    @overload
    def messages_packed(self, words: OnDevice, *, stream: object = None) -> DeviceArray: ...
    @releases_buffers
    def messages_packed(self, words: Any, *, stream: object = None) -> Any:
        """Copies the message out of each word, or the payload out of each frame, unscrambled."""
        if is_for_device(words, stream):
            return self._on_device.extract(words, stream)
        given = Packed(words, self._record)
        messages = np.empty((given.count, self._payload.width), np.uint8)
        self._kind.extract_payloads(given.to_read(), messages, given.count)
        return given.like(messages)

    @releases_buffers
    def syndromes(self, words: Data, *, parities: Data | None = None) -> Bytes:
        """Gives a row of bytes for each packed word, from which `solve` finds its errors.

        If q is a power of 2, they add by exclusive-or as their words do. They may change with a
        release, so do not store them.
        """
        given, apart = self._parts(words, parities)
        rows = np.empty((*given.axes, *self._word_axes, self._code.syndrome_bytes), np.uint8)
        parts = given.to_read(), apart.to_read() if apart else None
        self._decoder(_core.Decoder.syndromes, *parts, rows)
        return rows

    @releases_buffers
    def solve(self, syndromes: Data, *, erasures: ArrayLike | None = None) -> Errata:
        """Finds what decoding would change in the words that have these syndromes."""
        array, width = as_bytes(syndromes, "syndromes"), self._code.syndrome_bytes
        if not isinstance(syndromes, np.ndarray):
            array = Packed(syndromes, Item(width, "syndromes")).rows
        if array.shape[-1:] != (width,):
            raise ValueError(f"expected syndromes as rows of {width} bytes; got {array.shape}")
        shape, most = array.shape[:-1], self._code.max_erasures
        results = np.empty(shape, np.int8)
        places, changes = np.empty((*shape, most), np.int32), np.empty((*shape, most), np.uint16)
        details = _core.Details(as_mask(erasures, shape, self._code.n), None)
        self._decoder(_core.Decoder.solve, array, results, places, changes, details)
        return Errata(results[()], places, changes)

    @cached_property
    def _on_device(self) -> DeviceCodec:
        return DeviceCodec(self._kind, self._options, self._record, self._payload)

    @cached_property
    def _soft_decoder(self) -> Callable[..., Pool[_core.Decoder]]:
        """Gives the decoders for the keywords of a call, and keeps the latest ones."""
        kind, options = self._kind, partial(core_options, input="int8", **self._options)
        return lru_cache(16)(lambda **soft: Pool(partial(_core.Decoder, kind, options(**soft))))

    def _parts(self, words: object, parities: object) -> tuple[Packed, Packed | None]:
        if parities is None:
            return Packed(words, self._record), None
        if self._word_axes:
            raise ValueError("a frame holds its own parities")
        messages = Packed(words, self._payload)
        return messages, Packed(parities, self._parity, messages.count)

    def _correct(
        self,
        decoder: Pool[_core.Decoder],
        rows: Bytes,
        parities: Bytes | None,
        axes: tuple[int, ...],
        erasures: ArrayLike | None,
        positions: bool,
        lengths: Any = None,
        values: Any = None,
    ) -> tuple[Results, Results, Integers, Integers | None]:
        """Corrects whole, ragged or soft words, and gives the fields of a Decoded after `words`."""
        shape, places = axes + self._word_axes, None
        results, errors = np.empty(shape, np.int8), np.empty(shape, np.int8)
        erased, mask = np.empty(shape, np.int32), as_mask(erasures, shape, self._code.n)
        if positions:
            most = self._code.t if values is None else decoder(lambda one: one.soft_positions_each)
            places = np.empty((*shape, most), np.int32)
        details = _core.Details(mask, places, errors, erased, lengths, values)
        decoder(_core.Decoder.decode, rows, parities, results, details)
        return results[()], errors[()], erased[()], places
