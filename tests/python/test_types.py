import os
import subprocess
import sys
from pathlib import Path

import hyperbms


def test_a_program_has_real_types_under_mypy(tmp_path):
    """It sees the package as it is built or installed, with its generated stub."""
    program = Path(__file__).with_name("typed_program.py")
    environment = {**os.environ, "PYTHONPATH": str(Path(hyperbms.__file__).parents[1])}
    command = [sys.executable, "-m", "mypy", "--strict", program]
    done = subprocess.run(
        command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
