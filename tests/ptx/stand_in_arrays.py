"""Arrays on the stand-in's devices, as other libraries would make them."""

import ctypes

import numpy as np

import hyperbms

cuda = ctypes.CDLL(hyperbms._core.__file__)
Pointer, Size = ctypes.c_void_p, ctypes.c_size_t


def made_by(function, *arguments):
    handle = Pointer()
    assert function(ctypes.byref(handle), *arguments) == 0
    return handle.value


def new_stream():
    return made_by(cuda.cudaStreamCreateWithFlags, 1)


def current_device():
    return made_by(cuda.cudaGetDevice) or 0


def copy(to, source, size, stream):
    assert cuda.cudaMemcpyAsync(Pointer(to), Pointer(source), Size(size), 4, Pointer(stream)) == 0


def fetch(address, shape, dtype, stream):
    array = np.empty(shape, dtype)
    copy(array.ctypes.data, address, array.size, stream)
    return array


class Upload:
    """A NumPy array on its way to the device, on a stream of its own that nobody has waited for."""

    def __init__(self, array, *, gap=0, frozen=False):
        self.host = np.asarray(array, order="K")
        if gap:
            self.host = np.pad(array, ((0, 0), (0, gap)))[:, :-gap]
        self.whole = self.host.base if gap else self.host
        self.stream, self.frozen, self.device = new_stream(), frozen, current_device()
        self.address = made_by(cuda.cudaMalloc, Size(self.whole.nbytes)) or 0
        copy(self.address, self.whole.ctypes.data, self.whole.nbytes, self.stream)

    def contents(self, stream=None):
        flat = fetch(self.address, self.whole.size, np.uint8, stream or self.stream)
        return np.lib.stride_tricks.as_strided(flat, self.host.shape, self.host.strides)


class WithInterface(Upload):
    @property
    def __cuda_array_interface__(self):
        host = self.host.__array_interface__
        return {**host, "data": (self.address, self.frozen), "stream": self.stream}


class Tensor(ctypes.Structure):
    _fields_ = (
        ("data", Pointer),
        ("device", ctypes.c_int32 * 2),
        ("ndim", ctypes.c_int32),
        ("dtype", ctypes.c_uint8 * 4),
        ("shape", ctypes.POINTER(ctypes.c_int64)),
        ("strides", ctypes.POINTER(ctypes.c_int64)),
        ("byte_offset", ctypes.c_uint64),
    )


def tensor_in(capsule):
    api = ctypes.pythonapi
    api.PyCapsule_GetName.restype, api.PyCapsule_GetPointer.restype = ctypes.c_char_p, Pointer
    name = api.PyCapsule_GetName(ctypes.py_object(capsule))
    address = api.PyCapsule_GetPointer(ctypes.py_object(capsule), name)
    return Tensor.from_address(address + (32 if name == b"dltensor_versioned" else 0))


class WithDLPack(Upload):
    """NumPy makes the capsule, which is then pointed at the device."""

    def __dlpack_device__(self):
        return 2, self.device

    def __dlpack__(self, *, stream, **version):
        if current_device() != self.device:
            raise BufferError("PyTorch exports only from the current device")
        event = made_by(cuda.cudaEventCreateWithFlags, 0)
        cuda.cudaEventRecord(Pointer(event), Pointer(self.stream))
        cuda.cudaStreamWaitEvent(Pointer(stream), Pointer(event), 0)
        view = self.host.view()
        view.flags.writeable = not self.frozen
        capsule = view.__dlpack__(**version)
        tensor = tensor_in(capsule)
        tensor.data, tensor.byte_offset, tensor.device[0] = self.address - 7, 7, 2
        return capsule


class WithOldDLPack(WithDLPack):
    def __dlpack__(self, *, stream):
        return super().__dlpack__(stream=stream)
