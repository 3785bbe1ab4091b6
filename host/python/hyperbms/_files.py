"""Protected files, and what all calls on whole files share."""

from os import PathLike
from typing import Any, overload

import numpy as np

from hyperbms import _core
from hyperbms._arrays import Buffer, Bytes, SomeBuffer, is_buffer, like, view_of
from hyperbms._code import Code

FileName = str | PathLike[str]


class DamageError(_core.Error):
    """A protected file is damaged beyond repair."""

    def __init__(self, recovery: _core.Recovery, saved: Buffer | Bytes | None) -> None:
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


def as_bytes(contents: object) -> Bytes:
    array = view_of(contents) if isinstance(contents, Buffer) else contents
    if not isinstance(array, np.ndarray) or array.dtype != np.uint8:
        found = array.dtype if isinstance(array, np.ndarray) else type(array).__name__
        raise TypeError(f"expected a file's name, bytes, or an array of dtype uint8; got {found}")
    return np.ascontiguousarray(array)


def same_kind(contents: object, made: Bytes) -> Buffer | Bytes:
    return like(contents, made) if is_buffer(contents) else made


def are_files(source: object, target: object) -> bool:
    is_file = isinstance(source, str | PathLike)
    if is_file != (target is not None):
        raise TypeError("expected the names of two files, or bytes alone")
    return is_file


@overload
def protect(
    original: SomeBuffer, *, code: Code | str | None = None, burst: int | None = None
) -> SomeBuffer: ...
@overload
def protect(
    original: Bytes, *, code: Code | str | None = None, burst: int | None = None
) -> Bytes: ...
@overload
def protect(
    original: FileName,
    stored: FileName,
    *,
    code: Code | str | None = None,
    burst: int | None = None,
) -> None: ...
def protect(
    original: Any, stored: Any = None, *, code: Code | str | None = None, burst: int | None = None
) -> Any:
    """Bytes to a protected file's bytes, or one file to another, as `hyperbms protect` does.

    `burst` is a number of bytes that may be lost in one piece.
    """
    if burst is not None and burst <= 0:
        raise ValueError(f"expected the bytes of a burst; got {burst}")
    spec = code.spec if isinstance(code, Code) else code or ""
    if are_files(original, stored):
        return _core.protect_file(original, stored, spec, burst or 0)
    return same_kind(original, _core.protect(as_bytes(original), spec, burst or 0))


@overload
def recover(stored: SomeBuffer) -> SomeBuffer: ...
@overload
def recover(stored: Bytes) -> Bytes: ...
@overload
def recover(stored: FileName, original: FileName) -> _core.Recovery: ...
def recover(stored: Any, original: Any = None) -> Any:
    """The original from a protected file's bytes, or one file to another.

    Unless every byte is back it raises DamageError, after writing all that can be saved.
    """
    saved = None
    if are_files(stored, original):
        found = _core.recover_file(stored, original)
    else:
        found, made = _core.recover(as_bytes(stored))
        saved = same_kind(stored, made)
    if not found.is_whole:
        raise DamageError(found, saved)
    return found if saved is None else saved
