"""The encoders and decoders behind a Code or a Frame."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hyperbms import _core
from hyperbms._arrays import Bytes, erasure_mask

_Worker = TypeVar("_Worker")


@dataclass(frozen=True)
class Settings:
    """The keywords that Code and Frame share."""

    backend: str
    order: Literal["lex", "graded"]
    threads: int
    max_corrections: int | None
    recognize_blank: bool
    iterations: int | None
    best_effort: bool

    def __post_init__(self) -> None:
        if self.order not in ("lex", "graded"):
            raise ValueError(f"expected the order 'lex' or 'graded'; got {self.order!r}")

    def for_decoding(self) -> _core.Options:
        graded = self.order == "graded"
        return _core.Options(
            self.backend, graded, self.threads, self.max_corrections, self.recognize_blank
        )

    def as_text(self, **more: float | str | None) -> str:
        """The settings that Options has no field for, and any more that are not None."""
        items = {
            "iterations": self.iterations,
            "best_effort": "yes" if self.best_effort else None,
            **more,
        }
        return " ".join(f"{key}={value}" for key, value in items.items() if value is not None)

    def for_encoding(self) -> _core.Options:
        return _core.Options(self.backend, False, self.threads, None, False)


class Pool(Generic[_Worker]):
    """A worker owns its scratch memory, so calls that overlap each take their own."""

    def __init__(self, make: Callable[[], _Worker]) -> None:
        self._make = make
        self._idle: list[_Worker] = []

    @contextmanager
    def borrow(self) -> Iterator[_Worker]:
        try:
            worker = self._idle.pop()
        except IndexError:
            worker = self._make()
        try:
            yield worker
        finally:
            self._idle.append(worker)


class Decoders(Pool[_core.Decoder | _core.FrameDecoder]):
    """Decodes rows of records. `shape` counts their words, with an axis for those of a frame."""

    def __init__(self, make: Callable[[], _core.Decoder | _core.FrameDecoder]) -> None:
        """The first is made at once, so that wrong settings fail here."""
        super().__init__(make)
        self._idle.append(make())

    def decode(
        self,
        code: _core.Code,
        rows: Bytes,
        shape: tuple[int, ...],
        erasures: ArrayLike | None,
        positions: bool,
    ) -> list[Any]:
        """Corrects the rows, and gives the fields of a Decoded that follow the words."""
        mask = erasure_mask(erasures, shape, code.n)
        results, errors = np.empty(shape, np.int8), np.empty(shape, np.int8)
        erased = np.empty(shape, np.int32)
        places = np.empty((*shape, code.t if positions else 0), np.int32)
        with self.borrow() as decoder:
            decoder.decode(rows, results, mask, places, errors, erased)
        return [results, errors, erased, places if positions else None]

    def check(self, rows: Bytes, shape: tuple[int, ...]) -> NDArray[np.int8]:
        results = np.empty(shape, np.int8)
        with self.borrow() as decoder:
            decoder.check(rows, results)
        return results
