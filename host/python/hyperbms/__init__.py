"""Batch error correction with two-dimensional abelian codes."""

from hyperbms import _core
from hyperbms._code import Code
from hyperbms._core import (
    BadShard,
    BlockRange,
    ByteRange,
    CodeInfo,
    Design,
    Designs,
    Error,
    Estimate,
    Extraction,
    Identification,
    Recovery,
    Scrub,
    SimulationPoint,
    backends,
    design,
    frame_presets,
    presets,
    to_csv,
)
from hyperbms._device import DecodedOnDevice
from hyperbms._device_arrays import DeviceArray
from hyperbms._dumps import Extracted, ExtractionError, Rewritten, encode_into, extract, identify
from hyperbms._files import DamageError, protect, recover
from hyperbms._frame import Frame
from hyperbms._plot import plot
from hyperbms._receiver import ReceivedFrame, Receiver, UncheckedWarning
from hyperbms._results import BLANK, FAILED, Decoded, DecodedShards, Errata

__version__ = _core.version()

__all__ = [
    "BLANK",
    "FAILED",
    "BadShard",
    "BlockRange",
    "ByteRange",
    "Code",
    "CodeInfo",
    "DamageError",
    "Decoded",
    "DecodedOnDevice",
    "DecodedShards",
    "Design",
    "Designs",
    "DeviceArray",
    "Errata",
    "Error",
    "Estimate",
    "Extracted",
    "Extraction",
    "ExtractionError",
    "Frame",
    "Identification",
    "ReceivedFrame",
    "Receiver",
    "Recovery",
    "Rewritten",
    "Scrub",
    "SimulationPoint",
    "UncheckedWarning",
    "__version__",
    "backends",
    "design",
    "encode_into",
    "extract",
    "frame_presets",
    "identify",
    "plot",
    "presets",
    "protect",
    "recover",
    "to_csv",
]
