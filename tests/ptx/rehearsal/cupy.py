"""As much of CuPy as the bundle's check uses, on the stand-in."""

from contextlib import ExitStack, nullcontext
from types import SimpleNamespace

import fake_library
import numpy as np
import stand_in_arrays as stand_in

__version__ = "fake"
REHEARSAL_BYTES = fake_library.REHEARSAL_BYTES


class ndarray(fake_library.Array):
    streams = fake_library.Streams()
    device = nullcontext()


class Stream(ExitStack):
    def __init__(self, non_blocking):
        super().__init__()
        self.ptr = stand_in.new_stream()

    def __enter__(self):
        self.enter_context(ndarray.streams.use(self.ptr))


def asarray(array):
    if isinstance(array, np.ndarray):
        return ndarray.upload(array)
    interface = array.__cuda_array_interface__
    stand_in.cuda.cudaStreamSynchronize(stand_in.Pointer(interface["stream"]))
    return ndarray.from_interface(array, interface)


asnumpy, from_dlpack = ndarray.numpy, ndarray.from_dlpack
cuda = SimpleNamespace(
    is_available=lambda: True,
    Stream=Stream,
    get_current_stream=lambda: SimpleNamespace(ptr=ndarray.streams.current),
    runtime=SimpleNamespace(deviceSynchronize=stand_in.cuda.cudaDeviceSynchronize),
)
