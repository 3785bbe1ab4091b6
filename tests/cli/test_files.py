"""What is written where, and what is never lost."""

import os
import pty
import random
import signal
import stat
import struct
import subprocess
from pathlib import Path

import pytest

ORIGINAL = random.Random(1).randbytes(200_000)
WORDS = ["--code", "rs255-247"]
ACL = "system.posix_acl_access"


@pytest.fixture
def protected(run):
    Path("a").write_bytes(ORIGINAL)
    run("protect", "a", "a.hbms")
    return Path("a.hbms")


def mode_of(path):
    return stat.S_IMODE(Path(path).stat().st_mode)


@pytest.mark.parametrize("offset", [0, 50_000, 237_000])
def test_unreadable_sectors_are_erasures(run, protected, faulty_disk, offset):
    env = faulty_disk | {"BAD_FILE": "a.hbms", "BAD_OFFSET": str(offset)}
    assert "512 bytes of a.hbms could not" in run("recover", protected, "b", env=env).stderr
    assert Path("b").read_bytes() == ORIGINAL
    run("verify", "--strict", protected, env=env, status=1)
    assert "cannot read" in run("protect", protected, "c", env=env, status=2).stderr


def test_a_replacement_is_flushed_before_it_takes_the_name(run, protected, faulty_disk):
    log = run("recover", protected, "a", env=faulty_disk | {"LOG_FLUSHES": "1"}).stderr
    steps = [line for line in log.splitlines() if line.startswith("disk: ")]
    assert steps == ["disk: flush file", "disk: flush folder", "disk: rename", "disk: flush folder"]


def test_a_fragment_keeps_what_it_replaces(run, protected):
    protected.write_bytes(protected.read_bytes()[:100_000])
    assert "kept in a.old\n" in run("recover", protected, "a", status=1).stderr
    assert "kept in a.old.1\n" in run("recover", protected, "a", status=1).stderr
    assert Path("a.old").read_bytes() == ORIGINAL
    assert Path("a").read_bytes()[:90_000] == ORIGINAL[:90_000]
    assert "kept" not in run("recover", protected, "new", status=1).stderr


@pytest.mark.parametrize("command", ["recover", "repair"])
def test_bytes_around_a_protected_file_are_kept(run, protected, command):
    both = protected.read_bytes() + b"a note"
    protected.write_bytes(both)
    assert "a.hbms.old" in run(command, protected, protected).stderr
    assert Path("a.hbms.old").read_bytes() == both


@pytest.mark.parametrize("flag", ["--message", "--drop-failed"])
def test_failed_words_are_kept_when_decoding_in_place_drops_bytes(run, flag):
    Path("words").write_bytes(ORIGINAL[:2550])
    run("decode", *WORDS, flag, "words", "words", status=1)
    assert Path("words.old").read_bytes() == ORIGINAL[:2550]


@pytest.mark.parametrize("command", [["protect"], ["recover"], ["repair"], ["encode", *WORDS]])
def test_an_output_that_would_overrun_its_input_is_refused(program, protected, command):
    # Like a disk, a file that is open already cannot be replaced, only written over.
    before = protected.read_bytes()
    with protected.open("r+b") as same:
        done = subprocess.run(
            [program, *command, protected, "-"], stdout=same, stderr=subprocess.PIPE, check=False
        )
    assert (done.returncode, b"are the same file" in done.stderr) == (2, True)
    assert protected.read_bytes() == before


@pytest.mark.parametrize(
    "command",
    [
        ["protect", "a"],
        ["recover", "a.hbms"],
        ["repair", "a.hbms"],
        ["encode", *WORDS, "--pad", "a"],
        ["decode", *WORDS, "words"],
        ["decode", *WORDS, "words", "/dev/null", "--report"],
        ["corrupt", "--sectors", 1, "a.hbms"],
        ["simulate", *WORDS, "--weights", 9, "--max-seconds", 0.01],
    ],
)
def test_a_write_that_fails_late_is_an_error(run, protected, faulty_disk, command):
    Path("words").write_bytes(bytes(2550))
    Path("there").write_text("kept")
    env = faulty_disk | {"FAIL_FLUSHES": "1"}
    for out in ("new", "there"):
        assert f"cannot write {out}" in run(*command, out, env=env, status=2).stderr
    assert not Path("new").exists()
    assert Path("there").read_text() == "kept"


@pytest.mark.parametrize("command", [["protect", "a", "-"], ["info", *WORDS], ["--help"]])
def test_a_late_failure_of_standard_output_is_an_error(program, protected, faulty_disk, command):
    with Path("out").open("wb") as out:
        env = faulty_disk | {"FAIL_FLUSHES": "1"}
        assert subprocess.run([program, *command], stdout=out, env=env, check=False).returncode == 2


@pytest.mark.parametrize(
    ("command", "contents", "is_kept"),
    [
        (["encode", "--code", "bin75", "--lossy"], b"\xff" * 70, True),
        (["encode", "--code", "bin75"], bytes(70), False),
        (["decode", *WORDS, "--message"], bytes(2550), False),
        (["corrupt", *WORDS, "--errors", 1], bytes(2550), True),
        (["decode", "--code", "q=7 r=1x6 t=1", "--format", "text"], b"# why\n0 0 0 0 0 0\n", True),
    ],
    ids=["padding bits", "no padding bits", "parity", "damage", "a comment"],
)
def test_in_place_keeps_the_input_if_it_cannot_be_had_back(run, command, contents, is_kept):
    Path("f").write_bytes(contents)
    assert ("kept in f.old" in run(*command, "f", "f").stderr) == is_kept
    assert [path.read_bytes() for path in Path().glob("f.old")] == [contents] * is_kept


@pytest.mark.parametrize("flag", ["--erasures", "--scramble"])
@pytest.mark.parametrize("outputs", [["aside"], ["link"], ["out", "--report", "aside"]])
def test_no_output_overwrites_a_file_that_is_read_on_the_side(run, flag, outputs):
    Path("aside").write_bytes(bytes(255))
    Path("link").symlink_to("aside")
    done = run("decode", *WORDS, flag, "aside", "-", *outputs, stdin=bytes(2550), status=2)
    assert f"would overwrite the {'mask' if flag == '--erasures' else 'key'}" in done.stderr
    assert Path("aside").read_bytes() == bytes(255)


@pytest.mark.parametrize("junk", [b"\x1b[2J\x07", b"\xff\xfe", "\u009b2J".encode()])
def test_names_and_headers_reach_the_terminal_escaped(run, junk):
    header = bytearray(run("protect", "-", "-", stdin=b"hello").stdout[:256])
    header[64 : 64 + len(junk)] = junk
    name = os.fsdecode(junk)
    messages = [
        run("verify", "-", stdin=header, status=2),
        run("verify", name, status=2),
        run("verify", "-", name, status=2),
        run("protect", "-", f"{name}/out", status=2),
        run("info", "--code", name, status=2),
    ]
    Path(name).write_bytes(bytes(2550))
    messages.append(run("corrupt", *WORDS, "--errors", 1, name, name))
    for done in messages:
        assert "\\x" in done.stderr
        assert done.stderr.replace("\n", "").isprintable()


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o644])
def test_an_output_is_no_more_readable_than_its_input(run, mode):
    Path("a").write_bytes(ORIGINAL)
    Path("a").chmod(mode)
    Path("there").touch()
    Path("there").chmod(0o644)
    for command in [
        ["protect", "a", "b"],
        ["recover", "b", "there"],
        ["repair", "b", "c"],
        ["corrupt", "--sectors", 1, "a", "d"],
        ["encode", *WORDS, "--pad", "a", "e"],
        ["decode", *WORDS, "--report", "report", "e", "f"],
    ]:
        run(*command, umask=0o022)
    assert {mode_of(name) for name in ["there", "report", *"bcdef"]} == {mode}


@pytest.mark.parametrize("flag", ["--erasures", "--scramble"])
def test_an_output_is_no_more_readable_than_what_is_read_on_the_side(run, flag):
    Path("words").write_bytes(bytes(255))
    Path("aside").write_bytes(bytes(255))
    Path("words").chmod(0o644)
    Path("aside").chmod(0o600)
    run("decode", *WORDS, flag, "aside", "--report", "report", "words", "out", umask=0o022)
    run("decode", *WORDS, flag, "aside", "words", "words", umask=0o022)
    assert {mode_of(name) for name in ["report", "out", "words"]} == {0o600}


def test_a_report_takes_the_place_of_no_other_output(run):
    Path("link").symlink_to("new")
    for outputs in [["link", "-", "new"], ["new", "-", "link"], ["/dev/stdout", "-", "-"]]:
        assert "overwrite" in run("decode", *WORDS, "--report", *outputs, status=2).stderr
    commented = b"# why\n0 0 0 0 0 0\n"
    Path("f.txt").write_bytes(commented)
    run("decode", "--code", "q=7 r=1x6 t=1", "--report", "f.txt.old", "f.txt", "f.txt")
    assert Path("f.txt.old.1").read_bytes() == commented


def test_a_replaced_file_keeps_its_acl(run, protected):
    entries = [(1, 6, -1), (2, 4, 12345), (4, 0, -1), (16, 4, -1), (32, 0, -1)]
    acl = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    try:
        os.setxattr("a", ACL, acl)
    except OSError:
        pytest.skip("this file system has no ACLs")
    protected.chmod(0o644)
    run("recover", protected, "a")
    assert os.getxattr("a", ACL) == acl


def test_only_text_goes_to_a_terminal(program, protected):
    def on_terminal(*arguments):
        ours, theirs = pty.openpty()
        done = subprocess.run([program, *arguments], stdout=theirs, stderr=theirs, check=False)
        shown = os.read(ours, 4096)
        os.close(ours)
        os.close(theirs)
        return done.returncode, shown

    for arguments in [["protect", "a", "-"], ["recover", protected, "/dev/stdout"]]:
        status, shown = on_terminal(*arguments)
        assert (status, b"is a terminal" in shown, shown.isascii()) == (2, True, True)
    Path("word.txt").write_text("1 2 3 4\n")
    assert on_terminal("encode", "--code", "q=7 r=1x6 t=1", "word.txt", "-")[0] == 0


def test_an_interrupted_simulation_keeps_its_finished_points(program):
    # The first point ends at its first batch and the second never. A terminal shows the progress.
    ours, theirs = pty.openpty()
    arguments = ["--code", "bin75", "--weights", "9,1", "--max-seconds", "600", "out.csv"]
    with subprocess.Popen(
        [program, "simulate", *arguments],
        stderr=theirs,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(theirs)
        shown = b""
        while b"weight 1:" not in shown:
            shown += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=60) == -signal.SIGINT
    os.close(ours)
    assert [line.split(",")[1] for line in Path("out.csv").read_text().split()] == ["weight", "9"]
