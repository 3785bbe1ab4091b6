"""CUDA streams as other libraries name them, and device memory that is ordered by them."""

from __future__ import annotations

import sys
import weakref
from typing import Any, NamedTuple

from hyperbms import _core

DEFAULT_STREAM = 1  # both protocols forbid 0, which could mean either of CUDA's two


class Stream(NamedTuple):
    handle: int
    owner: object = None
    """What keeps the stream alive. Without that, it may be gone once a call has returned."""

    @staticmethod
    def of(stream: Any) -> Stream:
        if isinstance(stream, Stream):
            return stream
        handle = stream.__cuda_stream__()[1] if hasattr(stream, "__cuda_stream__") else stream
        # As PyTorch and CuPy name it.
        handle = getattr(handle, "cuda_stream", getattr(handle, "ptr", handle))
        if not isinstance(handle, int) or handle < 0:
            raise TypeError(f"expected a CUDA stream or its handle; got {stream!r}")
        return Stream(handle or DEFAULT_STREAM, None if isinstance(stream, int) else stream)

    @property
    def is_lasting(self) -> bool:
        return self.handle == DEFAULT_STREAM or self.owner is not None


def current_stream_for(array: Any) -> Stream | None:
    """The stream on which an array's library does its next work, if that library will say."""
    torch = sys.modules.get("torch")
    if torch is not None and isinstance(array, torch.Tensor):
        return Stream.of(torch.cuda.current_stream(array.device))
    cupy = sys.modules.get("cupy")
    if cupy is not None and isinstance(array, cupy.ndarray):
        with array.device:
            return Stream.of(cupy.cuda.get_current_stream())
    return None


def torch_stream_on(ordinal: int) -> Stream | None:
    """Where PyTorch does its next work on a GPU, if the program has PyTorch."""
    torch = sys.modules.get("torch")
    if torch is None:
        return None
    # Asking would start CUDA in PyTorch, and until then it has only the default stream.
    return Stream.of(torch.cuda.current_stream(ordinal) if torch.cuda.is_initialized() else 0)


class Memory:
    """Device memory that is given back behind the work that uses it, so that nobody waits."""

    def __init__(self, gpu: _core.Gpu, size: int, stream: Stream) -> None:
        held = gpu.allocate(size, stream.handle)
        self.address, self._gpu = held.address, gpu
        self._uses: dict[int, _core.Event] = {}
        self._borrowers: dict[int, Stream] = {}
        release = weakref.finalize(self, _release, gpu, held, self._uses, self._borrowers)
        release.atexit = False
        self.mark_use(stream)

    def mark_use(self, stream: Stream) -> _core.Event:
        """An event for the work that has been queued on the memory in this stream."""
        self._uses[stream.handle] = self._gpu.mark(stream.handle)
        return self._uses[stream.handle]

    def lend(self, stream: Stream) -> None:
        """Others may queue work on the memory in this stream for as long as they hold it."""
        if stream.is_lasting or stream.handle not in self._borrowers:
            self._borrowers[stream.handle] = stream


def _release(
    gpu: _core.Gpu, _held: _core.Memory, uses: dict[int, _core.Event], borrowers: dict[int, Stream]
) -> None:
    # A stream that may have been destroyed cannot be asked how far it has got.
    if not all(stream.is_lasting for stream in borrowers.values()):
        return gpu.finish()
    for event in (*uses.values(), *map(gpu.mark, borrowers)):
        gpu.release_after(event)
