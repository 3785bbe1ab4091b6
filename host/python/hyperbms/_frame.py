# mypy: disable-error-code="overload-overlap"
"""Flash pages and radio frames."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

from hyperbms import _core
from hyperbms._arrays import Buffer, Kind
from hyperbms._code import Code
from hyperbms._codec import Codec
from hyperbms._device import DecodedOnDevice
from hyperbms._device_arrays import OnDevice
from hyperbms._options import Options, PackedDetails
from hyperbms._results import Decoded

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Frame(Codec):
    """A record of `size` bytes that holds `words` words, and a payload of `payload_bytes`.

    `spec` is a preset such as "ccsds-4", or items such as "size=144 message=0:128 parity=128:16",
    which need a `code`. The keywords are those of Code; those of a Code that is given do not count.
    """

    def __init__(self, spec: str, code: Code | str | None = None, **options: Unpack[Options]):
        code = code.spec if isinstance(code, Code) else code
        self._frame = _core.Frame(spec) if code is None else _core.Frame(spec, _core.Code(code))
        super().__init__(self._frame, (spec,) if code is None else (spec, code), options)
        self.size, self.payload_bytes = self._kind.bytes, self._kind.payload_bytes
        self.words = self._kind.words

    @cached_property
    def code(self) -> Code:
        """The code of its words."""
        return Code(self._code.spec)

    def bit_offset(self, word: int, position: int) -> int:
        """Where the first stored bit of a symbol is, as `unit=bit` counts; -1 if it has none."""
        return self._frame.bit_offset(word, position)

    # Frames are always packed.
    encode = Codec.encode_packed
    check = Codec.check_packed
    payloads = Codec.messages_packed
    decode_soft = Codec._decode_soft

    @overload
    def decode(self, frames: Kind, **details: Unpack[PackedDetails]) -> Decoded[Kind]: ...
    @overload
    def decode(self, frames: Buffer, **details: Unpack[PackedDetails]) -> Decoded[Buffer]: ...
    @overload
    def decode(
        self, frames: OnDevice, *, in_place: bool = False, stream: object = None
    ) -> DecodedOnDevice: ...
    def decode(self, frames: Any, *, in_place: bool | None = False, **details: Any) -> Any:
        """Does what decode_packed does, but to a copy unless `in_place` is set."""
        return self.decode_packed(frames, in_place=in_place, **details)
