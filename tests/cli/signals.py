"""Bits as receivers hand them over. A level is positive for 0."""

import struct


def levels(data):
    return [1 - 2 * (byte >> shift & 1) for byte in data for shift in range(7, -1, -1)]


def as_kind(kind, values):
    if kind == "float32":
        return struct.pack(f"<{len(values)}f", *values)
    if kind == "packed":
        values = [*values, *[1] * (-len(values) % 8)]
        return int("".join("01"[value < 0] for value in values), 2).to_bytes(
            len(values) // 8, "big"
        )
    return bytes(value < 0 if kind == "bits" else round(50 * value) % 256 for value in values)


def as_nrzm(values):
    level, line = 1, []
    for value in values:
        level *= -1 if value < 0 else 1
        line.append(level * abs(value))
    return line
