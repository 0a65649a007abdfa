"""How often the 95% interval of the 100-block level holds the truth, in simulated series of maxima."""

import warnings
from contextlib import suppress

import numpy as np

import perdure as pr
from perdure import extremes

SERIES = 1000


def coverage(blocks: int, shape: float) -> np.ndarray:
    law, held = pr.GEV(0, 1, shape), []
    for seed in range(SERIES):
        with suppress(pr.NoEstimateError):
            fit = extremes.fit_gev(law.rvs(blocks, seed=seed))
            ends = [fit.return_interval(100, method=method) for method in ("profile", "bootstrap")]
            held.append([low <= law.isf(0.01) <= high for low, high in ends])
    return np.mean(held, axis=0)


if __name__ == "__main__":
    warnings.simplefilter("ignore", pr.AccuracyWarning)
    print("| blocks | shape -0.2 | shape 0 | shape 0.2 |\n|---|---|---|---|")
    for blocks in (30, 100):
        cells = ("{:.1%}, {:.1%}".format(*coverage(blocks, shape)) for shape in (-0.2, 0, 0.2))
        print(f"| {blocks} |", " | ".join(cells), "|", flush=True)
