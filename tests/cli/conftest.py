import os
import subprocess
from pathlib import Path

import pytest

PROGRAM = Path(os.environ.get("HYPERBMS_PROGRAM", Path(__file__).parents[2] / "build" / "hyperbms"))


@pytest.fixture
def program(tmp_path, monkeypatch):
    """The command line, with an empty folder to work in."""
    monkeypatch.chdir(tmp_path)
    return PROGRAM


@pytest.fixture
def run(program):
    """Runs the program, checks its exit status, and gives its standard error as text."""

    def call(*arguments, status=0, stdin=b"", **options):
        command = [program, *map(str, arguments)]
        done = subprocess.run(command, input=stdin, capture_output=True, check=False, **options)
        done.stderr = done.stderr.decode()
        assert done.returncode == status, done.stderr
        return done

    return call


@pytest.fixture
def vectors():
    return Path(__file__).parents[1] / "vectors"


@pytest.fixture(scope="session")
def faulty_disk(tmp_path_factory):
    """An environment in which the program runs on faulty_disk.c."""
    library = tmp_path_factory.mktemp("shim") / "faulty_disk.so"
    source = Path(__file__).with_name("faulty_disk.c")
    subprocess.run(["cc", "-shared", "-fPIC", source, "-o", library], check=True)
    return os.environ | {"LD_PRELOAD": str(library)}
