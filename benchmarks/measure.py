"""Timing a process, and watching the memory of all its descendants."""

import shlex
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import psutil

PROGRAM = [sys.executable, "-m", "hugenholtz"]
ROOT = Path(__file__).resolve().parent.parent
ORDER_8 = 73_564_470


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # the peak sum of resident sets; a page shared after a fork counts for each process


@dataclass
class Bench:
    folder: Path
    baselines: dict[str, Path]
    repeat: int

    def process(self, command: Sequence[str | Path], typed: str = "", **options: Any) -> Cost:
        started, peak = time.perf_counter(), 0
        with psutil.Popen(
            command, cwd=self.folder, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, **options
        ) as process:
            process.stdin.write(typed.encode())
            process.stdin.close()
            members, status, polls = [process], None, 0
            while (status := process.poll()) is None:
                if polls % 10 == 0:
                    with suppress(psutil.Error):
                        members = [process, *process.children(recursive=True)] if polls % 50 == 0 else members
                        peak = max(peak, sum(member.memory_info().rss for member in members))
                polls += 1
                time.sleep(0.01)
        if status:
            raise subprocess.CalledProcessError(status, command)
        return Cost(time.perf_counter() - started, peak / 1e6)

    def hugenholtz(self, command: str, **options: Any) -> Cost:
        return self.process([*PROGRAM, *shlex.split(command), *([] if command == "--help" else ["--quiet"])], **options)

    def fresh_run(self, arguments: str, db: str = "scratch.sqlite", **options: Any) -> Cost:
        (self.folder / db).unlink(missing_ok=True)
        return self.hugenholtz(f"run {arguments} --db {db}", **options)

    def order_8(self) -> Path:
        """A catalogue of orders 4 and 8."""
        self.hugenholtz("run 4,8 --db 8.sqlite")
        return self.folder / "8.sqlite"

    def medians(self, *measurements: Callable[[], Cost]) -> list[Cost]:
        """The measurements take turns, so that a machine whose speed drifts treats them alike."""
        rounds = [[measure() for measure in measurements] for _ in range(self.repeat)]
        return [Cost(*map(statistics.median, zip(*costs))) for costs in zip(*rounds)]

    def median(self, command: str) -> Cost:
        return self.medians(lambda: self.hugenholtz(command))[0]

    def has(self, baseline: str) -> bool:
        if baseline not in self.baselines:
            print(f"no --{baseline} was given, so its comparison is left out", file=sys.stderr)
        return baseline in self.baselines


def report(what: str, measured: str) -> None:
    print(f"| {what} | {measured} |", flush=True)


def compare(what: str, ours: Cost, theirs: Cost) -> None:
    ratio = float(f"{theirs.seconds / ours.seconds:.2g}")  # a further digit would be noise
    report(what, f"{ours.seconds:.1f} s against {theirs.seconds:.1f} s: {ratio:g} times as fast")
