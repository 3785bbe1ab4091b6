"""Encoding and decoding of arrays that are on a GPU."""

from dataclasses import dataclass
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np

from hyperbms import _core
from hyperbms._arrays import Item
from hyperbms._device_arrays import DeviceArray, OnDevice, Rows, is_for_device
from hyperbms._options import core_options


@dataclass(frozen=True, eq=False)
class DecodedOnDevice:
    """The outcome of a decode on a GPU, once its stream has got there."""

    words: OnDevice
    """The array that was given, or else a DeviceArray with the decoded words."""
    results: DeviceArray
    """The number of symbols changed in each word, or FAILED."""

    @property
    def frames(self) -> OnDevice:
        return self.words


def rows_on_device(
    backend: str,
    array: object,
    item: Item,
    stream: object,
    *,
    writable: bool = False,
    is_soft: bool = False,
) -> Rows:
    if backend.lower() not in ("", "auto", "cuda"):
        raise ValueError(f"backend {backend} cannot take arrays on a GPU")
    if not is_for_device(array, None):
        raise TypeError(f"expected {item.name} on a GPU too; got {type(array).__name__}")
    return Rows(array, item, stream, writable, is_soft)


class DeviceCodec:
    """The tables of a code or a frame, on each GPU that its arrays have come from."""

    def __init__(
        self, kind: _core.RecordKind, options: dict[str, Any], record: Item, payload: Item
    ):
        self._rows = partial(rows_on_device, options.get("backend", ""))
        self._record, self._payload = record, payload
        self._word_axes = (kind.words,) if record.of_frame else ()
        self._encoder_on = cache(partial(_core.GpuEncoder, kind))
        self._decoder_on = cache(partial(_core.GpuDecoder, kind, _core.Options(**options)))
        self._kind = kind
        soft_options = partial(core_options, input="int8", **options)
        self._soft_decoder_on = lru_cache(16)(
            lambda gpu, **soft: _core.GpuDecoder(kind, soft_options(**soft), gpu)
        )

    def encode(self, payloads: OnDevice, out: object, stream: object) -> object:
        source = self._rows(payloads, self._payload, stream)
        encoder = self._encoder_on(source.gpu)
        if out is None:
            out = DeviceArray((source.count, self._record.width), np.uint8, source)
        target = self._rows(out, self._record, source.stream, writable=True)
        if target.count != source.count:
            raise ValueError(f"expected out to have {source.count} rows; got {target.count}")
        read, written = source.span(), target.span()
        if source.count and (read.start in written or written.start in read):
            raise ValueError("expected out to lie apart from the messages")
        target.is_unordered = stream is None and target.is_anonymous
        encoder.encode(source.view, target.view, source.count, source.stream.handle)
        source.release()
        target.release()
        return out

    def decode(self, records: OnDevice, stream: object, *, in_place: bool) -> DecodedOnDevice:
        rows = self._rows(records, self._record, stream, writable=in_place)
        decoder = self._decoder_on(rows.gpu)
        if not in_place:
            records = _copy(rows)
            rows = self._rows(records, self._record, None, writable=True)
        results = DeviceArray((rows.count, *self._word_axes), np.int8, rows)
        decoder.decode(rows.view, rows.count, results._memory.address, rows.stream.handle)
        results._written_by(rows)
        rows.release()
        return DecodedOnDevice(records, results)

    def decode_soft(
        self, values: OnDevice, stream: object, options: dict[str, Any]
    ) -> DecodedOnDevice:
        rows = self._rows(
            values, Item(self._kind.values_each, "values", of_frame=True), stream, is_soft=True
        )
        decoder = self._soft_decoder_on(rows.gpu, **options)
        decode = decoder.decode_int8 if rows.dtype == "int8" else decoder.decode_float32
        _, stride, is_interleaved = rows.view
        if is_interleaved:
            raise ValueError("expected the values of each row to be contiguous")
        if stride != rows.width and rows.count > 1:
            rows = self._rows(_copy(rows), Item(rows.width, "values"), None)
        words = DeviceArray((rows.count, self._record.width), np.uint8, rows)
        results = DeviceArray((rows.count, *self._word_axes), np.int8, rows)
        view = (words._memory.address, 0, False)
        decode(rows.view[0], view, rows.count, results._memory.address, rows.stream.handle)
        words._written_by(rows)
        results._written_by(rows)
        rows.release()
        return DecodedOnDevice(words, results)

    def extract(self, records: OnDevice, stream: object) -> DeviceArray:
        rows = self._rows(records, self._record, stream)
        payloads = DeviceArray((rows.count, self._payload.width), np.uint8, rows)
        view = (payloads._memory.address, 0, False)
        self._decoder_on(rows.gpu).extract(rows.view, view, rows.count, rows.stream.handle)
        payloads._written_by(rows)
        rows.release()
        return payloads


def _copy(rows: Rows) -> DeviceArray:
    address, stride, is_interleaved = rows.view
    if is_interleaved:
        raise ValueError("expected contiguous rows to copy; or use in_place=True")
    copy = DeviceArray((rows.count, rows.width), np.uint8, rows)
    to = copy._memory.address
    rows.gpu.copy_rows(to, address, rows.count, rows.width, stride, rows.stream.handle)
    rows.release()
    return copy
