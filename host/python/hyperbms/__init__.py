"""Batch error correction with two-dimensional abelian codes."""

from hyperbms._code import BLANK, FAILED, Code, Decoded, DecodedShards
from hyperbms._core import (
    BlockRange,
    ByteRange,
    CodeInfo,
    Design,
    Designs,
    Error,
    Estimate,
    Extraction,
    Identification,
    NoisePoint,
    Recovery,
    SimulationPoint,
    __version__,
    backends,
    design,
    frame_presets,
    presets,
    product_presets,
    to_csv,
)
from hyperbms._device import DecodedOnDevice
from hyperbms._device_arrays import DeviceArray
from hyperbms._dumps import Extracted, ExtractionError, Rewritten, encode_into, extract, identify
from hyperbms._files import DamageError, protect, recover
from hyperbms._frame import DecodedFrames, Frame
from hyperbms._plot import plot

__all__ = [
    "BLANK",
    "FAILED",
    "BlockRange",
    "ByteRange",
    "Code",
    "CodeInfo",
    "DamageError",
    "Decoded",
    "DecodedFrames",
    "DecodedOnDevice",
    "DecodedShards",
    "Design",
    "Designs",
    "DeviceArray",
    "Error",
    "Estimate",
    "Extracted",
    "Extraction",
    "ExtractionError",
    "Frame",
    "Identification",
    "NoisePoint",
    "Recovery",
    "Rewritten",
    "SimulationPoint",
    "__version__",
    "backends",
    "design",
    "encode_into",
    "extract",
    "frame_presets",
    "identify",
    "plot",
    "presets",
    "product_presets",
    "protect",
    "recover",
    "to_csv",
]
