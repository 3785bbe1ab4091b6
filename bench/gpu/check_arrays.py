"""Checks the Python package with the arrays of CuPy and PyTorch, on default and other streams.

A stage of the GPU's bundle: it prints a finding for each case, as bench/gpu/finding.h describes.
"""

import itertools
import json
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from importlib import import_module
from importlib.util import find_spec
from typing import Any, NamedTuple

CANNOT_RUN = 77
BYTES = 64 << 20
"""So many keep the GPU busy for long enough that a missing wait reads unfinished results."""


class Library(NamedTuple):
    upload: Callable[[Any], Any]
    download: Callable[[Any], Any]
    copy: Callable[[Any], Any]
    new_stream: Callable[[], Any]
    use_stream: Callable[[Any], AbstractContextManager[Any]]
    wait: Callable[[], None]
    importers: dict[str, Callable[[Any], Any]]

    def on(self, stream: Any) -> AbstractContextManager[Any]:
        return nullcontext() if stream is None else self.use_stream(stream)


def cupy_library(cupy: Any) -> Library | None:
    if not cupy.cuda.is_available():
        return None
    return Library(
        upload=cupy.asarray,
        download=cupy.asnumpy,
        copy=lambda array: array.copy(),
        new_stream=lambda: cupy.cuda.Stream(non_blocking=True),
        use_stream=lambda stream: stream,
        wait=cupy.cuda.runtime.deviceSynchronize,
        importers={"asarray": cupy.asarray, "from_dlpack": cupy.from_dlpack},
    )


def torch_library(torch: Any) -> Library | None:
    if not torch.cuda.is_available():
        return None

    def as_tensor(array: Any) -> Any:
        return torch.as_tensor(array, device="cuda")

    return Library(
        upload=as_tensor,
        download=lambda tensor: tensor.cpu().numpy(),
        copy=lambda tensor: tensor.clone(),
        new_stream=torch.cuda.Stream,
        use_stream=torch.cuda.stream,
        wait=torch.cuda.synchronize,
        importers={"as_tensor": as_tensor, "from_dlpack": torch.from_dlpack},
    )


def check(name: str, library: Library, size: int) -> bool:
    """Arrays are made on one stream, worked on in a second, and read on a third."""
    import numpy as np

    import hyperbms

    code, random = hyperbms.Code("rs255-247"), np.random.default_rng(1)
    messages = random.integers(256, size=(size // code.word_bytes, code.message_bytes), dtype="u1")
    sent = code.encode_packed(messages)

    def is_right(maker: Any, worker: Any, reader: Any, take: Callable[[Any], Any]) -> bool:
        # New errors each time, since the memory of the last results is used again.
        errors = random.integers(code.t + 1, size=len(sent))
        received = sent.copy()
        received[:, : code.t] ^= np.arange(code.t) < errors[:, None]
        uploaded = library.upload(received)
        library.wait()
        with library.on(maker):
            words = library.copy(uploaded)
            results = code.decode_packed(words, stream=worker).results
            extracted = code.messages_packed(words, stream=worker)
        with library.on(reader):
            found = library.download(take(results))
            encoded = library.download(take(code.encode_packed(take(extracted), stream=worker)))
        with library.on(maker):
            corrected = library.download(words)
        library.wait()
        pairs: list[Any] = [(found, errors), (encoded, sent), (corrected, sent)]
        return all(np.array_equal(first, second) for first, second in pairs)

    are_right = True
    for importer, take in library.importers.items():
        for others in itertools.product((False, True), repeat=3):
            maker, worker, reader = (library.new_stream() if other else None for other in others)
            finding = {
                "library": name,
                "made on": "another stream" if maker else "the default stream",
                "stream=": "a third" if worker else "none",
                "read on": "another stream" if reader else "the default stream",
                "taken by": importer,
                "right": is_right(maker, worker, reader, take),
            }
            print(json.dumps(finding))
            are_right &= bool(finding["right"])
    return are_right


def check_soft(name: str, library: Library, size: int) -> bool:
    """Soft values on the GPU must give what they give on the host."""
    import numpy as np

    import hyperbms

    are_right, random = True, np.random.default_rng(1)
    for spec, dtype in (("tpc32-26", "float32"), ("bin225", "int8")):
        code = hyperbms.Code(spec, threads=-1)
        sent = code.encode(random.integers(2, size=(size // 4 // code.n, code.k), dtype="u1"))
        values = (32 - 64.0 * sent + 15 * random.standard_normal(sent.shape)).astype(dtype)
        expected: Any = code.decode_soft(values, packed=True)
        with library.on(library.new_stream()):
            found: Any = code.decode_soft(library.upload(values), packed=True)
            take = library.importers["from_dlpack"]
            is_right = all(
                np.array_equal(
                    library.download(take(getattr(found, part))), getattr(expected, part)
                )
                for part in ("words", "results")
            )
        print(json.dumps({"library": name, "soft values": f"{spec}, {dtype}", "right": is_right}))
        are_right &= is_right
    return are_right


def check_shards(name: str, library: Library, size: int) -> bool:
    """Shards on the GPU must be encoded, restored and checked as on the host."""
    import numpy as np

    import hyperbms

    code, take = hyperbms.Code("rs n=14 k=10 matrix=klauspost"), library.importers["from_dlpack"]
    data = np.random.default_rng(1).integers(256, size=(code.k, size // code.k), dtype="u1")
    expected = code.encode_shards(data)
    with library.on(library.new_stream()):
        shards: list[Any] = code.encode_shards([library.upload(row) for row in data])
        restored = code.restore_shards([None] * 4 + shards[4:])
        found = [library.download(take(shard)) for shard in (*restored, *shards[10:])]
        verdicts = code.check_shards(shards), code.check_shards([shards[1], *shards[1:]])
    is_right = np.array_equal(found, expected[:4] + expected[10:]) and verdicts == (True, False)
    print(json.dumps({"library": name, "shards": code.spec, "right": is_right}))
    return is_right


def main() -> int:
    if sys.hexversion < 0x030C0000:
        print("the package in this bundle needs Python 3.12 or later")
        return CANNOT_RUN
    verdicts = []
    for name, describe in (("cupy", cupy_library), ("torch", torch_library)):
        module = import_module(name) if find_spec(name) and find_spec("numpy") else None
        if module is not None and (library := describe(module)) is not None:
            size = getattr(module, "REHEARSAL_BYTES", BYTES)
            title = f"{name} {module.__version__}"
            verdicts += [each(title, library, size) for each in (check, check_soft, check_shards)]
    if not verdicts:
        print(f"{sys.executable} has neither CuPy nor PyTorch for a GPU")
        return CANNOT_RUN
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
