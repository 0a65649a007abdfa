"""Bias, coverage and cost of the rare-event methods: rare_coverage.py [RUNS]."""

import sys

import numpy as np

import perdure as pr
from perdure import rare
from problems import PROBLEMS, Problem


def measured(method: str, problem: Problem, runs: int) -> str:
    variables = {name: getattr(pr, family)(*given) for name, (family, given) in problem.variables.items()}
    found = [getattr(rare, method)(problem.limit_state, variables, seed=seed) for seed in range(runs)]
    ratios = np.array([run.probability for run in found]) / problem.probability
    coverage = np.mean([run.interval[0] <= problem.probability <= run.interval[1] for run in found])
    thousands = np.median([run.evaluations for run in found]) / 1000
    return f"{ratios.mean() - 1:+.0%} ± {ratios.std():.0%}, {coverage:.0%}, {thousands:,.0f}k"


if __name__ == "__main__":
    runs, methods = int(sys.argv[1]) if len(sys.argv) > 1 else 100, ("subset", "smc", "importance", "estimate")
    print("| problem | probability |", " | ".join(methods), "|\n" + "|---" * 6 + "|")
    for name, problem in PROBLEMS.items():
        cells = [measured(method, problem, runs // 5 if len(problem.variables) > 10 else runs) for method in methods]
        print(f"| {name} | {problem.probability:.1e} |", " | ".join(cells), "|", flush=True)
