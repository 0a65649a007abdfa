from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from perdure._arguments import Complexes, Floats

_Pair: TypeAlias = tuple[Floats, Floats]
_Asked: TypeAlias = tuple[Floats, float, bool]
_Model: TypeAlias = tuple[str, list[tuple[str, float]]]
_Function: TypeAlias = Expression | Callable[[Any], Any]

VERSION: str

def set_alone(is_alone: bool) -> None: ...

class StopFlag:
    def set(self) -> None: ...
    def check(self) -> None: ...
    def heed(self) -> None: ...

class Curve:
    value: Floats
    error: Floats

class Estimates:
    value: Floats
    standard_error: Floats

class Bounds:
    lower: Floats
    upper: Floats

class Expectation:
    value: float
    error: float
    magnitude: float

class Law:
    def __new__(cls, family: str, parameters: Sequence[float]) -> Law: ...
    @staticmethod
    def mixture(parts: Sequence[Law], weights: Sequence[float]) -> Law: ...
    @staticmethod
    def competing_risks(parts: Sequence[Law]) -> Law: ...
    @staticmethod
    def tabulated(
        ln_tails: Callable[[Floats], Floats],
        outline: tuple[tuple[float, float], float, float, float],
        kinks: list[tuple[float, float]],
    ) -> Law: ...
    def defective(self, fraction: float) -> Law: ...
    def with_hazard_times(self, factor: float) -> Law: ...
    def given(self, age: float) -> Law: ...
    def evaluate(self, function: str, points: Floats) -> Floats: ...
    def support(self) -> tuple[float, float]: ...
    def tail_index(self) -> float: ...
    def mean(self) -> float: ...
    def variance(self) -> float: ...
    def sample(self, size: int, seed: int) -> Floats: ...
    def expect(self, function: _Function, rtol: float) -> Expectation: ...
    def laplace(self, points: Complexes) -> Complexes: ...

class FittedFamily:
    name: str
    title: str
    parameters: list[str]
    is_ranked: bool
    is_extended: bool
    takes_stress: bool

def fitted_families() -> list[FittedFamily]: ...

class FitTable:
    texts: list[str | None]
    family: Floats
    reason: Floats
    numbers: dict[str, Floats]

class Sample:
    fit: Fit
    draws: Floats
    free: list[str]
    r_hat: Floats
    effective: Floats

class Goodness:
    ends: Floats
    observed: Floats
    expected: Floats
    p_value: float

class Steps:
    time: Floats
    at_risk: Floats
    failures: Floats
    has_converged: bool

class Records:
    def __new__(cls, lower: Floats, upper: Floats, entry: Floats | None, count: Floats | None) -> Records: ...
    def fit(self, asked: _Model) -> list[Fit]: ...
    def fit_table(self, edges: Sequence[int], asked: _Model) -> FitTable: ...
    def fit_accelerated(self, asked: _Model, levels: tuple[Sequence[int], Sequence[Sequence[float]]]) -> Fit: ...
    def sample(self, asked: _Model, prior: tuple[list[tuple[str, Law]], bool], draws: int, seed: int) -> Sample: ...
    def goodness(self, life: Law, is_level_fitted: bool) -> Goodness: ...
    def steps(self, any_censoring: bool) -> Steps: ...
    def survival_bounds(self, ages: Floats, level: float, *, is_upper: bool) -> Floats: ...

class Regression:
    values: Floats
    loglik: float
    penalty: float
    covariance: Floats
    robust: Floats | None
    centre: float
    ages: Floats
    baseline: Floats
    drifts: Floats
    drift_scores: Floats

class Design:
    def __new__(cls, terms: int, width: int, places: NDArray[np.uint32], values: Floats) -> Design: ...
    def collinear(self, weights: Floats) -> list[tuple[int, list[int]]]: ...
    def fit(
        self, records: Records, model: str, precision: Floats, units: tuple[NDArray[np.uint32], Floats] | None
    ) -> Regression | None: ...

def regression_families() -> list[str]: ...
def piecewise_exponential(ages: Floats, hazards: Floats) -> Law: ...

class UpperEnds:
    upper: Floats
    first_invalid: int | None

def upper_ends(times: Floats, events: Floats | NDArray[np.int64]) -> UpperEnds: ...
def choose(ranked: Sequence[Fit]) -> int: ...

class Summary:
    family: str
    names: list[str]
    values: list[float]
    standard_errors: list[float]
    loglik: float
    aicc: float

class Fit:
    def summary(self) -> Summary: ...
    def interval(self, name: str, level: float) -> tuple[float, float]: ...
    def quantile_interval(self, p: Floats, level: float) -> Bounds: ...
    def sf_interval(self, t: Floats, level: float) -> Bounds: ...
    def mean_interval(self, level: float) -> tuple[float, float]: ...
    def mtbf_interval(self, t: Floats, level: float) -> Bounds: ...
    def draws(self, seed: int, *, of_repairs: bool) -> Posterior: ...

class Averaged:
    def __new__(cls, reported: Fit, candidates: Sequence[Fit]) -> Averaged: ...
    def mean_interval(self, level: float) -> tuple[float, float]: ...
    def quantile_interval(self, p: Floats, level: float) -> Bounds: ...
    def sf_interval(self, t: Floats, level: float) -> Bounds: ...

class Posterior:
    lives: LifeDraws
    leans_on_prior: bool
    is_unmixed: bool

class LifeDraws:
    def __new__(cls, life: Law) -> LifeDraws: ...
    def at_shares(self, shares: list[float]) -> list[Law]: ...
    def levelled(self, age: float) -> LifeDraws: ...
    def predictive(self) -> Law: ...

class Demand:
    means: list[float]
    mean: float
    variance: float
    error: float
    def __new__(cls, means: list[float], periods: list[tuple[int, list[float]]], error: float) -> Demand: ...
    def __getnewargs__(self) -> tuple[list[float], list[tuple[int, list[float]]], float]: ...
    def at_horizon(self) -> tuple[int, Floats]: ...
    def quantile(self, chance: float) -> int: ...
    def quantiles(self, chance: float) -> list[int]: ...
    def at_least(self, part: Demand) -> Demand: ...

def fleet_demand(
    lives: LifeDraws, units: _Pair, horizon: float, periods: int, replace_at: float, tolerance: float
) -> Demand: ...
def expected_demand(life: Law, units: _Pair, horizon: float, replace_at: float) -> float: ...
def failures_in_service(lives: LifeDraws, services: Floats, ends: Floats) -> Demand: ...
def first_failures(lives: LifeDraws, units: _Pair, ends: Floats) -> Demand: ...
def unlike_demand(
    lives: LifeDraws, units: Floats, failed_units: str, practice: Practice | None, with_planned: bool, ends: Floats
) -> Demand: ...

class Practice:
    def __new__(cls, age: float) -> Practice: ...

class AveragedLives:
    lives: LifeDraws
    families: list[tuple[str, float]]
    borrowed: float

class History:
    has_service: bool
    planned: float
    frailty_variance: float
    def __new__(
        cls,
        records: Records,
        failed_units: str,
        may_be_unlike: bool = False,
        unit: NDArray[np.int64] | None = None,
        in_service: NDArray[np.bool_] | None = None,
        risk: Floats | None = None,
        dates: _Pair | None = None,
    ) -> History: ...
    def risks(self) -> _Pair: ...
    def lives(self, family: str, pool: Pool | None, seed: int) -> AveragedLives: ...
    def practice(self, days: float) -> Practice | None: ...
    def calendar(self, family: str, pool: Pool | None, days: float, seed: int) -> Calendar | None: ...

_Component: TypeAlias = tuple[str, float, float, list[float], list[list[float]]]

class Pool:
    def __new__(cls, components: list[_Component], outliers: float) -> Pool: ...
    @staticmethod
    def learn(groups: list[History], family: str, omits_unfailed: bool) -> Pool: ...
    def stored(self) -> tuple[list[_Component], float]: ...

class TrackRecord:
    periods_ago: Floats
    expected: Floats
    lower: Floats
    upper: Floats
    actual: Floats
    previous: Floats

class Calendar:
    period_days: float
    span_days: float
    season: list[float] | None
    def weights(self, with_planned: bool) -> tuple[float, float]: ...
    def track_record(self, with_planned: bool) -> TrackRecord: ...
    def forecast(self, demand: Demand, with_planned: bool, exposure: float, limit: int | None) -> Demand: ...

def write_workbook(
    sheets: list[tuple[str, list[tuple[str, float, tuple[Floats, str] | None, list[str | None]]]]],
) -> bytes: ...
def guess_encoding(sample: bytes) -> str: ...
def mean_cumulative(repairs: Floats, spans: Floats, ages: Floats) -> Estimates: ...
def failure_chances(lives: LifeDraws, ages: Floats, horizon: float) -> Floats: ...

class Expression:
    def __new__(cls, argument: str, text: str, names: Sequence[str]) -> Expression: ...
    def at(self, points: Floats) -> Floats: ...

class Counts:
    least: int
    probabilities: Floats
    error: float

class Asymptote:
    slope: float
    intercept: float

class Process:
    def __new__(cls, life: Law, first: Law | None) -> Process: ...
    def curve(self, moment: str, asked: _Asked) -> Curve: ...
    def counts(self, t: float, tolerance: float, by_transform: bool) -> Counts: ...
    def asymptote(self) -> Asymptote: ...
    def transform(self, points: Complexes) -> Complexes: ...

def alternating(life: Law, repair: Law, wanted: str, asked: _Asked) -> Curve: ...
def forced(forcing: _Function, kernel: Law, mass: float, asked: _Asked) -> Curve: ...
def invert(
    transform: _Function, times: Floats, method: tuple[str, int | None], abscissa: float, tolerance: float
) -> Curve: ...
def transform_abscissa(transform: _Function, times: Floats, stated: float) -> float | None: ...
def transform_moments(transform: _Function, count: int) -> Curve: ...

class Replacement:
    interval: float
    cost_rate: float
    run_to_failure_rate: float
    intervals: Floats
    cost_rates: Floats
    savings: Floats

class Optima:
    ages: Floats
    savings: Floats

class Periods:
    periods: Floats
    cost_rates: Floats
    local_periods: Floats

def minimal_repair(lives: Sequence[Law], planned_cost: float, repair_cost: float) -> Periods: ...
def replacement(life: Law, costs: tuple[float, float, float], in_blocks: bool) -> Replacement: ...
def averaged_replacement(lives: Sequence[Law], costs: tuple[float, float, float], in_blocks: bool) -> Replacement: ...
def best_ages(lives: Sequence[Law], costs: tuple[float, float, float]) -> Optima: ...

class AttemptMoments:
    finished: float
    unnoticed: float
    noticed: list[float]

class Task:
    def __new__(cls, life: Law, duration: float, detection: _Function, delay: tuple[Law, float] | None) -> Task: ...
    def chance(self, of_failure: bool, asked: _Asked) -> Curve: ...
    def slack_for(self, chances: Floats) -> Floats: ...
    def attempt_moments(self, count: int) -> AttemptMoments: ...

_Found: TypeAlias = dict[str, Any]
_Show: TypeAlias = Callable[[str], None]
_ByIndex: TypeAlias = list[tuple[int, Expression]]
_Jump: TypeAlias = tuple[int, Expression | None, Expression | None, _ByIndex]

class LimitState:
    def __new__(
        cls,
        function: Expression | Callable[[list[Floats], bool], Floats],
        names: list[str],
        laws: list[Law],
        factor: list[list[float]],
        uncertain: list[tuple[LifeDraws, list[int]]],
        seed: int,
        show: _Show,
    ) -> LimitState: ...
    def responses(self, samples: int) -> _Found: ...
    def sample(self, method: str, samples: int, proposals: list[Law | None] | None) -> _Found: ...
    def estimate(self, target: float, budget: int) -> _Found: ...
    def quantile(self, probability: float, samples: int) -> _Found: ...

def rate_function(law: Law, points: Floats) -> Floats: ...
def tilted_sum(law: Law, terms: int, threshold: float, samples: int, seed: int) -> _Found: ...

class Automaton:
    def __new__(
        cls,
        names: list[str],
        initial: list[float],
        mode: int,
        modes: list[tuple[_ByIndex, list[tuple[int, int, Expression]], list[_Jump]]],
        motions: int,
    ) -> Automaton: ...
    def first_passage(
        self,
        event: tuple[Expression, float],
        sampler: tuple[str, _ByIndex | None],
        effort: tuple[float, int, int | None],
        seed: int,
        show: _Show,
    ) -> _Found: ...

_Places: TypeAlias = NDArray[np.uint32]

class StateProbabilities:
    values: Floats
    relative_errors: Floats

class ClosedClasses:
    first: int
    second: int | None

class MeanTime:
    value: float
    error: float

class Paths:
    path: _Places
    time: Floats
    state: _Places

class GeneratorParts:
    sources: _Places
    targets: _Places
    rates: Floats
    exits: Floats
    diagonal: Floats

def generator_parts(states: int, rows: _Places, columns: _Places, values: Floats) -> GeneratorParts: ...

class Chain:
    def __new__(cls, states: int, sources: _Places, targets: _Places, rates: Floats) -> Chain: ...
    def exit_rate(self, state: int) -> float: ...
    def stopped_in(self, marks: NDArray[np.bool_]) -> Chain: ...
    def transition_matrix(self, t: float) -> Floats: ...
    def transient(self, start: Floats, times: Floats) -> StateProbabilities: ...
    def reward(self, start: Floats, times: Floats, reward: Floats, accrues: bool) -> Curve: ...
    def closed_classes(self) -> ClosedClasses: ...
    def steady_state(self, member: int) -> StateProbabilities: ...
    def absorption(self, start: Floats) -> StateProbabilities: ...
    def mean_time_to(self, targets: NDArray[np.bool_], start: Floats) -> MeanTime: ...
    def paths(self, start: Floats, horizon: float, count: int, seed: int) -> Paths: ...

_Gate: TypeAlias = int | tuple[int, list[int]] | list[tuple[int, int, int]]

class Structure:
    def __new__(cls, gates: list[_Gate], components: int) -> Structure: ...
    def life(self, kinds: list[Law], kind_of: list[int]) -> Law: ...
    def evaluate(self, chances: Floats) -> Floats: ...
    def down_given(self, chances: Floats) -> Floats: ...
    def cut_sets(self, largest: int) -> list[list[int]]: ...

class PlantEstimate:
    value: float
    interval: tuple[float, float]
    simulation_interval: tuple[float, float]
    data_interval: tuple[float, float] | None

class PlantOutcome:
    totals: list[PlantEstimate]
    changes: list[PlantEstimate]
    full_flow: float
    downtime_shares: list[PlantEstimate]
    failures: list[PlantEstimate]
    spares_used: list[PlantEstimate]
    spare_waits: list[PlantEstimate]
    noise_share: float
    has_enough_runs: bool

def simulate_plants(
    plants: Sequence[object], horizon: float, runs: int, scenarios: int | None, seed: int
) -> list[PlantOutcome]: ...

class FaultTree:
    def __new__(
        cls, events: int, gates: list[tuple[int, list[int]]], top: int, memory: int, refusal: str
    ) -> FaultTree: ...
    def size(self) -> int: ...
    def probabilities(self, chances: Floats, cases: int) -> Floats: ...
    def influences(self, chances: Floats) -> Floats: ...
    def cut_set_count(self) -> bytes: ...
    def cut_sets(
        self, probabilities: Floats, order: int, limit: int
    ) -> tuple[NDArray[np.uint32], NDArray[np.uint32], int]: ...

class SharedLoad:
    life: Law
    relative_error: float

def standby(lives: list[Law], tolerance: float) -> Law: ...
def load_sharing(life: Law, units: int, exponent: float, keeps_damage: bool, tolerance: float) -> SharedLoad: ...

_Quantities: TypeAlias = Sequence[tuple[str, float, float]]

class Bootstrap:
    values: Floats
    unconverged: int

class Tail:
    @staticmethod
    def of_maxima(
        values: Floats,
        covariate: Floats,
        trends: Sequence[bool],
        fixed: Sequence[float | None],
        resolution: float,
        by_l_moments: bool,
    ) -> Tail: ...
    @staticmethod
    def of_excesses(values: Floats, threshold: float, resolution: float) -> Tail: ...
    def loglik(self) -> float: ...
    def residuals(self) -> Floats: ...
    def estimates(self, asked: _Quantities) -> Estimates: ...
    def profiles(self, asked: _Quantities, level: float) -> Bounds: ...
    def reduced_interval(self, value: float, at: float, level: float) -> tuple[float, float]: ...
    def bootstrap(self, asked: _Quantities, is_implicit: bool, samples: int, seed: int) -> Bootstrap: ...

_Site: TypeAlias = tuple[list[float], float, list[float]]

class CostCurve:
    cost: Floats
    fill_rate: Floats

class Purchase:
    buy: NDArray[np.int64]
    curve: CostCurve
    uniform_curve: CostCurve
    uniform_cost: float

class Demands:
    def __new__(cls, pmfs: list[Floats]) -> Demands: ...
    def shortages(self, stocks: NDArray[np.int64]) -> Floats: ...
    def risks(self, stocks: NDArray[np.int64]) -> Floats: ...
    def quantiles(self, level: float) -> NDArray[np.int64]: ...
    def allocate(self, terms: list[tuple[int, float, float, int, int]], target: float, is_budget: bool) -> Purchase: ...

class CalibrationSample:
    scores: Floats
    values: Floats
    r_hat: Floats
    effective: Floats
    peaks: int

class Calibration:
    def __new__(
        cls,
        model: Expression,
        inputs: list[list[float]],
        observed: list[float],
        priors: list[Law],
        noise: float | None,
        modes: list[tuple[float, list[float]]],
    ) -> Calibration: ...
    def posterior(self, draws: int, seed: int) -> CalibrationSample: ...
    def predictions(self, scores: Floats, places: list[_Site]) -> Floats: ...
    def exceedance(self, place: _Site, event: tuple[float, float], target_cov: float, seed: int) -> _Found: ...
