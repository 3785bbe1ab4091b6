"""Loop devices and mounts, which take root."""

import random
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest

ORIGINAL = random.Random(1).randbytes(247 * 2048)


@pytest.fixture
def set_up(program):
    """Runs a command or skips the test. `undo` runs afterwards, with the output in place of {}."""
    with ExitStack() as stack:

        def call(command, undo):
            done = subprocess.run(command, shell=True, capture_output=True, text=True, check=False)
            if done.returncode != 0:
                pytest.skip(f"`{command}` failed, as it does without root")
            made = done.stdout.strip()
            stack.callback(
                subprocess.run, undo.format(made), shell=True, check=True, cwd=Path.cwd()
            )
            return made

        yield call


@pytest.fixture
def attach(set_up):
    """A disk of `size` bytes that starts with `contents`."""

    def call(contents, size=None, path="backing"):
        with Path(path).open("wb") as backing:
            backing.write(contents)
            backing.truncate(size)
        return Path(set_up(f"losetup --find --show {path}", "losetup --detach {}"))

    return call


@pytest.fixture
def protected(run):
    return run("protect", "-", "-", stdin=ORIGINAL).stdout


@pytest.mark.parametrize("command", ["protect", "recover", "repair"])
def test_one_disk_as_input_and_output_is_refused(run, attach, protected, command):
    disk = attach(protected)
    Path("alias").symlink_to(disk)
    assert "the same device" in run(command, disk, "alias", status=2).stderr
    assert "the same device" in run(command, "backing", disk, status=2).stderr
    assert run("recover", disk, "-").stdout == ORIGINAL
    assert disk.read_bytes() == protected


@pytest.mark.parametrize("command", ["protect", "recover"])
def test_a_disk_whose_writes_fail_is_an_error(run, set_up, attach, protected, command):
    set_up("mkdir small && mount -t tmpfs -o size=64k tmpfs small", "umount --lazy small")
    disk = attach(b"", 1 << 20, "small/backing")
    assert f"cannot write {disk}" in run(command, "-", disk, stdin=protected, status=2).stderr


def test_decoding_a_disk_in_place_destroys_no_word_that_fails(run, attach):
    words = run("encode", "--code", "rs255-247", "-", "-", stdin=ORIGINAL).stdout
    disk = attach(words)
    for flag in ("--message", "--drop-failed"):
        done = run("decode", "--code", "rs255-223", flag, disk, disk, status=2)
        assert "cannot be had back" in done.stderr
        assert disk.read_bytes() == words
    run("decode", "--code", "rs255-247", "--message", disk, disk)
    assert disk.read_bytes().startswith(ORIGINAL)


@pytest.mark.parametrize("before", ["zeros", "noise", "a larger protected file"])
def test_the_rest_of_a_disk_is_no_damage(run, attach, protected, before):
    contents = b"" if before == "zeros" else random.Random(2).randbytes(3 << 20)
    if "protected" in before:
        contents = run("protect", "-", "-", stdin=contents).stdout
    disk = attach(contents, 4 << 20)
    run("protect", "-", disk, stdin=ORIGINAL)
    whole = disk.read_bytes()
    run("verify", "--strict", disk)
    with disk.open("r+b") as damaged:
        damaged.write(bytes(10_000))
    assert "hyperbms repair" in run("verify", "--strict", disk, status=1).stderr
    run("repair", disk)
    assert disk.read_bytes() == whole


def test_a_disk_is_not_repaired_over_other_bytes(run, attach, protected):
    contents = b"a note".ljust(4096) + protected
    disk = attach(contents)
    assert "cannot be had back" in run("repair", disk, status=2).stderr
    assert disk.read_bytes() == contents


def test_a_file_that_is_mounted_by_itself_is_written_over(run, set_up, protected):
    set_up("touch real mounted && mount --bind real mounted", "umount mounted")
    run("recover", "-", "mounted", stdin=protected)
    assert Path("real").read_bytes() == ORIGINAL
    run("recover", "-", "mounted", stdin=protected[:100_000], status=1)
    assert Path("mounted.old").read_bytes() == ORIGINAL
    assert {path.name for path in Path().iterdir()} == {"real", "mounted", "mounted.old"}


def test_disks_are_scrubbed_and_a_blank_one_is_rebuilt(run, attach):
    code = ["--code", "rs n=5 k=2 matrix=isal-cauchy"]
    words = run("encode", *code, "-", "-", stdin=ORIGINAL[:16384]).stdout
    sent = [words[shard::5] for shard in range(5)]
    given = [sent[0], ORIGINAL[-8192:], b"", *sent[3:]]
    disks = [attach(shard, 8192, f"backing{k}") for k, shard in enumerate(given)]
    assert "shard 1, " in run("scrub", *code, "--lost", 2, "--repair", *disks).stderr
    assert [disk.read_bytes() for disk in disks] == sent
