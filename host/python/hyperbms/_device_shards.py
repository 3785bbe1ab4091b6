"""Shards that are on a GPU."""

from collections.abc import Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from hyperbms import _core
from hyperbms._arrays import Item
from hyperbms._device import rows_on_device
from hyperbms._device_arrays import DeviceArray, Rows

_BYTES = Item(1, "shards", of_frame=True)


class _Stripe:
    """The shards that are there, all ready for work on the stream of the first."""

    def __init__(self, shards: list[Any], backend: str, stream: object) -> None:
        self.rows: list[Rows] = []
        self.addresses = [0] * len(shards)
        for number, shard in enumerate(shards):
            if shard is None:
                continue
            if len(getattr(shard, "shape", (0,))) != 1:
                raise ValueError("expected shards with one axis")
            rows = rows_on_device(
                backend, shard, _BYTES, self.rows[0].stream if self.rows else stream
            )
            rows.is_unordered = stream is None and rows.is_anonymous
            self.addresses[number], stride, _ = rows.view
            if stride != 1 and rows.count > 1:
                raise ValueError("expected contiguous shards on a GPU")
            self.rows.append(rows)
        lengths = sorted({rows.count for rows in self.rows})
        if len(lengths) != 1:
            raise ValueError(f"expected shards of one length; got the lengths {lengths}")
        self.first, self.length = self.rows[0], lengths[0]

    def new_results(self) -> DeviceArray:
        return DeviceArray((-(-self.length // _core.SHARD_TILE),), np.int8, self.first)

    def finish(self, written: Sequence[DeviceArray]) -> None:
        for array in written:
            array._written_by(self.first)
        for rows in self.rows:
            rows.release()


class DeviceShards:
    """The tables of a code's matrix, on each GPU that its shards have come from."""

    def __init__(self, code: _core.Code, options: dict[str, Any]) -> None:
        self._backend = options.get("backend", "")
        self._coder_on = cache(partial(_core.GpuShards, code))

    def restore(self, shards: list[Any], wanted: Sequence[int], stream: object) -> list[Any]:
        """Waits only if there is a check to tell of."""
        stripe = _Stripe(shards, self._backend, stream)
        coder = self._coder_on(stripe.first.gpu)
        made = {
            number: DeviceArray((stripe.length,), np.uint8, stripe.first)
            for number in set(wanted)
            if shards[number] is None
        }
        targets = [made[k]._memory.address if k in made else 0 for k in range(len(shards))]
        results = stripe.new_results()
        is_checking = coder.restore(
            stripe.addresses,
            targets,
            stripe.length,
            results._memory.address,
            stripe.first.stream.handle,
        )
        stripe.finish([results, *made.values()])
        if is_checking and results.to_numpy().any():
            raise _core.Error("the shards that were given disagree, so at least one is wrong")
        return [made.get(number, shards[number]) for number in wanted]

    def check(self, shards: list[Any], stream: object) -> bool:
        stripe = _Stripe(shards, self._backend, stream)
        coder, results = self._coder_on(stripe.first.gpu), stripe.new_results()
        coder.check(
            stripe.addresses, stripe.length, results._memory.address, stripe.first.stream.handle
        )
        stripe.finish([results])
        return not results.to_numpy().any()
