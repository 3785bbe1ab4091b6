from collections.abc import Callable, Sequence
from os import PathLike

import numpy as np
from numpy.typing import NDArray

__version__: str

class Error(ValueError): ...

class Options:
    def __init__(
        self,
        backend: str,
        graded: bool,
        threads: int,
        max_corrections: int | None,
        recognize_blank: bool,
    ) -> None: ...

class Code:
    q: int
    n: int
    k: int
    t: int
    word_bytes: int
    message_bytes: int
    spec: str
    parity_positions: list[int]
    symbol_bits: int
    big_endian: bool
    def __init__(self, spec: str, /) -> None: ...
    def pack(
        self, integers: NDArray[np.uint8], size: int, symbols: int, packed: NDArray[np.uint8], /
    ) -> int: ...
    def unpack(
        self, packed: NDArray[np.uint8], symbols: int, integers: NDArray[np.uint8], /
    ) -> None: ...
    def extract_messages(self, words: NDArray[np.uint8], messages: NDArray[np.uint8]) -> None: ...

class Encoder:
    def __init__(self, code: Code, options: Options, /) -> None: ...
    def encode(self, messages: NDArray[np.uint8], words: NDArray[np.uint8]) -> None: ...
    def encode_ragged(
        self, messages: NDArray[np.uint8], lengths: NDArray[np.uintp], words: NDArray[np.uint8]
    ) -> None: ...
    def encode_shards(self, shards: list[NDArray[np.uint8]], length: int) -> None: ...

class Decoder:
    backend: str
    def check(self, words: NDArray[np.uint8], results: NDArray[np.int8], /) -> None: ...
    def __init__(self, code: Code, options: Options, settings: str, /) -> None: ...
    def decode_ragged(
        self, words: NDArray[np.uint8], lengths: NDArray[np.uintp], results: NDArray[np.int8]
    ) -> None: ...
    def decode_shards(
        self, shards: list[NDArray[np.uint8]], results: NDArray[np.int8], lost: NDArray[np.uint8]
    ) -> bool: ...
    def decode(
        self,
        words: NDArray[np.uint8],
        results: NDArray[np.int8],
        erasures: NDArray[np.uint8],
        positions: NDArray[np.int32],
        error_counts: NDArray[np.int8],
        erasure_counts: NDArray[np.int32],
    ) -> None: ...

class Frame:
    code: Code
    bytes: int
    words: int
    payload_bytes: int
    spec: str
    def __init__(self, spec: str, code: Code = ..., /) -> None: ...
    def bit_offset(self, word: int, position: int, /) -> int: ...
    def extract_payloads(self, frames: NDArray[np.uint8], payloads: NDArray[np.uint8]) -> None: ...

class FrameEncoder:
    def __init__(self, frame: Frame, options: Options, /) -> None: ...
    def encode(self, payloads: NDArray[np.uint8], frames: NDArray[np.uint8]) -> None: ...

class FrameDecoder:
    backend: str
    def check(self, frames: NDArray[np.uint8], results: NDArray[np.int8], /) -> None: ...
    def __init__(self, frame: Frame, options: Options, settings: str, /) -> None: ...
    def decode(
        self,
        frames: NDArray[np.uint8],
        results: NDArray[np.int8],
        erasures: NDArray[np.uint8],
        positions: NDArray[np.int32],
        error_counts: NDArray[np.int8],
        erasure_counts: NDArray[np.int32],
    ) -> None: ...

class SoftDecoder:
    values_each: int
    def __init__(self, subject: Code | Frame, options: Options, settings: str, /) -> None: ...
    def decode(
        self,
        values: NDArray[np.int8 | np.float32],
        out: NDArray[np.uint8],
        results: NDArray[np.int8],
    ) -> None: ...

_DeviceView = tuple[int, int, bool]

class Held:
    address: int

class Gpu:
    ordinal: int
    def __init__(self, ordinal: int | None) -> None: ...
    def allocate(self, size: int, stream: int, /) -> Held: ...
    def release_after(self, event: Held, /) -> None: ...
    def finish(self) -> None: ...
    def visit(self, work: Callable[[], object], /) -> object: ...
    def mark(self, stream: int, /) -> Held: ...
    def wait(self, stream: int, event: Held, /) -> None: ...
    def copy_rows(
        self, to: int, source: int, rows: int, width: int, stride: int, stream: int, /
    ) -> None: ...
    def synchronize(self, stream: int, /) -> None: ...

class DeviceDecoder:
    def __init__(self, subject: Code | Frame, options: Options, gpu: Gpu, /) -> None: ...
    def decode(self, records: _DeviceView, count: int, results: int, stream: int, /) -> None: ...
    def extract(
        self, records: _DeviceView, payloads: _DeviceView, count: int, stream: int, /
    ) -> None: ...

class DeviceEncoder:
    def __init__(self, subject: Code | Frame, gpu: Gpu, /) -> None: ...
    def encode(
        self, payloads: _DeviceView, records: _DeviceView, count: int, stream: int, /
    ) -> None: ...

def device_of(address: int, /) -> int | None: ...
def describe_capsule(capsule: object, /) -> tuple[int, list[int], list[int], bool, bool]: ...
def make_capsule(
    address: int, owner: object, shape: Sequence[int], is_signed: bool, ordinal: int, /
) -> object: ...

class CodeInfo:
    shape: list[int]
    tau: list[int]
    field_size: int
    polynomial: int
    orbits: list[list[list[int]]]
    message_cells: list[list[int]]
    parity_cells: list[list[int]]
    backend: str
    lockstep: bool
    apparent_distance: int
    search_complete: bool

class Design:
    spec: str
    n: int
    k: int
    field_size: int
    apparent_distance: int
    lockstep: bool

class Designs:
    codes: list[Design]
    one_row: Design | None

class Estimate:
    value: float
    low: float
    high: float

class SimulationPoint:
    rate: float | None
    weight: int | None
    words: int
    detected: int
    miscorrected: int
    symbol_errors: int
    word_error_rate: Estimate
    miscorrection_rate: Estimate
    symbol_error_rate: Estimate
    exact_word_error_rate: float

class NoisePoint:
    ebn0: float
    words: int
    detected: int
    miscorrected: int
    bit_errors: int
    word_error_rate: Estimate
    miscorrection_rate: Estimate
    bit_error_rate: Estimate
    uncoded_bit_error_rate: float

class Identification:
    code: str
    frame: str
    needs_blank: bool
    pages: int
    words: int
    decoded: int
    errors: int
    most_errors: int
    report: str
    found: bool
    def __bool__(self) -> bool: ...

class ByteRange:
    begin: int
    end: int

class Recovery:
    bytes: int
    sectors: int
    damaged_sectors: int
    lost: list[ByteRange]
    has_end: bool
    is_whole: bool

class BlockRange:
    begin: int
    end: int
    controller: str
    code: str
    frame: str
    key_period: int
    key_polynomial: int
    t: int
    most_errors: int

class Extraction:
    page: int
    block: int
    bytes: int
    words: int
    failed: int
    errors: int
    ranges: list[BlockRange]
    bad_blocks: list[int]
    wrong: list[ByteRange]
    wear: list[int]
    looks_like_noise: bool
    report: str
    offset: int
    exchanges_pairs: bool
    confirmed_by: list[str]
    checksums: int
    failed_checksums: int
    found: bool
    is_whole: bool
    def draw_wear(self) -> str: ...

class Rewriting:
    chip: Extraction
    pages: int
    report: str
    is_sure: bool

class ExtractOptions:
    def __init__(
        self,
        page: int,
        block: int,
        code: str,
        frame: str,
        skip_bad: bool,
        key: NDArray[np.uint8],
        threads: int,
        progress: Callable[[str, float], None],
        spare: bool,
        no_ecc: bool,
        offset: int | None,
        /,
    ) -> None: ...

def extract(
    reads: Sequence[NDArray[np.uint8]], options: ExtractOptions, /
) -> tuple[Extraction, NDArray[np.uint8]]: ...
def extract_file(
    reads: Sequence[str | PathLike[str]], image: str | PathLike[str], options: ExtractOptions, /
) -> Extraction: ...
def encode_into(
    dump: NDArray[np.uint8], image: NDArray[np.uint8], options: ExtractOptions, /
) -> tuple[Rewriting, NDArray[np.uint8]]: ...
def encode_into_file(
    dump: str | PathLike[str],
    image: str | PathLike[str],
    out: str | PathLike[str],
    options: ExtractOptions,
    /,
) -> Rewriting: ...
def protect(original: NDArray[np.uint8], code: str, burst: int, /) -> NDArray[np.uint8]: ...
def recover(stored: NDArray[np.uint8], /) -> tuple[Recovery, NDArray[np.uint8]]: ...
def protect_file(
    original: str | PathLike[str], stored: str | PathLike[str], code: str, burst: int, /
) -> None: ...
def recover_file(stored: str | PathLike[str], original: str | PathLike[str], /) -> Recovery: ...
def identify(
    dump: NDArray[np.uint8], page: int, progress: Callable[[float], None], /
) -> Identification: ...
def identify_file(
    dump: str | PathLike[str], page: int, progress: Callable[[float], None], /
) -> Identification: ...
def backends() -> list[str]: ...
def frame_presets() -> list[str]: ...
def presets() -> list[str]: ...
def product_presets() -> list[str]: ...
def describe(code: Code, /) -> CodeInfo: ...
def design(
    *,
    q: int = 2,
    t: int,
    k: int = 0,
    max_parity: int | None = None,
    shape: Sequence[int] | None = None,
    count: int = 5,
) -> Designs: ...
def simulate(
    code: Code,
    rates: Sequence[float],
    weights: Sequence[int],
    seed: int,
    max_failures: int,
    max_words: int,
    max_seconds: float,
    options: Options,
    progress: Callable[[SimulationPoint], None],
    /,
) -> list[SimulationPoint]: ...
def simulate_noise(
    code: Code,
    ebn0: Sequence[float],
    seed: int,
    max_failures: int,
    max_words: int,
    max_seconds: float,
    options: Options,
    settings: str,
    progress: Callable[[NoisePoint], None],
    /,
) -> list[NoisePoint]: ...
def to_csv(points: Sequence[SimulationPoint] | Sequence[NoisePoint], /) -> str: ...
