# mypy: disable-error-code="overload-overlap"
"""Shards, as rows in the caller's own memory."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from operator import index
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from hyperbms import _core
from hyperbms._arrays import Bytes, Data, T, as_bytes, as_mask, releases_buffers
from hyperbms._codec import Codec, Pool
from hyperbms._device_arrays import DeviceArray, OnDevice, is_for_device
from hyperbms._device_shards import DeviceShards
from hyperbms._results import DecodedShards


def _listed(shards: Any, count: int) -> list[Any]:
    """Takes all of them, or a mapping from the numbers of those that are there."""
    if isinstance(shards, list):
        listed = shards
    elif isinstance(shards, Mapping):
        _numbers(shards, count)
        listed = [shards.get(number) for number in range(count)]
    else:
        listed = list(shards)
    if len(listed) != count:
        raise ValueError(f"expected {count} shards; got {len(listed)}")
    return listed


def _numbers(given: Iterable[int], count: int) -> list[int]:
    numbers = list(map(index, given))
    if numbers and not 0 <= min(numbers) <= max(numbers) < count:
        raise ValueError(f"expected the numbers of shards, from 0 to {count - 1}; got {numbers}")
    return numbers


def _plain(shards: list[Any]) -> list[Any]:
    """Gives them as the core takes them, where one with gaps is a copy; or says what is wrong."""
    rows = [None if shard is None else as_bytes(shard, "shards") for shard in shards]
    if any(row is not None and row.ndim != 1 for row in rows):
        raise ValueError("expected shards with one axis")
    lengths = sorted({row.size for row in rows if row is not None})
    if len(lengths) != 1:
        raise ValueError(f"expected shards of one length; got the lengths {lengths}")
    return [
        row.tobytes() if row is not None and not row.flags.c_contiguous else _as_plain_view(shard)
        for shard, row in zip(shards, rows, strict=True)
    ]


def _as_plain_view(shard: Any) -> Any:
    return shard if shard is None or isinstance(shard, np.ndarray) else memoryview(shard).cast("B")


def _are_on_device(shards: list[Any], stream: object) -> bool:
    return is_for_device(next((shard for shard in shards if shard is not None), b""), stream)


def _call(pool: Pool[Any], call: Callable[..., T | None], shards: list[Any], *more: Any) -> T:
    """The core gives None for shards that are not plain."""
    done = pool(call, shards, *more)
    if done is None:
        done = pool(call, _plain(shards), *more)
    if done is None:
        raise TypeError("expected shards as bytes, or NumPy arrays of dtype uint8")
    return done


class ShardCodec(Codec):
    """The calls of a Code on shards: buffers of one length, of which None is a lost one."""

    n: int
    k: int
    t: int

    @overload
    def encode_shards(self, data: Sequence[Data] | Bytes) -> list[Bytes]: ...
    @overload
    def encode_shards(
        self, data: Sequence[OnDevice] | OnDevice, *, stream: object = None
    ) -> list[OnDevice]: ...
    @releases_buffers
    def encode_shards(self, data: Any, *, stream: object = None) -> Any:
        """Makes all n shards of k. Shard i has byte i of each word.

        For Reed-Solomon the last n - k are the parity. The others may be views of the data.
        """
        data = _listed(data, self.k)
        if stream is None and (made := self._encoder(_core.encode_shards, data, self._code)):
            return made
        if any(shard is None for shard in data):
            raise TypeError("expected every shard of the data; got None")
        if _are_on_device(data, stream):
            parity = range(self.k, self.n)
            return data + self._device_shards.restore(data + [None] * len(parity), parity, stream)
        return _call(self._encoder, _core.encode_shards, data, self._code)

    @overload
    def restore_shards(
        self,
        shards: Sequence[Data | None] | Mapping[int, Data],
        wanted: Iterable[int] | None = None,
    ) -> list[Bytes]: ...
    @overload
    def restore_shards(
        self,
        shards: Sequence[OnDevice | None] | Mapping[int, OnDevice],
        wanted: Iterable[int] | None = None,
        *,
        stream: object = None,
    ) -> list[DeviceArray]: ...
    @releases_buffers
    def restore_shards(
        self, shards: Any, wanted: Iterable[int] | None = None, *, stream: object = None
    ) -> Any:
        """Gives the shards with the numbers in `wanted`, by default all that are lost, from any k.

        If more are given they are checked against each other, and it raises if they disagree.
        """
        shards = _listed(shards, self.n)
        if wanted is None:
            numbers = [number for number, shard in enumerate(shards) if shard is None]
        else:
            numbers = _numbers(wanted, self.n)
        if _are_on_device(shards, stream):
            return self._device_shards.restore(shards, numbers, stream)
        return _call(self._decoder, _core.restore_shards, shards, numbers)

    @releases_buffers
    def update_shards(
        self, shard: int, before: Data | None, after: Data, parity: Sequence[Data] | Bytes
    ) -> None:
        """Brings the n - k parity shards up to date, in place, for one shard of data that changes.

        If `before` is None, `after` is the exclusive-or of the two.
        """
        rows = [before, after, *_listed(parity, self.n - self.k)]
        (number,) = _numbers([shard], self.k)
        if self._encoder(_core.update_shards, rows, number):
            return
        if not self._encoder(_core.update_shards, _plain(rows), number):
            raise ValueError("expected writable parity with no gaps, since it is written in place")

    @releases_buffers
    def check_shards(
        self, shards: Sequence[Data | OnDevice | None] | Bytes, *, stream: object = None
    ) -> bool:
        """Tells whether the shards that are there agree. For those on a GPU it waits."""
        listed = _listed(shards, self.n)
        if _are_on_device(listed, stream):
            return self._device_shards.check(listed, stream)
        return _call(self._decoder, _core.check_shards, listed)

    @releases_buffers
    def scrub_shards(
        self, shards: Sequence[Data | None] | Mapping[int, Data] | Bytes
    ) -> _core.Scrub:
        """Names the bad shards and their byte ranges, and changes nothing."""
        return _call(self._decoder, _core.scrub_shards, _listed(shards, self.n))

    @releases_buffers
    def repair_shards(
        self, shards: Sequence[Data | None] | Mapping[int, Data] | Bytes, scrub: _core.Scrub
    ) -> list[Data]:
        """Corrects what a scrub of these shards has found, and gives all n.

        A bad one is corrected in place. One that is lost, read-only or has gaps is made anew.
        """
        listed = _listed(shards, self.n)
        made = _call(self._decoder, _core.repair_shards, listed, scrub)
        return [old if new is None else new for old, new in zip(listed, made, strict=True)]

    @releases_buffers
    def decode_shards(
        self,
        shards: Sequence[Data | None],
        *,
        erasures: ArrayLike | None = None,
        positions: bool = False,
    ) -> DecodedShards:
        """Restores the shards that are None, and corrects the others if every column decodes.

        A shard is corrected in place; or a copy, if it is read-only or has gaps. A column is a
        word, for `erasures` and `positions` too.
        """
        listed, mask, places = _listed(shards, self.n), None, None
        if erasures is not None or positions:
            listed = _plain(listed)
            length = next(len(shard) for shard in listed if shard is not None)
            if (mask := as_mask(erasures, (length,), self.n)) is not None:
                mask = mask.reshape(-1, self.n) | [shard is None for shard in listed]
            places = np.empty((length, self.t), np.int32) if positions else None
        rows, results, unchecked = _call(self._decoder, _core.decode_shards, listed, mask, places)
        decoded = DecodedShards((rows, results.view(np.int8)))
        decoded.unchecked, decoded.positions = unchecked, places
        return decoded

    @cached_property
    def _device_shards(self) -> DeviceShards:
        return DeviceShards(self._code, self._options)
