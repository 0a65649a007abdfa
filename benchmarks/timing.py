"""Times one side of a case in a process of its own: timing.py CASE peer|SIZE"""

import json
import os
import resource
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cases import CASES

LEAST_RUNS, LEAST_SECONDS, MOST_SECONDS = 3, 2, 20
PERDURE = Path(sys.executable).with_name("perdure")


class Timing(NamedTuple):
    seconds: float
    megabytes: float
    answer: list[float]


def measure(case: str, side: str | int, python: str = sys.executable, **environment: str) -> Timing:
    printed = subprocess.check_output([python, __file__, case, str(side)], text=True, env=os.environ | environment)
    return Timing(*json.loads(printed.splitlines()[-1]))


def megabytes(usage: resource.struct_rusage) -> float:
    return usage.ru_maxrss * (1e-6 if sys.platform == "darwin" else 1024e-6)


class Usage(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        """Two cells of a table."""
        return f"{self.seconds:.1f} s | {self.megabytes:,.0f} MB"


def run_command(command: list[str | Path], folder: str | Path, *, is_on_one_core: bool = False) -> Usage:
    """The time and the peak memory of one run. Only Linux can keep it on one core."""
    pin = (lambda: os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})) if is_on_one_core else None
    start = time.perf_counter()
    run = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, preexec_fn=pin)
    _, status, usage = os.wait4(run.pid, 0)
    if status:
        sys.exit(f"{' '.join(map(str, command))} failed")
    return Usage(time.perf_counter() - start, megabytes(usage))


def duration(seconds: float) -> str:
    return f"{seconds:,.1f} s" if seconds >= 1 else f"{1e3 * seconds:.{int(seconds < 0.1)}f} ms"


if __name__ == "__main__":
    case, side, seconds = CASES[sys.argv[1]], sys.argv[2], []
    work = case.peer() if side == "peer" else case.ours(int(side))
    while sum(seconds) < (MOST_SECONDS if len(seconds) < LEAST_RUNS else LEAST_SECONDS):
        start = time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - start)
    peak = megabytes(resource.getrusage(resource.RUSAGE_SELF))
    print(json.dumps(Timing(min(seconds), peak, np.ravel(answer).astype(float).tolist())))
