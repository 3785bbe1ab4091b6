"""Arrays on a GPU: those of other libraries, and our own."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from math import prod
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from hyperbms import _core
from hyperbms._arrays import Item
from hyperbms._streams import DEFAULT_STREAM, Memory, Stream, current_stream_for, torch_stream_on

_DLPACK_CUDA, _DLPACK_MANAGED = 2, 13


class SupportsCudaInterface(Protocol):
    @property
    def __cuda_array_interface__(self) -> dict[str, Any]: ...


class SupportsDLPack(Protocol):
    def __dlpack_device__(self) -> tuple[int, int]: ...


OnDevice = SupportsCudaInterface | SupportsDLPack


def is_for_device(array: object, stream: object) -> bool:
    """Whether an array is on a GPU, as it must be if there is a stream."""
    may_be = not isinstance(array, (np.ndarray, bytes))
    if may_be and (_has_dlpack(array) or hasattr(array, "__cuda_array_interface__")):
        return True
    if stream is not None:
        raise ValueError("expected an array on a GPU, since there is a stream")
    return False


def _has_dlpack(array: Any) -> bool:
    where = getattr(array, "__dlpack_device__", None)
    return where is not None and where()[0] in (_DLPACK_CUDA, _DLPACK_MANAGED)


@cache
def _gpu(ordinal: int) -> _core.Gpu:
    return _core.Gpu(ordinal)


class DeviceArray:
    """A contiguous array on a GPU, which may still be being written.

    `cupy.asarray`, `torch.as_tensor` and their like take it without a copy, and wait for it.
    """

    def __init__(self, shape: tuple[int, ...], dtype: type[np.uint8 | np.int8], like: Rows) -> None:
        self.shape, self.dtype = shape, np.dtype(dtype)
        self._gpu, self._stream = like.gpu, like.stream
        self._memory = Memory(like.gpu, prod(shape), like.stream)
        self._written_by(like)

    def _written_by(self, call: Rows) -> None:
        self._ready = self._memory.mark_use(call.stream)

    def __len__(self) -> int:
        return self.shape[0]

    def __repr__(self) -> str:
        return f"<hyperbms.DeviceArray {self.shape} of {self.dtype} on GPU {self._gpu.ordinal}>"

    @property
    def __cuda_array_interface__(self) -> dict[str, Any]:
        self._memory.lend(self._stream)
        self._memory.lend(Stream(DEFAULT_STREAM))
        # `torch.as_tensor` takes this interface and does not read its stream.
        if (consumer := torch_stream_on(self._gpu.ordinal)) is not None:
            self._gpu.wait(consumer.handle, self._ready)
            self._memory.lend(consumer)
        return self._interface()

    def _interface(self) -> dict[str, Any]:
        return {
            "version": 3,
            "shape": self.shape,
            "typestr": self.dtype.str,
            "data": (self._memory.address if prod(self.shape) else 0, False),
            "strides": None,
            "stream": self._stream.handle,
        }

    def __dlpack_device__(self) -> tuple[int, int]:
        return _DLPACK_CUDA, self._gpu.ordinal

    def __dlpack__(
        self,
        *,
        stream: int | None = None,
        max_version: tuple[int, int] | None = None,
        dl_device: tuple[int, int] | None = None,
        copy: bool | None = None,
    ) -> object:
        if copy or dl_device not in (None, self.__dlpack_device__()):
            raise BufferError("a DeviceArray is only exported as it is; see to_numpy")
        consumer = Stream(stream or DEFAULT_STREAM)
        if stream != -1:
            self._gpu.wait(consumer.handle, self._ready)
        self._memory.lend(self._stream if consumer.handle == self._stream.handle else consumer)
        memory, is_signed = self._memory, self.dtype == np.int8
        return _core.make_capsule(memory.address, memory, self.shape, is_signed, self._gpu.ordinal)

    def to_numpy(self) -> NDArray[np.uint8 | np.int8]:
        """Waits for the array, and copies it to the host."""
        array: NDArray[Any] = np.empty(self.shape, self.dtype)
        size = array.size
        self._gpu.wait(DEFAULT_STREAM, self._ready)
        self._gpu.copy_rows(array.ctypes.data, self._memory.address, 1, size, size, DEFAULT_STREAM)
        self._gpu.synchronize(DEFAULT_STREAM)
        return array


class Rows:
    """Someone's array as an item a row, ready for work on a stream.

    Without a `stream` that is the one that the array or its library names, or else the default one.
    """

    def __init__(
        self, array: Any, item: Item, stream: object, writable: bool, is_soft: bool = False
    ) -> None:
        self._array, self._writable = array, writable
        if isinstance(array, DeviceArray):
            interface = array._interface()
            self._their_stream: Stream | None = array._stream
        else:
            interface = getattr(array, "__cuda_array_interface__", {})
            self._their_stream = current_stream_for(array)
            if self._their_stream is None and interface.get("stream") is not None:
                self._their_stream = Stream(interface["stream"] or DEFAULT_STREAM, array)
        self.is_anonymous = self._their_stream is None
        self.is_unordered = stream is None and self.is_anonymous
        """Whether nobody could be told on which stream the work is."""
        self.stream: Stream = Stream.of((self._their_stream or 0) if stream is None else stream)
        ordinal = array.__dlpack_device__()[1] if _has_dlpack(array) else None

        shape: Sequence[int]
        strides: Sequence[int] | None
        # Only DLPack can make a library wait that does not name its stream.
        if ordinal is not None and (self._their_stream is None or not interface):
            # PyTorch exports a tensor only while its device is the current one.
            _gpu(ordinal).visit(self._export)
            address, shape, strides, self.dtype, is_frozen = _core.describe_capsule(self._capsule)
        else:
            address, shape = interface["data"][0], interface["shape"]
            strides = interface.get("strides")
            self.dtype, is_frozen = str(np.dtype(interface["typestr"])), False

        if is_soft and self.dtype not in ("int8", "float32"):
            raise TypeError(f"expected soft values on a GPU as int8 or float32; got {self.dtype}")
        if (not is_soft and self.dtype != "uint8") or interface.get("mask") is not None:
            raise TypeError(f"expected packed {item.name} of dtype uint8, without a mask")
        if writable and (is_frozen or interface.get("data", (0, False))[1]):
            raise ValueError(f"expected writable {item.name}, since they are written in place")
        self.view = (address, *self._layout(item, shape, strides, is_soft))

        if ordinal is None and self.count:
            ordinal = _core.owner_of(address)
        self.gpu: _core.Gpu = _gpu(_core.Gpu(None).ordinal if ordinal is None else ordinal)
        self._order(self._their_stream, self.stream)

    def _export(self) -> None:
        try:
            self._capsule = self._array.__dlpack__(stream=self.stream.handle, max_version=(1, 0))
        except TypeError:
            self._capsule = self._array.__dlpack__(stream=self.stream.handle)

    def _layout(
        self, item: Item, shape: Sequence[int], strides: Sequence[int] | None, is_soft: bool
    ) -> tuple[int, bool]:
        """Sets `count` and `width`, and gives the stride and whether the rows are interleaved."""
        each, size = item.width, np.dtype(self.dtype).itemsize
        if item.of_frame and len(shape) == 1 and shape[0] % each == 0:
            step = strides[0] if strides else size
            shape, strides = (shape[0] // each, each), (step * each, step)
        if len(shape) != 2 or shape[1] != each:
            wanted = f"packed {item.name} of shape (count, {each}), {each} bytes a row"
            if is_soft:
                wanted = f"a value for each bit: rows of {each}, or those back to back"
            raise ValueError(f"expected {wanted}; got {tuple(shape)}")
        self.count: int = shape[0]
        self.width: int = each * size
        down, along = strides or (self.width, size)
        if (along == size or each == 1) and (down >= self.width or self.count <= 1):
            return max(down, self.width), False
        if (down == size or self.count <= 1) and along >= self.count:
            return along, True
        raise ValueError("expected an array whose rows, or whose columns, are contiguous")

    def _order(self, earlier: Stream | None, later: Stream | None) -> None:
        if earlier is not None and later is not None and earlier.handle != later.handle:
            self.gpu.wait(later.handle, self.gpu.mark(earlier.handle))

    def span(self) -> range:
        address, stride, is_interleaved = self.view
        lines, length = (self.width, self.count) if is_interleaved else (self.count, self.width)
        return range(address, address + (lines - 1) * stride + length)

    def release(self) -> None:
        """Once the work is queued, makes the array's own stream wait for it, or else the caller."""
        self._order(self.stream, self._their_stream)
        if self.is_unordered:
            self.gpu.synchronize(self.stream.handle)
        if isinstance(self._array, DeviceArray):
            if self._writable:
                self._array._written_by(self)
            else:
                self._array._memory.mark_use(self.stream)
