"""Encoding and decoding of flash pages and radio frames, with one frame a row."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cached_property, partial
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hyperbms import _core
from hyperbms._arrays import (
    Buffer,
    Bytes,
    SomeBuffer,
    require_writable,
    take_packed,
    without_erasures,
)
from hyperbms._code import Code
from hyperbms._device import DecodedOnDevice, DeviceCodec
from hyperbms._device_arrays import DeviceArray, OnDevice, is_on_device, refuse_stream
from hyperbms._soft import SoftDecoders
from hyperbms._workers import Decoders, Pool, Settings


@dataclass(frozen=True, eq=False)
class DecodedFrames:
    """The outcome of a decode. All but `frames` have the shape (frames, words), as in Decoded."""

    frames: Any
    """With the words corrected where that was possible; of the kind that was given."""
    results: NDArray[np.int8]
    errors: NDArray[np.int8]
    erasures: NDArray[np.int32]
    positions: NDArray[np.int32] | None


class Frame:
    """A record of fixed size that holds words, and the settings of its encoder and decoder.

    `spec` is a preset such as "ccsds-4", or items such as "size=144 message=0:128 parity=128:16",
    which need a `code`. The keywords are those of Code; those of a Code that is given do not count.
    Frames and payloads are rows of uint8, or bytes that hold them back to back, and come back as
    the same kind. They may be on a GPU, as for the packed calls of Code.
    """

    def __init__(
        self,
        spec: str,
        code: Code | str | None = None,
        *,
        backend: str = "auto",
        order: Literal["lex", "graded"] = "lex",
        threads: int = 1,
        max_corrections: int | None = None,
        recognize_blank: bool = False,
        iterations: int | None = None,
        best_effort: bool = False,
    ) -> None:
        settings = Settings(
            backend, order, threads, max_corrections, recognize_blank, iterations, best_effort
        )
        if code is None:
            frame = _core.Frame(spec)
        else:
            frame = _core.Frame(spec, _core.Code(code.spec if isinstance(code, Code) else code))
        self._settings, self._frame = settings, frame
        self._encoders = Pool(partial(_core.FrameEncoder, frame, settings.for_encoding()))
        self._decoders = Decoders(
            partial(_core.FrameDecoder, frame, settings.for_decoding(), settings.as_text())
        )
        self._soft = SoftDecoders(frame, settings)
        self._on_device = DeviceCodec(frame, settings)

    @property
    def spec(self) -> str:
        """The layout as key=value items, whichever way it was named."""
        return self._frame.spec

    @cached_property
    def code(self) -> Code:
        """The code of its words."""
        return Code(self._frame.code.spec)

    @property
    def size(self) -> int:
        """The bytes of a frame."""
        return self._frame.bytes

    @property
    def words(self) -> int:
        """The words in a frame."""
        return self._frame.words

    @property
    def payload_bytes(self) -> int:
        """The bytes of a frame's payload."""
        return self._frame.payload_bytes

    @property
    def backend(self) -> str:
        """As for a Code."""
        with self._decoders.borrow() as decoder:
            return decoder.backend

    def __repr__(self) -> str:
        return f"hyperbms.Frame({self.spec!r}, {self._frame.code.spec!r})"

    def __reduce__(self) -> tuple[Callable[[str, str], "Frame"], tuple[str, str]]:
        return partial(Frame, **asdict(self._settings)), (self.spec, self._frame.code.spec)

    def bit_offset(self, word: int, position: int) -> int:
        """Where the first stored bit of a symbol is, as `unit=bit` counts; -1 if it has none."""
        return self._frame.bit_offset(word, position)

    @overload
    def encode(self, payloads: SomeBuffer) -> SomeBuffer: ...
    @overload
    def encode(self, payloads: Bytes) -> Bytes: ...  # type: ignore[overload-overlap]
    @overload
    def encode(self, payloads: OnDevice, *, stream: object = None) -> DeviceArray: ...
    def encode(self, payloads: Any, *, stream: object = None) -> Any:
        """Payloads to frames."""
        if is_on_device(payloads):
            return self._on_device.encode(payloads, None, stream)
        refuse_stream(stream)
        given = take_packed(payloads, self.payload_bytes, "payloads", flat=True)
        rows = np.ascontiguousarray(given.rows)
        frames = np.empty((len(rows), self.size), np.uint8)
        with self._encoders.borrow() as encoder:
            encoder.encode(rows, frames)
        return given.same_kind(frames)

    @overload
    def decode(  # type: ignore[overload-overlap]
        self,
        frames: Bytes | Buffer,
        *,
        erasures: ArrayLike | None = None,
        positions: bool = False,
        in_place: bool = False,
    ) -> DecodedFrames: ...
    @overload
    def decode(
        self, frames: OnDevice, *, in_place: bool = False, stream: object = None
    ) -> DecodedOnDevice: ...
    def decode(
        self,
        frames: Any,
        *,
        erasures: ArrayLike | None = None,
        positions: bool = False,
        in_place: bool = False,
        stream: object = None,
    ) -> DecodedFrames | DecodedOnDevice:
        """Corrects a copy of the frames, or with `in_place` the frames themselves.

        `erasures` is true where a symbol is erased: of the shape (frames, words, n), or one row of
        n for all words.
        """
        if is_on_device(frames):
            details = erasures is not None or positions
            return self._on_device.decode(frames, stream, in_place=in_place, wants_details=details)
        refuse_stream(stream)
        given = take_packed(frames, self.size, "frames", flat=True)
        rows = require_writable(given.rows, "frames") if in_place else given.rows.copy()
        if not rows.flags.c_contiguous:
            raise ValueError("expected contiguous frames, since they are written in place")
        code, shape = self._frame.code, (len(rows), self.words)
        outcome = self._decoders.decode(code, rows, shape, erasures, positions)
        return DecodedFrames(given.same_kind(rows), *outcome)

    def decode_soft(
        self,
        values: ArrayLike,
        *,
        chase: int | None = None,
        positive: Literal[0, 1] = 0,
        max_cost: float | None = None,
        max_corrections: int | None = None,
        any_codeword: bool = False,
    ) -> DecodedFrames:
        """As Code.decode_soft, from a value for each bit of the frames."""
        frames, results = self._soft.decode(
            values,
            chase=chase,
            positive=positive,
            max_cost=max_cost,
            max_corrections=max_corrections,
            any_codeword="yes" if any_codeword else None,
        )
        return DecodedFrames(frames, *without_erasures(results))

    def check(self, frames: Bytes | Buffer) -> NDArray[np.int8]:
        """Changes nothing. A word's result is 0 for a codeword and FAILED for anything else."""
        rows = np.ascontiguousarray(take_packed(frames, self.size, "frames", flat=True).rows)
        return self._decoders.check(rows, (len(rows), self.words))

    @overload
    def payloads(self, frames: SomeBuffer) -> SomeBuffer: ...
    @overload
    def payloads(self, frames: Bytes) -> Bytes: ...  # type: ignore[overload-overlap]
    @overload
    def payloads(self, frames: OnDevice, *, stream: object = None) -> DeviceArray: ...
    def payloads(self, frames: Any, *, stream: object = None) -> Any:
        """The payload of each frame, unscrambled."""
        if is_on_device(frames):
            return self._on_device.extract(frames, stream)
        refuse_stream(stream)
        given = take_packed(frames, self.size, "frames", flat=True)
        rows = np.ascontiguousarray(given.rows)
        payloads = np.empty((len(rows), self.payload_bytes), np.uint8)
        self._frame.extract_payloads(rows, payloads)
        return given.same_kind(payloads)
