"""Decoding from soft values, which Code and Frame share."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hyperbms import _core
from hyperbms._arrays import Bytes
from hyperbms._workers import Pool, Settings

_MOST_POOLS = 16


def _take_values(values: ArrayLike) -> NDArray[np.int8 | np.float32]:
    array = np.asarray(values)
    if array.dtype == np.int8:
        return np.ascontiguousarray(array)
    if array.dtype.kind != "f":
        found = type(values).__name__ if array.dtype.kind in "SVO" else array.dtype
        raise TypeError(f"expected soft values as an array of int8 or of floats; got {found}")
    if array.dtype.itemsize > 4:
        # The scale does not matter, so wider floats are brought to where float32 has room.
        usable = np.abs(array[np.isfinite(array) & (array != 0)][:4096])
        if usable.size:
            array = np.ldexp(array, -np.frexp(np.median(usable))[1])
    with np.errstate(over="ignore"):
        return np.ascontiguousarray(array, np.float32)


class SoftDecoders:
    """The soft decoders of a code or a frame, by the settings of the calls."""

    def __init__(self, subject: _core.Code | _core.Frame, settings: Settings) -> None:
        self._subject, self._settings = subject, settings
        self._pools: dict[str, Pool[_core.SoftDecoder]] = {}

    def decode(
        self, values: ArrayLike, **more: float | str | None
    ) -> tuple[Bytes, NDArray[np.int8]]:
        """Gives a row for each word or frame, and the results."""
        subject, text = self._subject, self._settings.as_text(**more)
        if len(self._pools) > _MOST_POOLS:
            self._pools.clear()
        make = partial(_core.SoftDecoder, subject, self._settings.for_decoding(), text)
        array = _take_values(values)
        with self._pools.setdefault(text, Pool(make)).borrow() as decoder:
            each = decoder.values_each
            if array.size % each or array.ndim > 2 or (array.ndim == 2 and array.shape[1] != each):
                raise ValueError(
                    f"expected a value for each bit: rows of {each}, or those back to back; "
                    f"got the shape {array.shape}"
                )
            count = array.size // each
            if isinstance(subject, _core.Frame):
                out = np.empty((count, subject.bytes), np.uint8)
                shape: tuple[int, ...] = (count, subject.words)
            else:
                out = np.empty((count, subject.word_bytes), np.uint8)
                shape = (count,)
            results = np.empty(shape, np.int8)
            decoder.decode(array, out, results)
        return out, results
