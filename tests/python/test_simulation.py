"""A simulation that is resumed, or spread over an executor, counts what a plain one does."""

import os
import signal
import subprocess
import sys
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from pathlib import Path

import pytest
from distributed import Client

import hyperbms
from hyperbms import _simulation

CODE = hyperbms.Code("bch m=5 t=2 k=21")
PLANS = [
    {"ebn0": [-3, 4, 5], "max_failures": 70},
    {"ebn0": [6], "max_words": 30_001, "chase": 2},
    {"rates": [0.01], "weights": [3], "max_failures": 1},
]


class AtOnce(Executor):
    """Its tasks finish as soon as they are given, so that all of them arrive at once."""

    def submit(self, call, /, *arguments):
        future = Future()
        future.set_result(call(*arguments))
        return future


@pytest.mark.parametrize("plan", PLANS)
@pytest.mark.parametrize("task_seconds", [2, 1e-4])
def test_an_executor_counts_the_same(plan, task_seconds, monkeypatch):
    # Tasks with too little time send only some of their words, as those of a slow worker do.
    monkeypatch.setattr(_simulation, "TASK_SECONDS", task_seconds)
    expected, seen = CODE.simulate(**plan, max_seconds=600), []
    with ThreadPoolExecutor(3) as threads:
        for executor in (threads, AtOnce()):
            found = CODE.simulate(**plan, max_seconds=600, executor=executor, progress=seen.append)
            assert found == expected
            assert seen[-1] == expected[-1]


def test_a_point_that_time_ends_has_the_counts_of_its_words():
    with ThreadPoolExecutor(2) as threads:
        (point,) = CODE.simulate(ebn0=[4], max_failures=2**60, max_seconds=0.05, executor=threads)
    assert [point] == CODE.simulate(ebn0=[4], max_failures=2**60, max_words=point.words)


def test_a_limit_may_be_a_whole_float():
    assert CODE.simulate(ebn0=[9], max_words=1e3)[0].words == 1000
    for keywords in ({"max_words": 0.5}, {"seed": -1}, {"max_failures": "9"}):
        with pytest.raises(ValueError, match=f"expected {next(iter(keywords))} to be a whole"):
            CODE.simulate(ebn0=[9], **keywords)


def test_runs_that_share_a_file_keep_each_others_points(tmp_path):
    path = tmp_path / "curve.csv"
    for other, left in (
        (CODE, ["curve.csv"]),
        (hyperbms.Code("bin75"), ["curve.csv", "curve.csv.old"]),
    ):
        path.unlink(missing_ok=True)

        def run_another(_, other=other):
            other.simulate(ebn0=[2], resume=path)

        points = CODE.simulate(ebn0=[3], max_words=10, resume=path, progress=run_another)
        theirs = other.simulate(ebn0=[2])
        assert sorted(os.listdir(tmp_path)) == left
        assert (tmp_path / left[-1]).read_text() == hyperbms.to_csv(
            (points if other is CODE else []) + theirs
        )


def test_a_dask_cluster_survives_a_worker_that_is_killed():
    plan, killed = {"ebn0": [5], "max_failures": 3000, "max_seconds": 600}, []
    local = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with Client(**local, dashboard_address=None) as client:
        pids = client.run(os.getpid)

        def kill_a_busy_one(point):
            busy = [worker for worker, tasks in client.processing().items() if tasks]
            if busy and not killed:
                killed.append(point.words)
                os.kill(pids[busy[0]], signal.SIGKILL)

        found = CODE.simulate(**plan, executor=client.get_executor(), progress=kill_a_busy_one)
        assert killed[0] < found[0].words
        with pytest.raises(hyperbms.Error, match="unknown backend"):
            CODE.simulate(**plan, executor=client.get_executor(), backend="abacus")
    assert found == CODE.simulate(**plan)


def test_a_file_is_saved_when_a_run_fails_and_is_then_resumed(tmp_path):
    path, plan = tmp_path / "curve.csv", {"ebn0": [3, 5], "max_failures": 200}

    def stop(point):
        if point.ebn0 == 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        CODE.simulate(**plan, seed=7, resume=path, progress=stop)
    assert len(path.read_text().splitlines()) == 3
    path.write_text(path.read_text(), encoding="utf-8-sig", newline="\r\n")
    with ThreadPoolExecutor(2) as threads:
        points = CODE.simulate(**plan, resume=str(path), executor=threads)
    assert points == CODE.simulate(**plan, seed=7)
    assert path.read_text() == hyperbms.to_csv(points)
    with pytest.raises(hyperbms.Error, match="another chase"):
        CODE.simulate(**plan, chase=1, resume=path)
    assert path.read_text() == hyperbms.to_csv(points)


def test_the_example_takes_a_curve_to_a_cluster(tmp_path):
    example = Path(__file__).parents[2] / "docs/examples/simulate_on_dask.py"
    subprocess.run([sys.executable, example], cwd=tmp_path, check=True)
    points = hyperbms.Code("tpc32-26").simulate(
        ebn0=[2, 2.25, 2.5, 2.75], max_failures=50, max_seconds=600
    )
    assert (tmp_path / "curve.csv").read_text() == hyperbms.to_csv(points)
