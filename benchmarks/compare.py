"""Times perdure beside its peers: compare.py PEERS_PYTHON [CASE ...]. Each time is the best of several runs."""

import json
import subprocess
import sys
import time

import numpy as np

from cases import CASES, Side

LEAST_RUNS, LEAST_SECONDS = 3, 2


def timed(side: Side) -> tuple[float, list[float]]:
    work, seconds = side(), []
    while len(seconds) < LEAST_RUNS or sum(seconds) < LEAST_SECONDS:
        start = time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - start)
    return min(seconds), np.asarray(answer, float).tolist()


def compare(peers_python: str, name: str) -> bool:
    case = CASES[name]
    printed = subprocess.check_output([peers_python, __file__, "--peer", name], text=True)
    (theirs, expected), (ours, answer) = json.loads(printed.splitlines()[-1]), timed(case.ours)
    gap = np.abs(np.subtract(answer, expected)).max() / np.abs(expected).max()
    cells = case.work, f"{1e3 * ours:.1f} ms", f"{case.peer_name}: {1e3 * theirs:,.0f} ms", f"{theirs / ours:,.0f}x"
    print("|", " | ".join(cells), f"| {gap:.0e}{' DISAGREE' * (not gap <= case.rtol)} |", flush=True)
    return bool(gap <= case.rtol)


if __name__ == "__main__":
    if sys.argv[1] == "--peer":
        print(json.dumps(timed(CASES[sys.argv[2]].peer)))
    else:
        print("| work | perdure | peer | ratio | gap between answers |\n|---|---|---|---|---|")
        agreements = [compare(sys.argv[1], name) for name in sys.argv[2:] or CASES]
        sys.exit(not all(agreements))
