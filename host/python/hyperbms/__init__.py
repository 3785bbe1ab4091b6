"""Batch error correction with two-dimensional abelian codes."""

from hyperbms._code import BLANK, FAILED, Code, Decoded
from hyperbms._core import (
    CodeInfo,
    Design,
    Designs,
    Error,
    Estimate,
    SimulationPoint,
    backends,
    design,
    presets,
    to_csv,
)
from hyperbms._plot import plot

__all__ = [
    "BLANK",
    "FAILED",
    "Code",
    "CodeInfo",
    "Decoded",
    "Design",
    "Designs",
    "Error",
    "Estimate",
    "SimulationPoint",
    "backends",
    "design",
    "plot",
    "presets",
    "to_csv",
]
