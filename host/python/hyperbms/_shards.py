"""Shards, as rows in the caller's own memory."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hyperbms._arrays import Bytes, as_bytes


def take_shards(shards: Sequence[object], count: int, needs: Any) -> tuple[list[Bytes], int]:
    """Gives them and their length. One that lacks a need of `numpy.require` is copied."""
    if len(shards) != count:
        raise ValueError(f"expected {count} shards; got {len(shards)}")
    rows = [None if shard is None else as_bytes(shard, "shards") for shard in shards]
    if any(row is not None and row.ndim != 1 for row in rows):
        raise ValueError("expected shards with one axis")
    lengths = sorted({row.size for row in rows if row is not None})
    if len(lengths) != 1:
        raise ValueError(f"expected shards of one length; got the lengths {lengths}")
    return [
        np.zeros(lengths[0], np.uint8) if row is None else np.require(row, requirements=needs)
        for row in rows
    ], lengths[0]


def detached(shards: Sequence[object], rows: list[Bytes]) -> list[Bytes]:
    """Copies the rows that view a buffer such as an mmap, which could not close while they last."""
    owners = (shard.obj if isinstance(shard, memoryview) else shard for shard in shards)
    return [
        row if owner is None or isinstance(owner, (bytes, bytearray, np.ndarray)) else row.copy()
        for owner, row in zip(owners, rows, strict=True)
    ]
