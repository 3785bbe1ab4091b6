"""Encoding and decoding of arrays that are on a GPU."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hyperbms import _core
from hyperbms._device_arrays import DeviceArray, OnDevice, Rows, is_on_device
from hyperbms._workers import Settings


@dataclass(frozen=True, eq=False)
class DecodedOnDevice:
    """The outcome of a decode on a GPU, once its stream has got there."""

    words: Any
    """The array that was corrected, of words or of frames."""
    results: DeviceArray
    """The number of symbols changed in each word, or FAILED."""

    @property
    def frames(self) -> Any:
        return self.words


class DeviceCodec:
    """The tables of a code or a frame, on each GPU that its arrays have come from."""

    def __init__(self, subject: _core.Code | _core.Frame, settings: Settings) -> None:
        self._subject, self._settings = subject, settings
        self._decoders: dict[int, _core.DeviceDecoder] = {}
        self._encoders: dict[int, _core.DeviceEncoder] = {}
        self._results_shape: tuple[int, ...] = ()
        if isinstance(subject, _core.Frame):
            self._records, self._payloads = (
                (subject.bytes, "frames"),
                (subject.payload_bytes, "payloads"),
            )
            self._results_shape = (subject.words,)
        else:
            self._records, self._payloads = (
                (subject.word_bytes, "words"),
                (subject.message_bytes, "messages"),
            )

    def _rows(
        self, array: object, kind: tuple[int, str], stream: object, *, writable: bool = False
    ) -> Rows:
        if self._settings.backend.lower() not in ("", "auto", "cuda"):
            raise ValueError(f"backend {self._settings.backend} cannot take arrays on a GPU")
        if not is_on_device(array):
            raise TypeError(f"expected {kind[1]} on a GPU too; got {type(array).__name__}")
        return Rows(
            array, *kind, stream, writable=writable, flat=isinstance(self._subject, _core.Frame)
        )

    def _decoder(self, gpu: _core.Gpu) -> _core.DeviceDecoder:
        if gpu.ordinal not in self._decoders:
            options = self._settings.for_decoding()
            self._decoders[gpu.ordinal] = _core.DeviceDecoder(self._subject, options, gpu)
        return self._decoders[gpu.ordinal]

    def _encoder(self, gpu: _core.Gpu) -> _core.DeviceEncoder:
        if gpu.ordinal not in self._encoders:
            self._encoders[gpu.ordinal] = _core.DeviceEncoder(self._subject, gpu)
        return self._encoders[gpu.ordinal]

    def encode(self, payloads: OnDevice, out: object, stream: object) -> Any:
        source = self._rows(payloads, self._payloads, stream)
        encoder = self._encoder(source.gpu)
        if out is None:
            out = DeviceArray((source.count, self._records[0]), np.uint8, source)
        target = self._rows(out, self._records, source.stream, writable=True)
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

    def decode(
        self, records: OnDevice, stream: object, *, in_place: bool, wants_details: bool
    ) -> DecodedOnDevice:
        if wants_details:
            raise ValueError("erasures and positions are not available for arrays on a GPU")
        rows = self._rows(records, self._records, stream, writable=in_place)
        decoder = self._decoder(rows.gpu)
        if not in_place:
            records = self._copy(rows)
            rows = self._rows(records, self._records, None, writable=True)
        results = DeviceArray((rows.count, *self._results_shape), np.int8, rows)
        decoder.decode(rows.view, rows.count, results._memory.address, rows.stream.handle)
        results._written_by(rows)
        rows.release()
        return DecodedOnDevice(records, results)

    @staticmethod
    def _copy(rows: Rows) -> DeviceArray:
        address, stride, is_interleaved = rows.view
        if is_interleaved:
            raise ValueError("expected contiguous rows to copy; or use in_place=True")
        copy = DeviceArray((rows.count, rows.width), np.uint8, rows)
        rows.gpu.copy_rows(
            copy._memory.address, address, rows.count, rows.width, stride, rows.stream.handle
        )
        rows.release()
        return copy

    def extract(self, records: OnDevice, stream: object) -> DeviceArray:
        rows = self._rows(records, self._records, stream)
        payloads = DeviceArray((rows.count, self._payloads[0]), np.uint8, rows)
        view = (payloads._memory.address, 0, False)
        self._decoder(rows.gpu).extract(rows.view, view, rows.count, rows.stream.handle)
        payloads._written_by(rows)
        rows.release()
        return payloads
