import json
import os
import random
import resource
import signal
from pathlib import Path

import pytest

CODE = "rs n=14 k=10 matrix=klauspost"
NAMES = [f"1.ec{shard:02}" for shard in range(14)]


@pytest.fixture
def write_stripe(run):
    def call(length=20_000, code=CODE, k=10, n=14):
        data = random.Random(1).randbytes(k * length)
        words = run("encode", "--code", code, "--format", "raw", "-", "-", stdin=data).stdout
        for shard in range(n):
            Path(NAMES[shard]).write_bytes(words[shard::n])
        return contents()

    return call


@pytest.fixture
def scrub(run):
    def call(*flags, status, names=NAMES, code=CODE, **options):
        done = run("scrub", "--code", code, "--json", *flags, *names, status=status, **options)
        return json.loads(done.stdout) if status in (0, 1) else done.stderr

    return call


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def spoil(shard, first, count):
    with Path(NAMES[shard]).open("r+b") as file:
        file.seek(first)
        noise = random.Random(shard + first)
        spoiled = bytes(byte ^ noise.randrange(1, 256) for byte in file.read(count))
        file.seek(first)
        file.write(spoiled)


def test_only_a_repair_writes_and_only_what_is_bad(write_stripe, scrub):
    sent = write_stripe(2_200_000)
    assert scrub(status=0)["bad"] == []
    spoil(3, 1_040_000, 20_000)
    spoil(12, 1_050_000, 1)
    Path(NAMES[0]).unlink()
    for path in Path().iterdir():
        path.chmod(0o600)
        os.utime(path, (0, 0))
    damaged = contents()
    found = scrub(status=1)
    assert (found["bad"], found["lost"], found["repairable"]) == ([3, 12], [0], True)
    assert found["damage"][0] == {"shard": 3, "bytes": 20_000, "ranges": [[1_040_000, 1_060_000]]}
    assert contents() == damaged
    assert scrub("--repair", status=0)["repaired"]
    assert contents() == sent
    assert [k for k, name in enumerate(NAMES) if Path(name).stat().st_mtime] == [0, 3, 12]
    assert Path(NAMES[0]).stat().st_mode & 0o077 == 0


def test_nothing_changes_beyond_repair(write_stripe, scrub):
    write_stripe()
    for shard in range(3):
        spoil(shard, 9000, 500)
    spoil(5, 0, 10)
    Path(NAMES[13]).unlink()
    damaged = contents()
    found = scrub("--repair", status=1)
    assert (found["bad"], found["unexplained"]) == ([], [[8192, 12288]])
    assert contents() == damaged


def test_mistakes_are_named_and_change_nothing(write_stripe, scrub):
    sent = write_stripe()
    assert (
        "2 and 3"
        in scrub("--repair", status=1, names=[*NAMES[:2], NAMES[3], NAMES[2], *NAMES[4:]])[
            "problem"
        ]
    )
    assert "wrong order" in scrub("--repair", status=1, names=NAMES[::-1])["problem"]
    assert CODE in scrub("--repair", status=1, code="rs n=14 k=10")["problem"]
    assert "13 shards; expected n = 14" in scrub(status=2, names=NAMES[1:])
    assert "are the same file" in scrub("--repair", status=2, names=[NAMES[1], *NAMES[1:]])
    assert "neither a file nor a disk" in scrub(status=2, names=[".", *NAMES[1:]])
    assert (
        "only 0 of the 14"
        in scrub("--repair", status=1, names=[f"x{name}" for name in NAMES])["problem"]
    )
    assert "needs a code like" in scrub(status=2, code="bin75")
    assert contents() == sent

    os.truncate(NAMES[0], 100)
    assert "shard 0, 1.ec00, has 100 bytes, and 13 others have 20000" in scrub("--repair", status=2)
    assert scrub("--repair", "--lost", 0, status=0)["lost"] == [0]
    assert contents() == sent


def test_a_rebuild_with_no_parity_to_spare_says_so_and_keeps_what_it_replaces(write_stripe, scrub):
    sent = write_stripe()
    assert scrub("--repair", "--lost", "0,1,2,3", status=0)["unchecked"]
    assert contents() == sent | {f"{name}.old": sent[name] for name in NAMES[:4]}


@pytest.mark.parametrize("writes", range(6))
def test_a_repair_that_is_killed_can_be_run_again(write_stripe, scrub, faulty_disk, writes):
    sent = write_stripe(1_100_000)
    # The last column has three errors, which only the others can explain.
    for shard in (2, 5, 11):
        spoil(shard, 5000 * shard, 1)
        spoil(shard, 1_099_999, 1)
    scrub("--repair", status=-signal.SIGKILL, env=faulty_disk | {"WRITES_LEFT": str(writes)})
    scrub("--repair", status=0)
    assert contents() == sent


def test_an_unreadable_sector_is_never_taken_for_zeros(write_stripe, scrub, faulty_disk):
    sent = write_stripe()
    env = faulty_disk | {"BAD_FILE": NAMES[6], "BAD_OFFSET": "5000"}
    assert scrub("--repair", status=0, env=env)["bad"] == [6]
    assert contents() == sent
    for name in NAMES[:4]:
        Path(name).unlink()
    assert "cannot be read" in scrub("--repair", status=1, env=env)["problem"]
    assert not Path(NAMES[0]).exists()


@pytest.mark.measures_memory
def test_memory_does_not_grow_with_the_shards(scrub):
    names, size = NAMES[:4], 400 << 20
    for name in names:
        with Path(name).open("wb") as file:
            file.truncate(size)
    spoil(1, size - 100, 100)

    def limit():
        resource.setrlimit(resource.RLIMIT_DATA, (64 << 20, 64 << 20))

    found = scrub("--repair", status=0, names=names, code="rs n=4 k=2", preexec_fn=limit)
    assert found["damage"][0]["ranges"] == [[size - 100, size]]


def test_the_only_whole_file_is_not_cut_to_the_others(write_stripe, scrub):
    write_stripe()
    for name in NAMES[1:]:
        os.truncate(name, 4096)
    cut = contents()
    for flags in [], ["--lost", "0"]:
        assert "The others may have been cut short" in str(scrub("--repair", *flags, status=2))
    assert contents() == cut


def test_blank_disks_do_not_outvote_the_last_data(write_stripe, scrub):
    write_stripe()
    for name in NAMES[1:]:
        Path(name).write_bytes(bytes(20_000))
    blanked = contents()
    assert "only zeros" in scrub("--repair", status=1)["problem"]
    assert contents() == blanked
    scrub("--repair", "--lost", "0", status=0)
    spoil(5, 9000, 512)
    assert scrub("--repair", status=0)["bad"] == [5]
    assert set(contents().values()) == {bytes(20_000)}


@pytest.mark.skipif(os.geteuid() != 0, reason="only root gives files away")
def test_a_restored_file_has_the_owner_of_the_others(write_stripe, scrub):
    write_stripe()
    for name in NAMES:
        os.chown(name, 1234, 4321)
    Path(NAMES[2]).unlink()
    scrub("--repair", status=0)
    status = Path(NAMES[2]).stat()
    assert (status.st_uid, status.st_gid) == (1234, 4321)
