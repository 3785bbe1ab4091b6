"""As much of PyTorch as the bundle's check uses, on the stand-in."""

from types import SimpleNamespace

import fake_library
import numpy as np
import stand_in_arrays as stand_in

__version__ = "fake"
REHEARSAL_BYTES = fake_library.REHEARSAL_BYTES


class Tensor(fake_library.Array):
    streams = fake_library.Streams()
    clone = fake_library.Array.copy

    def cpu(self):
        return self


def as_tensor(array, device):
    """The real one does not read the stream of the interface either."""
    if isinstance(array, np.ndarray):
        return Tensor.upload(array)
    return Tensor.from_interface(array, array.__cuda_array_interface__)


from_dlpack = Tensor.from_dlpack
cuda = SimpleNamespace(
    is_available=lambda: True,
    is_initialized=lambda: True,
    Stream=lambda: SimpleNamespace(cuda_stream=stand_in.new_stream()),
    stream=lambda stream: Tensor.streams.use(stream.cuda_stream),
    current_stream=lambda device: SimpleNamespace(cuda_stream=Tensor.streams.current),
    synchronize=stand_in.cuda.cudaDeviceSynchronize,
)
