"""Decodes more words than one machine holds: each chunk of a Dask array is one batch.

Usage: python decode_on_dask.py [SCHEDULER]; without an address it starts a local cluster.
"""

import sys

import dask.array as da
import numpy as np
from distributed import Client
from numpy.typing import NDArray

import hyperbms

Bytes = NDArray[np.uint8]


def transmit(messages: Bytes, code: hyperbms.Code) -> Bytes:
    """Stands in for storage or a link: encodes, and flips three bits of every word."""
    words = code.encode_packed(messages)
    words[:, 5] ^= 0b10101
    return words


def receive(words: Bytes, code: hyperbms.Code) -> Bytes:
    words = words.copy()  # Dask's chunks are shared, and decoding works in place
    if (code.decode_packed(words).results == hyperbms.FAILED).any():
        raise RuntimeError("a word is beyond repair")
    return code.messages_packed(words)


def main(scheduler: str | None) -> bool:
    code = hyperbms.Code("bin225")  # pickled, and rebuilt on each worker
    rows, chunk = 400_000, 50_000
    local = {"n_workers": 2, "host": "127.0.0.1", "dashboard_address": None}
    with Client(scheduler) if scheduler else Client(**local):
        sent = da.random.default_rng(1).integers(
            256, size=(rows, code.message_bytes), chunks=(chunk, -1), dtype=np.uint8
        )
        words = sent.map_blocks(transmit, code, chunks=(chunk, code.word_bytes), dtype=np.uint8)
        received = words.map_blocks(receive, code, chunks=sent.chunks, dtype=np.uint8)
        restored = bool((received == sent).all().compute())
    print(f"{rows} words {'restored' if restored else 'NOT restored'}")
    return restored


if __name__ == "__main__":
    sys.exit(0 if main(sys.argv[1] if len(sys.argv) > 1 else None) else 1)
