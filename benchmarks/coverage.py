"""How often a 95% stock covers the demand of a simulated fleet, for each family's default prior."""

import sys

import numpy as np

import perdure as pr
from perdure import fleet, life

UNITS, HORIZON = 100, 300
LIVES = {
    "weibull": pr.Weibull(2.5, 1200),
    "gamma": pr.Gamma(4, 270),
    "exponential": pr.Exponential(6400),
    "lognormal": pr.LogNormal(6.9, 0.6),
    "loglogistic": pr.LogLogistic(3, 1000),
    "normal": pr.Normal(850, 290),
}


def demand(truth: pr.Distribution, left: np.ndarray, rng: np.random.Generator) -> int:
    parts = 0
    while (left := left[left <= HORIZON]).size:
        parts += left.size
        left = left + truth.ppf(rng.random(left.size))
    return parts


def coverage(family: str, mixed_ages: bool, fleets: int) -> np.ndarray:
    """The share of fleets in which the stock held, with and without the parameters' uncertainty."""
    rng, held = np.random.default_rng(2026), []
    truth = LIVES[family].given(0)
    while len(held) < fleets:
        ages = rng.uniform(50, 700, UNITS) if mixed_ages else np.full(UNITS, 400.0)
        lives = LIVES[family].isf(LIVES[family].sf(0) * rng.random(UNITS))
        running = lives > ages
        if running.sum() > UNITS - 3:
            continue
        fit = life.fit({"time": np.minimum(lives, ages), "event": ~running}, family)
        used = demand(truth, (lives - ages)[running], rng)
        forecasts = (fleet.forecast(known, ages[running], HORIZON, periods=1) for known in (fit, fit.distribution))
        held.append([used <= forecast.stock(0.95) for forecast in forecasts])
    return np.mean(held, axis=0)


if __name__ == "__main__":
    fleets = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    print("| family | one age | mixed ages | one age, no uncertainty | mixed ages, no uncertainty |")
    print("|---" * 5 + "|")
    for family in LIVES:
        shares = np.transpose([coverage(family, mixed_ages, fleets) for mixed_ages in (False, True)])
        print(f"| {family} |", " | ".join(f"{share:.1%}" for share in shares.flat), "|", flush=True)
