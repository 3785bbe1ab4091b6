"""Arrays on a GPU, through the package that is linked to the stand-in. See `scripts/test gpu`."""

import ctypes
import gc
import pickle
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from stand_in_arrays import (
    Pointer,
    Size,
    WithDLPack,
    WithInterface,
    WithOldDLPack,
    copy,
    cuda,
    current_device,
    fetch,
    made_by,
    new_stream,
    tensor_in,
)

import hyperbms


def sample(code, count=40):
    messages = np.random.default_rng(1).integers(256, size=(count, code.message_bytes), dtype="u1")
    sent = code.encode_packed(messages)
    received = sent.copy()
    received[::2, 3] ^= 1
    return messages, sent, received


@pytest.mark.parametrize("protocol", [WithInterface, WithDLPack, WithOldDLPack])
@pytest.mark.parametrize("layout", ["rows", "gaps", "columns"])
@pytest.mark.parametrize("has_stream", [False, True])
def test_words_stay_on_the_device(protocol, layout, has_stream):
    def upload(array):
        if layout == "columns":
            return protocol(np.asfortranarray(array))
        return protocol(array, gap=5 if layout == "gaps" else 0)

    code, stream = hyperbms.Code("byte255"), new_stream() if has_stream else None
    # Nothing can order a library that only has DLPack after a stream of the caller's choice.
    reader = None if protocol is WithInterface else stream
    messages, sent, received = sample(code)
    assert (code.encode_packed(upload(messages), stream=stream).to_numpy() == sent).all()
    out = upload(np.zeros_like(sent))
    assert code.encode_packed(upload(messages), out=out, stream=stream) is out
    assert (out.contents(reader) == sent).all()

    words = upload(received)
    decoded = code.decode_packed(words, stream=stream)
    assert decoded.words is words
    assert (words.contents(reader) == sent).all()
    assert decoded.results.to_numpy().tolist() == [1, 0] * 20
    assert (code.messages_packed(words, stream=stream).to_numpy() == messages).all()


def watch(stream):
    """A function that tells whether a stream has got as far as it is now."""
    flag = made_by(cuda.cudaMallocHost, Size(1))
    seen = ctypes.c_uint8.from_address(flag)
    seen.value = 0
    assert cuda.cudaMemsetAsync(Pointer(flag), 1, Size(1), Pointer(stream)) == 0
    return lambda: seen.value == 1


@pytest.fixture
def torch(monkeypatch):
    """As much of PyTorch as matters: a tensor names no stream, but there is a current one."""

    class Tensor(WithDLPack):
        @property
        def __cuda_array_interface__(self):
            return {**self.host.__array_interface__, "data": (self.address, False), "version": 2}

    module = SimpleNamespace(Tensor=Tensor, cuda=SimpleNamespace(current=None))
    module.cuda.current_stream = lambda device: SimpleNamespace(cuda_stream=module.cuda.current)
    module.cuda.is_initialized = lambda: module.cuda.current is not None
    monkeypatch.setitem(sys.modules, "torch", module)
    return module


@pytest.mark.parametrize("has_stream", [False, True])
def test_a_tensor_is_ordered_with_the_current_stream(torch, has_stream):
    code = hyperbms.Code("byte255")
    _, sent, received = sample(code)
    code.decode_packed(WithInterface(received))
    words = torch.Tensor(received)
    torch.cuda.current = words.stream
    has_run = watch(words.stream)
    code.decode_packed(words, stream=new_stream() if has_stream else None)
    assert not has_run()
    assert (words.contents() == sent).all()


@pytest.mark.parametrize("has_started", [False, True])
def test_torch_gets_finished_results_though_it_reads_no_stream(torch, has_started):
    code = hyperbms.Code("byte255")
    results = code.decode_packed(WithInterface(sample(code)[2])).results
    torch.cuda.current = new_stream() if has_started else None
    address = results.__cuda_array_interface__["data"][0]
    assert fetch(address, 40, "i1", torch.cuda.current).tolist() == [1, 0] * 20


def test_neither_a_call_nor_a_release_waits():
    code = hyperbms.Code("rs255-223")
    _, _, received = sample(code)
    code.decode_packed(WithInterface(received))
    words = WithInterface(received)
    has_run = watch(words.stream)
    results = code.decode_packed(words).results
    assert results.__cuda_array_interface__["stream"] == words.stream
    results.__dlpack__(stream=words.stream)
    del results
    gc.collect()
    assert not has_run()
    code.decode_packed(words).results.to_numpy()
    assert has_run()


@pytest.mark.parametrize("is_known", [False, True])
def test_a_release_comes_after_the_work_of_a_consumer(is_known):
    code = hyperbms.Code("byte255")
    words = WithInterface(sample(code)[2])
    results = code.decode_packed(words).results
    consumer = words.stream if is_known else new_stream()
    capsule = results.__dlpack__(stream=consumer)
    pinned = made_by(cuda.cudaMallocHost, Size(40))
    copy(pinned, tensor_in(capsule).data, 40, consumer)
    if not is_known:
        cuda.cudaStreamDestroy(Pointer(consumer))
    del results, capsule
    gc.collect()
    cuda.cudaDeviceSynchronize()
    assert ctypes.string_at(pinned, 40) == bytes([1, 0] * 20)


def test_results_are_exported_both_ways_without_a_copy():
    code, stream = hyperbms.Code("nand-bch4"), new_stream()
    messages, sent, _ = sample(code)
    words = code.encode_packed(WithInterface(messages), stream=SimpleNamespace(ptr=stream))
    interface = words.__cuda_array_interface__
    assert (interface["shape"], interface["typestr"]) == (sent.shape, "|u1")
    assert (fetch(interface["data"][0], sent.shape, "u1", interface["stream"]) == sent).all()

    results = code.decode_packed(words, stream=SimpleNamespace(cuda_stream=new_stream())).results
    address, consumer = results.__cuda_array_interface__["data"][0], new_stream()
    capsule = results.__dlpack__(stream=consumer, max_version=(1, 0))
    tensor = tensor_in(capsule)
    assert (tensor.data, tensor.shape[: tensor.ndim]) == (address, [40])
    assert (list(tensor.device), list(tensor.dtype)) == ([2, 0], [0, 8, 1, 0])
    assert not fetch(address, 40, "i1", consumer).any()
    del results
    gc.collect()
    assert not fetch(address, 40, "i1", consumer).any()


@pytest.mark.parametrize("name", ["ccsds-2", "nand-linux-2k"])
def test_frames(name):
    frame = hyperbms.Frame(name)
    payloads = np.random.default_rng(2).integers(256, size=(3, frame.payload_bytes), dtype="u1")
    sent = frame.encode(payloads)
    assert (frame.encode(WithDLPack(payloads.ravel())).to_numpy() == sent).all()
    received = sent.copy()
    received[1, 100] ^= 4
    frames = WithInterface(received, gap=3)
    decoded = frame.decode(frames, stream=new_stream())
    assert (decoded.results.to_numpy() == frame.decode(received).results).all()
    assert (frame.payloads(decoded.frames).to_numpy() == payloads).all()
    assert (frames.contents() == received).all()
    assert frame.decode(frames, in_place=True).frames is frames
    assert (frames.contents() == sent).all()


@pytest.mark.parametrize("protocol", [WithInterface, WithDLPack])
def test_each_array_is_decoded_on_its_own_device(protocol):
    code = pickle.loads(pickle.dumps(hyperbms.Code("byte255")))
    _, sent, received = sample(code)
    for device in (1, 0):
        cuda.cudaSetDevice(device)
        words = protocol(received)
        cuda.cudaSetDevice(1 - device)
        assert code.decode_packed(words).results.__dlpack_device__() == (2, device)
        assert current_device() == 1 - device
        assert (words.contents() == sent).all()
    cuda.cudaSetDevice(0)


def test_no_words():
    code = hyperbms.Code("bin75")
    words = code.encode_packed(WithInterface(np.empty((0, code.message_bytes), "u1")))
    assert code.decode_packed(words).results.to_numpy().shape == (0,)


@pytest.mark.parametrize("protocol", [WithInterface, WithDLPack])
def test_bad_arrays_are_refused(protocol):
    code = hyperbms.Code("byte255")
    messages, sent, _ = sample(code, 4)
    with pytest.raises(TypeError, match="uint8"):
        code.decode_packed(protocol(sent.astype(np.int8)))
    with pytest.raises(ValueError, match=r"\(count, 255\)"):
        code.decode_packed(protocol(messages))
    with pytest.raises(ValueError, match="writable"):
        code.decode_packed(protocol(sent, frozen=True))
    with pytest.raises(ValueError, match="erasures"):
        code.decode_packed(protocol(sent), erasures=np.zeros(255, bool))
    with pytest.raises(ValueError, match="4 rows"):
        code.encode_packed(protocol(messages), out=protocol(sent[:3]))
    with pytest.raises(TypeError, match="on a GPU too"):
        code.encode_packed(protocol(messages), out=sent)
    with pytest.raises(TypeError, match="stream"):
        code.decode_packed(protocol(sent), stream="mine")
    with pytest.raises(ValueError, match="stream"):
        code.decode_packed(sent, stream=1)
    with pytest.raises(TypeError, match="packed calls"):
        code.decode(protocol(sent))
    with pytest.raises(ValueError, match="backend reference"):
        hyperbms.Code("byte255", backend="reference").decode_packed(protocol(sent))


def test_the_example_of_the_manuals_since_0_2_0():
    code, stream = hyperbms.Code("byte255"), new_stream()
    messages, sent, _ = sample(code)
    cupy_messages = WithInterface(messages)
    cupy = SimpleNamespace(asarray=hyperbms.DeviceArray.to_numpy)

    words = code.encode_packed(cupy_messages, stream=stream)  # a hyperbms.DeviceArray
    decoded = code.decode_packed(words, stream=stream)
    failures = (cupy.asarray(decoded.results) == hyperbms.FAILED).sum()

    assert failures == 0
    assert (words.to_numpy() == sent).all()


@pytest.mark.parametrize("protocol", [WithInterface, WithDLPack])
@pytest.mark.parametrize(("dtype", "gap"), [("int8", 0), ("float32", 0), ("float32", 3)])
def test_soft_values_on_the_device_give_what_they_give_on_the_host(protocol, dtype, gap):
    random = np.random.default_rng(1)
    for code in (hyperbms.Code("bin75"), hyperbms.Code("bch m=4 t=1 k=11 * bch m=3 t=1 k=4")):
        sent = code.encode(random.integers(2, size=(12, code.k)))
        values = (20.0 * sent - 10 + 5 * random.standard_normal(sent.shape)).astype(dtype)
        values[3] = 0
        options = {"packed": True, "chase": 2, "positive": 1}
        expected = code.decode_soft(values, **options)
        found = code.decode_soft(protocol(values, gap=gap), **options)
        assert (found.words.to_numpy() == expected.words).all()
        assert found.results.to_numpy().tolist() == expected.results.tolist()
        assert expected.results[3] == hyperbms.FAILED < expected.results.max()


def test_soft_values_on_the_device_are_refused_with_the_cause():
    code, values = hyperbms.Code("bin75"), np.ones((4, 75), np.float32)
    for array, keywords, cause in [
        (values, {}, "packed=True"),
        (values.astype("f8"), {"packed": True}, "int8 or float32; got float64"),
        (values.astype("u1"), {"packed": True}, "int8 or float32; got uint8"),
        (values[:, 1:].copy(), {"packed": True}, "rows of 75"),
        (np.asfortranarray(values), {"packed": True}, "contiguous"),
        (values, {"packed": True, "positions": True}, "no erasures, positions"),
    ]:
        for protocol in (WithInterface, WithDLPack):
            with pytest.raises((TypeError, ValueError), match=cause):
                code.decode_soft(protocol(array), **keywords)


@pytest.mark.parametrize("protocol", [WithInterface, WithDLPack])
@pytest.mark.parametrize("has_stream", [False, True])
def test_shards_stay_on_the_device(protocol, has_stream):
    code, stream = hyperbms.Code("rs n=9 k=6 matrix=zfec"), new_stream() if has_stream else None
    sent = code.encode_shards(np.random.default_rng(1).integers(256, size=(6, 4200), dtype="u1"))
    shards = code.encode_shards([protocol(row) for row in sent[:6]], stream=stream)
    assert np.array_equal([shard.to_numpy() for shard in shards[6:]], sent[6:])
    (restored,) = code.restore_shards([None, None, *shards[2:]], [1], stream=stream)
    assert np.array_equal(restored.to_numpy(), sent[1])
    assert code.check_shards(shards, stream=stream)

    shards[2] = protocol(sent[3])
    assert not code.check_shards(shards, stream=stream)
    with pytest.raises(hyperbms.Error, match="disagree"):
        code.restore_shards([None, *shards[1:]], stream=stream)
    with pytest.raises(hyperbms.Error, match="too little parity"):
        code.check_shards([None] * 3 + shards[3:])
    with pytest.raises(TypeError, match="on a GPU too"):
        code.check_shards([*shards[:8], sent[8]])
    with pytest.raises(ValueError, match=r"lengths \[7, 4200\]"):
        code.check_shards([*shards[:8], protocol(sent[8][:7])])
