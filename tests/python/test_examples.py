"""The Python examples of the manual, each page's in order."""

import re
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    "page", ["README.md", "docs/python.md", "docs/shards.md", "docs/soft.md", "docs/simulate.md"]
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    shutil.copy(ROOT / "tests/frames/omap.received.bin", "dump.bin")
    blocks = re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)
    assert blocks
    names = {}
    for block in blocks:
        if "cupy" not in block:  # tests/ptx has the same calls, on a stand-in for a GPU
            exec(compile(block, page, "exec"), names)
