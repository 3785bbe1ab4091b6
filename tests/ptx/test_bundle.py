"""Rehearses the GPU's bundle as a user runs it: from another path, with nothing in the environment.

`scripts/test gpu` builds the two bundles, and names a Python 3.12 in HYPERBMS_STABLE_PYTHON.
"""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
STABLE_PYTHON = os.environ.get("HYPERBMS_STABLE_PYTHON")
PASSED_WITHOUT_GPU = 3


class Bundle:
    def __init__(self, name, folder):
        self.path = shutil.copytree(ROOT / name, folder / "some where")
        self.out = folder / "out" / "put"

    def start(self, *stages, **environment):
        command = [self.path / "run", self.out, *stages]
        return subprocess.Popen(
            command, env=environment, cwd="/", stdout=subprocess.PIPE, text=True
        )

    def run(self, *stages, **environment):
        process = self.start(*stages, **environment)
        printed = process.communicate()[0]
        assert printed.splitlines()[-1] == self.results()["summary"]
        return process.returncode

    def results(self):
        return json.loads((self.out / "results.json").read_text())

    def stage(self, name):
        return next(stage for stage in self.results()["stages"] if stage["name"] == name)

    def verdicts(self):
        return {stage["name"]: stage["verdict"] for stage in self.results()["stages"]}

    def draw(self):
        """What bench/report.py prints of the results, and its chart."""
        chart = self.out / "chart.svg"
        command = [sys.executable, ROOT / "bench/report.py", self.out / "results.json"]
        done = subprocess.run([*command, "--chart", chart], capture_output=True, text=True)
        return done.stdout, chart.read_text()

    def replace(self, program, script):
        (self.path / "bin" / program).write_text(f"#!/bin/sh\n{script}\n")


@pytest.fixture
def real(tmp_path):
    return Bundle("build-gpu", tmp_path)


@pytest.fixture
def rehearsal(tmp_path):
    return Bundle("build-gpu-rehearsal", tmp_path)


def test_it_loads_only_the_runtimes_from_outside(real):
    programs = [real.path / "run", *real.path.glob("bin/*"), *real.path.glob("**/*.so*")]
    for program in programs:
        listing = subprocess.check_output(["ldd", program], env={}, text=True)
        for name, path in re.findall(r"(\S+) => (.*)", listing):
            is_runtime = re.match(r"lib(c|m|dl|rt|pthread|gcc_s|stdc\+\+)\.so", name)
            assert is_runtime or path.startswith(str(real.path)), (program, name)
    assert len(programs) >= 5


def test_without_a_gpu_it_fails_and_a_skip_is_no_pass(real):
    assert real.run("tests", "file", CUDA_VISIBLE_DEVICES="") == 1
    assert real.results()["summary"].startswith("FAILED: no GPU has run: ")
    assert set(real.verdicts().values()) == {"FAILED"}
    assert {finding["result"] for finding in real.stage("tests")["findings"]} == {"skipped"}


def test_every_stage_passes_on_the_stand_in(rehearsal):
    # The tests with nibble tables are those that `scripts/test` runs as sm_75.
    stages = ["ceilings", "tests", "words", "large", "file", "sweep", "soft", "shards"]
    assert rehearsal.run(*stages, HYPERBMS_PTX_ARCH="90") == PASSED_WITHOUT_GPU
    assert rehearsal.verdicts() == dict.fromkeys(["card", *stages], "passed")
    assert sorted(os.listdir(rehearsal.out)) == ["log.txt", "report.md", "results.json"]
    assert "No GPU has run" in (rehearsal.out / "report.md").read_text()
    multipliers = {finding["multiplier"] for finding in rehearsal.stage("words")["findings"]}
    assert multipliers == {"tensor cores", "nibbles"}
    laps = rehearsal.stage("sweep")["findings"]
    assert len({(lap["code"], lap["load"], lap["contender"]) for lap in laps}) == 4 * 4 * 5
    assert "rs255-223, t errors" in rehearsal.draw()[1]


def test_the_tools_run_where_they_are_installed(rehearsal):
    stages = ["memcheck", "racecheck", "profile"]
    path = f"{HERE / 'rehearsal'}:/usr/bin:/bin"
    assert rehearsal.run(*stages, PATH=path) == PASSED_WITHOUT_GPU
    assert set(rehearsal.verdicts().values()) == {"passed"}
    first = rehearsal.stage("profile")["findings"][0]
    assert first["kernel"].startswith("void run_threads<CorrectKernel>")
    assert (first["code"], first["registers"]) == ("bin225", "1,234")


@pytest.mark.skipif(not STABLE_PYTHON, reason="there is no Python 3.12")
def test_python_takes_arrays_where_their_libraries_are_installed(rehearsal):
    path = str(Path(STABLE_PYTHON).parent)
    assert rehearsal.run("arrays", PATH=path) == 1
    assert rehearsal.verdicts()["arrays"] == "unavailable"
    libraries = f"{HERE}:{HERE / 'rehearsal'}"
    assert rehearsal.run("arrays", PATH=path, PYTHONPATH=libraries) == PASSED_WITHOUT_GPU
    assert [finding["right"] for finding in rehearsal.stage("arrays")["findings"]] == [True] * 38


def test_a_wrong_kernel_fails_its_stages_and_the_run_goes_on(rehearsal, tmp_path):
    planted = tmp_path / "planted"
    planted.mkdir()
    for path in Path((ROOT / "build/kernels/ptx-folder").read_text()).glob("*.ptx"):
        (planted / path.name).write_text(path.read_text().replace("shf.r.wrap", "shf.r.clamp"))
    stages = ["words", "large", "file", "sweep"]
    assert rehearsal.run("ceilings", *stages, HYPERBMS_PTX_FOLDER=str(planted)) == 1
    assert rehearsal.results()["summary"] == f"FAILED on stand-in: {', '.join(stages)}."


CARD = """case $1 in card) echo '{"GPU": "A card"}' && exit; esac"""


def lap(contender, words, seconds, right=True):
    names = {"code": "c", "load": "clean", "contender": contender}
    return json.dumps({**names, "words": words, "bytes": words, "seconds": seconds, "right": right})


def test_the_gpu_wins_from_where_it_stays_ahead_and_right(real):
    seconds = {
        "one core": [1, 4, 4, 4],
        "all cores": [2, 2, 2, 2],
        "pageable": [0.5, 3, 1, 1],
        "pinned": [1.5, 1.5, 1.5, 3],
        "on the device": [0.5, 0.5, 0.5, 0.5],
    }
    laps = [
        lap(who, 4**k, time, right=(who, k) != ("on the device", 0))
        for who, times in seconds.items()
        for k, time in enumerate(times)
    ]
    real.replace("probe", "\n".join([CARD, *(f"echo '{line}'" for line in laps)]))
    real.run("sweep")
    wins = {row["contender"]: row["from"] for row in real.stage("sweep")["crossovers"]}
    assert wins == {"pageable": 16, "pinned": None, "on the device": 4}
    printed, chart = real.draw()
    assert re.search(r"pageable +\| 16 .*\n.*pinned +\| never", printed)
    assert "c, clean" in chart


def test_only_a_gpu_that_passes_gives_status_0(real):
    real.replace("probe", CARD)
    assert real.run("large") == 0
    assert real.results()["summary"] == "The chosen stages passed on A card."
    real.replace("probe", CARD + "\necho the card is too small; exit 77")
    assert real.run("large") == 1
    assert real.stage("large")["note"] == "the card is too small"
    real.replace("probe", CARD + "\nkill -SEGV $$")
    assert real.run("large") == 1


def test_a_whole_run_passes_without_the_optional_tools(real, tmp_path):
    real.replace("probe", CARD)
    real.replace("tests", "echo '[ RUN      ] A/cuda'; echo '[       OK ] A/cuda (0 ms)'")
    real.replace("hyperbms", 'for last; do :; done; /bin/cp "${0%/*}/../data/sample" "$last"')
    assert real.run(PATH=str(tmp_path)) == 0
    assert real.results()["summary"].startswith("All passed on A card. Unavailable here: ")
    real.replace("hyperbms", 'for last; do :; done; echo other bytes >"$last"')
    assert real.run("file") == 1


def test_a_sweep_that_leaves_benchmarks_out_fails(rehearsal):
    assert rehearsal.run("sweep", BENCHMARK_FILTER="bin225/clean/one core") == 1
    assert rehearsal.stage("sweep")["note"].startswith("only 3 of ")


def test_a_stage_that_hangs_or_floods_is_ended_and_the_next_one_runs(real):
    flood = "/usr/bin/yes | /usr/bin/head -c 3000000"
    real.replace(
        "probe", f"{CARD}\n[ $1 = large ] && exit\necho '{{\"a\": 1}}'; {flood}; sleep 999"
    )
    assert real.run("ceilings", "large") == 1
    assert real.verdicts() == {"card": "passed", "ceilings": "FAILED", "large": "passed"}
    assert real.stage("ceilings")["note"] == "it ran past its time limit"
    assert real.stage("ceilings")["findings"] == [{"a": 1}]
    assert (real.out / "log.txt").stat().st_size < 2 << 20


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_a_run_that_is_ended_leaves_what_it_found(real, how):
    real.replace("probe", f"{CARD}\nexec sleep 999")
    with real.start("ceilings", "large") as process:
        next(line for line in process.stdout if line.startswith("ceilings"))
        process.send_signal(how)
        assert process.wait() != 0
    assert (real.verdicts()["card"], real.verdicts()["large"]) == ("passed", "not run")
    assert re.fullmatch("The run (was interrupted|has not finished).", real.results()["summary"])
    assert "A card" in (real.out / "report.md").read_text()


def test_wrong_usage_writes_nothing(real):
    assert real.start("swep").wait() == 2
    assert subprocess.call([real.path / "run", "words"], cwd=real.path) == 2
    assert not real.out.exists()
    assert not (real.path / "words").exists()
