"""`simulate --resume`, and the saves of a long run."""

import csv
import signal
import subprocess
import time
from pathlib import Path

import pytest

CODE = ["--code", "bch m=5 t=2 k=21"]
ENDLESS = ["--max-failures", 10**15, "--max-seconds", 600]


def rows_of(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
def test_a_run_that_is_ended_is_taken_up_where_it_was_saved(run, program, how):
    flags = [*CODE, "--ebn0", "5", "--seed", "3", "--threads", "1"]
    Path("out.csv").write_text("an older curve")
    with subprocess.Popen([program, "simulate", *flags, *map(str, ENDLESS), "out.csv"]) as process:
        while not Path("out.csv").read_text().startswith("ebn0"):
            time.sleep(0.02)
        process.send_signal(how)
    assert Path("out.csv.old").read_text() == "an older curve"
    words = int(rows_of("out.csv")[0]["words"]) + 5000
    done = run("simulate", *CODE, *ENDLESS, "--max-words", words, "--resume", "out.csv")
    assert "simulated 5000 words" in done.stderr
    whole = run("simulate", *flags[:-2], *ENDLESS, "--max-words", words).stdout
    assert Path("out.csv").read_bytes() == whole


def test_a_long_run_logs_its_progress_and_leaves_nothing_beside_its_file(run):
    Path("out.csv").write_text("an older curve")
    flags = ["--ebn0", 5, "--max-failures", 10**15, "--max-seconds", 2.5, "--threads", 1]
    assert "5 dB: " in run("simulate", *CODE, *flags, "out.csv").stderr
    assert [path.name for path in Path().iterdir()] == ["out.csv"]


def test_points_that_are_not_named_stay(run):
    run("simulate", *CODE, "--ebn0", "1:2:4", "--max-failures", 5, "--resume", "out.csv")
    run("simulate", *CODE, "--ebn0", "0,1.33333", "--max-failures", 9, "--resume", "out.csv")
    counts = [
        (row["ebn0"], int(row["detected"]) + int(row["miscorrected"])) for row in rows_of("out.csv")
    ]
    assert counts == [("1", 5), ("1.33333", 9), ("1.66667", 5), ("2", 5), ("0", 9)]


@pytest.mark.parametrize("channel", [["--ebn0", "2.5,4"], ["--rates", "0.05", "--weights", "3"]])
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("words", "Words").replace("setup", "SETUP").encode(),
        lambda text: text.replace(",", ";").replace(".", ",").encode() + b";;;\n\n",
        lambda text: "\n".join(
            '"' + line.replace(",", '","') + '"' for line in text.split()
        ).encode(),
    ],
)
def test_a_curve_that_other_programs_have_saved_is_resumed(run, channel, save):
    first = run("simulate", *CODE, *channel, "--max-failures", 10).stdout.decode()
    Path("out.csv").write_bytes(save(first))
    run("simulate", *CODE, "--resume", "out.csv")
    assert Path("out.csv").read_bytes() == run("simulate", *CODE, *channel).stdout


@pytest.mark.parametrize(
    ("edit", "flags", "cause"),
    [
        (str, ["--seed", 2], "have the seed 1"),
        (str, ["--chase", 2], "another chase"),
        (str, ["--weights", 2], "are at Eb/N0"),
        (lambda text: text[:-30], [], "line 2 of the curve has"),
        (lambda text: text.replace("\n3,1000,", "\n3,1E+03,"), [], "all its digits"),
        (lambda text: text.replace(",seed,setup", ""), [], "does not say its seed and setup"),
        (lambda text: text[:-3], [], "lacks some digits"),
        (lambda text: text.replace("\n", ",note\n"), [], "a column 'note'"),
        (lambda text: text.replace("\n3,", "\n,"), [], "has '' for ebn0"),
        (lambda text: "My results\n" + text, [], "line 1 is the header of no curve"),
        (lambda _: "Dear diary\n", [], "no curve"),
    ],
)
def test_a_file_that_cannot_be_resumed_is_left_alone(run, edit, flags, cause):
    text = edit(run("simulate", *CODE, "--ebn0", 3, "--max-words", 1000).stdout.decode())
    Path("out.csv").write_text(text)
    assert cause in run("simulate", *CODE, *flags, "--resume", "out.csv", status=2).stderr
    assert Path("out.csv").read_text() == text


def test_only_a_file_can_be_resumed(run):
    assert "regular file" in run("simulate", *CODE, "--ebn0", 3, "--resume", status=2).stderr
