"""A simulation that is saved as it goes, or spread over the workers of an executor."""

from __future__ import annotations

import math
import os
import socket
import threading
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass
from functools import lru_cache
from heapq import heappop, heappush
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

from hyperbms import _core
from hyperbms._codec import Pool
from hyperbms._core import SimulationPoint
from hyperbms._options import core_options, reporter

Report = Callable[[SimulationPoint], object]

TASK_SECONDS = 2.0
"""What a task should take. One on a slower worker ends after twice that, with fewer words."""


@dataclass(frozen=True)
class Setup:
    """What a worker needs to send words."""

    spec: str
    options: tuple[tuple[str, Any], ...]
    has_noise: bool


@dataclass(frozen=True)
class Limits:
    failures: int
    words: int
    seconds: float


class Stretch(NamedTuple):
    first: int
    words: int


class Outcome(NamedTuple):
    counts: _core.WordCounts
    most_failures: int
    seconds: float
    run_words: int
    worker: tuple[str, int, int]


@lru_cache(1)
def _simulators(setup: Setup) -> Pool[_core.Simulator]:
    """A worker keeps its tables, and its memory on a GPU, from one task to the next."""
    options = core_options(**dict(setup.options))
    plan = _core.SimulationPlan(
        options, [0] if setup.has_noise else [], [], [], 0, 1, 1, math.inf, []
    )
    return Pool(lambda: _core.Simulator(_core.Code(setup.spec), plan))


def _send(setup: Setup, point: SimulationPoint, first: int, limits: Limits) -> Outcome:
    def send(simulator: _core.Simulator) -> Outcome:
        run_words = simulator.run_words()
        start = time.monotonic()
        counts = simulator.send(point, first, limits.failures, limits.words, limits.seconds)
        worker = socket.gethostname(), os.getpid(), threading.get_ident()
        return Outcome(counts, limits.failures, time.monotonic() - start, run_words, worker)

    return _simulators(setup)(send)


def _failures(counts: _core.WordCounts | SimulationPoint) -> int:
    return counts.detected + counts.miscorrected


class Spread:
    """Cuts the words of points into tasks, and adds their counts up in order.

    The executor decides where a task runs, and what happens if its worker dies. It does not tell
    how many workers it has, so there are two tasks for each that has answered, and two more.
    """

    def __init__(self, executor: Executor, code: _core.Code, setup: Setup, limits: Limits) -> None:
        self._executor, self._code, self._setup, self._limits = executor, code, setup, limits
        self._workers: set[tuple[str, int, int]] = set()
        self._run_words = 1

    def finish(self, point: SimulationPoint, report: Report) -> SimulationPoint:
        self._point, self._task_runs = point, 1
        self._running: dict[Future[Outcome], Stretch] = {}
        self._arrived: dict[int, Outcome] = {}  # by their first words
        self._unsent = [Stretch(point.words, self._limits.words - point.words)]  # a heap
        self._deadline = time.monotonic() + self._limits.seconds
        try:
            while self._room() > 0 and self._point.words < self._limits.words:
                # A point always gets some words, however long the first answer takes.
                is_hurried = self._point.words > point.words
                left = self._deadline - time.monotonic()
                if is_hurried and left <= 0:
                    break
                self._submit()
                timeout = min(left, 60) if is_hurried else None
                for future in wait(self._running, timeout, FIRST_COMPLETED).done:
                    self._receive(self._running.pop(future), future.result())
                self._add_up(report)
        finally:
            for future in self._running:
                future.cancel()
        return self._point

    def _room(self) -> int:
        """The failures that the point may still have."""
        return self._limits.failures - _failures(self._point)

    def _submit(self) -> None:
        seconds = min(2 * TASK_SECONDS, max(self._deadline - time.monotonic(), 0))
        while self._unsent and len(self._running) < 2 * len(self._workers) + 2:
            first, words = self._unsent[0]
            before = (one.counts for start, one in self._arrived.items() if start < first)
            if sum(map(_failures, before)) >= self._room():
                return
            heappop(self._unsent)
            taken = min(words, self._task_runs * self._run_words - first % self._run_words)
            self._leave(Stretch(first, words), taken)
            limits = Limits(self._room(), taken, seconds)
            future = self._executor.submit(_send, self._setup, self._point, first, limits)
            self._running[future] = Stretch(first, taken)

    def _leave(self, stretch: Stretch, done: int) -> None:
        """Keeps the rest of a stretch for a later task."""
        if done < stretch.words:
            heappush(self._unsent, Stretch(stretch.first + done, stretch.words - done))

    def _receive(self, stretch: Stretch, outcome: Outcome) -> None:
        self._workers.add(outcome.worker)
        self._arrived[stretch.first] = outcome
        self._leave(stretch, outcome.counts.words)
        self._run_words = outcome.run_words
        runs = math.ceil(outcome.counts.words / outcome.run_words)
        in_time = int(runs * TASK_SECONDS / max(outcome.seconds, 1e-6))
        self._task_runs = max(1, min(in_time, max(8 * runs, self._task_runs)))

    def _add_up(self, report: Report) -> None:
        while self._room() > 0 and (outcome := self._arrived.pop(self._point.words, None)):
            if outcome.most_failures > self._room() <= _failures(outcome.counts):
                # The point ends within these words. Only now is it known at which wrong one.
                self._leave(Stretch(self._point.words, outcome.counts.words), 0)
                return
            self._point = _core.with_counts(self._code, self._point, outcome.counts)
            report(self._point)


def as_count(name: str, number: float) -> int:
    """Takes 1e9 as well as 10**9."""
    if not isinstance(number, Real) or not 0 <= number < 2**64 or number != int(number):
        raise ValueError(
            f"expected {name} to be a whole number from 0 to 2**64 - 1; got {number!r}"
        )
    return int(number)


def _read_curve(code: _core.Code, path: Path) -> list[SimulationPoint]:
    if not path.is_file():
        return []
    try:
        return _core.from_csv(code, path.read_text(encoding="utf-8"))
    except UnicodeDecodeError:
        raise ValueError(f"expected {path} to be a curve in UTF-8") from None


def simulate(
    code: _core.Code,
    options: dict[str, Any],
    channels: tuple[list[float], list[float], list[int]],
    seed: int | None,
    limits: Limits,
    progress: Report,
    executor: Executor | None,
    path: Path | None,
) -> list[SimulationPoint]:
    """`channels` are the ratios, the rates and the weights."""
    earlier = _read_curve(code, path) if path else []
    seed = as_count("seed", seed) if seed is not None else earlier[0].seed if earlier else 1
    plan = _core.SimulationPlan(
        core_options(**options),
        *channels,
        seed,
        limits.failures,
        limits.words,
        limits.seconds,
        earlier,
    )
    points = _core.starting_points(code, plan)
    file = _core.CurveFile(code, path.absolute(), points, earlier) if path else None

    def report(point: SimulationPoint) -> None:
        if file:
            file.record(point)
        progress(point)

    try:
        if executor is None:
            return _core.simulate(code, plan, reporter(report))
        setup = Setup(code.spec, tuple(options.items()), bool(channels[0]))
        spread = Spread(executor, code, setup, limits)
        return [spread.finish(point, report) for point in points]
    finally:
        if file:
            file.close()
