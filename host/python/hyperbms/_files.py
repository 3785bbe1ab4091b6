# mypy: disable-error-code="overload-overlap"
"""Protected files, and what all calls on whole files share."""

from __future__ import annotations

from os import PathLike
from typing import TYPE_CHECKING, Any, TypedDict, overload

import numpy as np

from hyperbms import _core
from hyperbms._arrays import Buffer, Bytes, Kind, as_bytes, is_bytes, like, releases_buffers
from hyperbms._code import Code

if TYPE_CHECKING:
    from typing_extensions import Unpack

FileName = str | PathLike[str]
Made = bytes | bytearray | memoryview | Bytes


class DamageError(_core.Error):
    """A protected file is damaged beyond repair."""

    def __init__(self, recovery: _core.Recovery, saved: Made | None) -> None:
        super().__init__(recovery, saved)
        self.recovery = recovery
        """Its `lost` has the ranges that are not to be trusted."""
        self.saved = saved
        """All that could be saved, each byte at its own offset; None if that went to a file."""

    def __str__(self) -> str:
        parts = [f"bytes {lost.begin}-{lost.end - 1}" for lost in self.recovery.lost[:5]]
        if len(self.recovery.lost) > 5:
            parts.append(f"{len(self.recovery.lost) - 5} more ranges")
        if not self.recovery.has_end:
            parts.append(f"all from byte {self.recovery.bytes} on")
        return "damaged beyond repair: " + ", ".join(parts)


class Protection(TypedDict, total=False):
    code: Code | str | None
    burst: int | None


def contents(given: Any) -> Bytes:
    """A buffer of any type is its bytes here, but an array of NumPy must be of uint8."""
    if not isinstance(given, np.ndarray) and not is_bytes(given):
        view = memoryview(given)
        given = view.cast("B") if view.c_contiguous else view.tobytes()
    return np.ascontiguousarray(as_bytes(given, "the contents of a file"))


def spec_of(code: Code | str | None) -> str:
    return code.spec if isinstance(code, Code) else code or ""


def positive(number: int | None, what: str) -> int:
    """The library takes 0 for None."""
    if number is not None and number <= 0:
        raise ValueError(f"expected {what}; got {number}")
    return number or 0


def are_files(source: object, target: object) -> bool:
    is_file = isinstance(source, str | PathLike)
    if is_file != (target is not None):
        raise TypeError("expected the names of two files, or bytes alone")
    return is_file


@overload
def protect(original: Kind, **protection: Unpack[Protection]) -> Kind: ...
@overload
def protect(original: Buffer, **protection: Unpack[Protection]) -> bytes: ...
@overload
def protect(original: FileName, stored: FileName, **protection: Unpack[Protection]) -> None: ...
@releases_buffers
def protect(original: Any, stored: Any = None, *, code: Any = None, burst: Any = None) -> Any:
    """Bytes to a protected file's bytes, or one file to another, as `hyperbms protect` does.

    `burst` is a number of bytes that may be lost in one piece.
    """
    protection = spec_of(code), positive(burst, "the bytes of a burst")
    if are_files(original, stored):
        return _core.protect_file(original, stored, *protection)
    return like(original, _core.protect(contents(original), *protection))


@overload
def recover(stored: Kind) -> Kind: ...
@overload
def recover(stored: Buffer) -> bytes: ...
@overload
def recover(stored: FileName, original: FileName) -> _core.Recovery: ...
@releases_buffers
def recover(stored: Any, original: Any = None) -> Any:
    """The original from a protected file's bytes, or one file to another.

    Unless every byte is back it raises DamageError, after writing all that can be saved.
    """
    saved = None
    if are_files(stored, original):
        found = _core.recover_file(stored, original)
    else:
        found, made = _core.recover(contents(stored))
        saved = like(stored, made)
    if not found.is_whole:
        raise DamageError(found, saved)
    return found if saved is None else saved
