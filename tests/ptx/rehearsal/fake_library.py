"""What the fake CuPy and PyTorch share. Like the real ones, they work on a current stream."""

from contextlib import contextmanager

import numpy as np
import stand_in_arrays as stand_in

REHEARSAL_BYTES = 8192
DEFAULT_STREAM = 1


class Streams:
    def __init__(self):
        self.current = DEFAULT_STREAM

    @contextmanager
    def use(self, handle):
        before, self.current = self.current, handle
        yield
        self.current = before


class Array:
    """Its own memory, or with an address somebody else's."""

    streams: Streams
    device = None

    def __init__(self, shape, dtype, address=None, owner=None):
        self.shape, self.dtype, self.owner = tuple(shape), np.dtype(dtype), owner
        self.size = int(np.prod(self.shape)) * self.dtype.itemsize
        self.address = address or stand_in.made_by(
            stand_in.cuda.cudaMalloc, stand_in.Size(self.size)
        )

    @classmethod
    def upload(cls, array):
        made = cls(array.shape, array.dtype)
        stand_in.copy(made.address, array.ctypes.data, made.size, cls.streams.current)
        return made

    @classmethod
    def from_interface(cls, owner, interface):
        return cls(interface["shape"], interface["typestr"], interface["data"][0], owner)

    @classmethod
    def from_dlpack(cls, owner):
        capsule = owner.__dlpack__(stream=cls.streams.current, max_version=(1, 0))
        tensor = stand_in.tensor_in(capsule)
        dtype = "i1" if tensor.dtype[0] == 0 else "u1"
        return cls(tensor.shape[: tensor.ndim], dtype, tensor.data, capsule)

    @property
    def __cuda_array_interface__(self):
        return {"shape": self.shape, "typestr": self.dtype.str, "data": (self.address, False)}

    def copy(self):
        made = type(self)(self.shape, self.dtype)
        stand_in.copy(made.address, self.address, self.size, self.streams.current)
        return made

    def numpy(self):
        return stand_in.fetch(self.address, self.shape, self.dtype, self.streams.current)
