"""What the build chooses by itself."""

import os
import subprocess
from pathlib import Path

import pytest

MODULE = Path(__file__).parents[2] / "cmake" / "cuda_architectures.cmake"


@pytest.mark.parametrize(
    ("listed", "added"),
    [
        ("echo 12.0; echo 8.9; echo 12.0", ["120-real", "89-real"]),
        ("echo 9.0; echo 8.0; echo 7.0; echo 13.0", []),
        ("echo no driver; exit 9", []),
    ],
)
def test_the_gpus_that_are_present_are_built_for_if_nvcc_can(tmp_path, listed, added):
    for name, body in [("nvidia-smi", listed), ("nvcc", "printf 'sm_%s\\n' 70 75 80 89 90 120")]:
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    script = tmp_path / "choose.cmake"
    script.write_text(
        f'cmake_minimum_required(VERSION 3.22)\ninclude("{MODULE}")\n'
        'hyperbms_cuda_architectures(chosen nvcc)\nmessage("${chosen}")\n'
    )
    env = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    done = subprocess.run(["cmake", "-P", script], env=env, capture_output=True, check=True)
    assert done.stderr.decode().strip().split(";") == ["75-real", "80-real", "90", *added]
