import numpy as np
import polars as pl
import pytest
from scipy import stats

import perdure as pr
from perdure import life, study
from support import censored_sample, close


def test_the_pattern_s_confidence_is_that_of_the_likelihood_ratio():
    ages = pr.Weibull(1.3, 50).rvs(25, seed=4)
    shape, _, scale = stats.weibull_min.fit(ages, floc=0)
    gain = stats.weibull_min.logpdf(ages, shape, scale=scale).sum() - stats.expon.logpdf(ages, scale=ages.mean()).sum()
    pattern = life.failure_pattern(life.fit({"time": ages, "event": [1] * 25}, "lognormal"))
    bias = 1.2 / np.sqrt(25)
    close([pattern.shape, pattern.confidence], [shape, stats.norm.cdf(np.sqrt(2 * gain) - bias)], 1e-4)


@pytest.mark.parametrize("units, stop", [(6, np.inf), (40, 0.15)])
def test_random_failures_get_each_pattern_once_in_forty(units, stop):
    lives = np.random.default_rng(1).exponential(size=(600, units))
    tests = [{"time": each.clip(max=stop), "event": (each < stop).astype(int)} for each in lives if each.min() < stop]
    kinds = [life.failure_pattern(life.fit(test)).kind for test in tests]
    assert max(kinds.count("wear-out"), kinds.count("early-life")) <= stats.binom.ppf(0.99, len(tests), 0.025)


@pytest.mark.parametrize("age", [0.001, 999])
def test_one_failure_shows_no_pattern(age):
    pattern = life.failure_pattern(life.fit({"time": [age, 1000], "event": [1, 0], "count": [1, 20]}))
    assert pattern.kind == "unclear" and not pattern.is_sure


def test_a_bathtub_is_not_called_random():
    bathtub = pr.CompetingRisks([pr.Weibull(0.5, 200), pr.Weibull(6, 100)])
    ages = bathtub.ppf((np.arange(150) + 0.5) / 150)
    pattern = life.failure_pattern(life.fit({"time": ages, "event": [1] * 150}))
    assert pattern.interval[0] < 1 < pattern.interval[1] and pattern.is_uneven and pattern.kind == "unclear"


def test_good_and_bad_months_are_no_trend():
    rng, trends = np.random.default_rng(3), []
    for _ in range(200):
        months = np.repeat(np.arange(24), rng.poisson(rng.gamma(3, 4, 24)))
        ages = months + rng.random(months.size)
        trends.append(life.trend_test({"time": [*ages, 24], "event": [1] * ages.size + [0]}))
        close(trends[-1].statistic, (ages.mean() - 12) / (24 / np.sqrt(12 * ages.size)))
    assert sum(abs(trend.statistic) > 1.96 for trend in trends) > 50
    assert sum(trend.p_value < 0.05 for trend in trends) <= stats.binom.ppf(0.99, 200, 0.05)


def briefly_watched(rng, shape, unlike, each=4):
    """Thirty units, each watched for a tenth of the span of their ages."""
    entry = rng.uniform(0, 10, 30)
    means = (entry + 1) ** shape - entry**shape
    unit = np.repeat(np.arange(30), rng.poisson(each * means / means.mean() * rng.gamma(1 / unlike, unlike, 30)))
    ages = rng.uniform(entry[unit] ** shape, (entry[unit] + 1) ** shape) ** (1 / shape)
    owner, event = np.r_[unit, :30], [1] * unit.size + [0] * 30
    return {"unit": owner, "time": np.r_[ages, entry + 1], "event": event, "entry": entry[owner]}


def test_unlike_units_of_different_ages_are_no_misfit():
    rng = np.random.default_rng(5)
    fits = [life.fit_power_law(briefly_watched(rng, 2, 1)) for _ in range(100)]
    assert sum(fit.goodness.p_value < 0.05 for fit in fits) <= stats.binom.ppf(0.99, 100, 0.05)


@pytest.mark.parametrize("units", [5, 200])
def test_unlike_units_excuse_no_misfit_that_all_of_them_share(units):
    def p_value(rng, lull):
        entry = rng.uniform(0, 0.5, units)
        unit = np.repeat(np.arange(units), rng.poisson(2000 / units * rng.gamma(1, 1, units)))
        ages = entry[unit] + rng.random(unit.size)
        is_kept = rng.random(unit.size) < np.where(abs(ages - 0.75) < 0.2, lull, 1)
        owner, event = np.r_[unit[is_kept], :units], [1] * is_kept.sum() + [0] * units
        records = {"unit": owner, "time": np.r_[ages[is_kept], entry + 1], "event": event, "entry": entry[owner]}
        return life.fit_power_law(records).goodness.p_value

    rng = np.random.default_rng(3)
    assert sum(p_value(rng, 1) < 0.05 for _ in range(100)) <= stats.binom.ppf(0.99, 100, 0.05)
    assert sum(p_value(rng, 0.5) < 0.01 for _ in range(20)) >= 18


def test_unlike_units_are_no_misfit_with_so_many_repairs_that_the_plain_p_value_is_zero():
    records = briefly_watched(np.random.default_rng(1), 2, 1, each=3000)
    assert not life.fit_power_law(records).goodness.is_poor


def test_old_units_are_compared_with_young_ones_however_unlike():
    rng = np.random.default_rng(4)
    steady = [life.trend_test(briefly_watched(rng, 1, 1), between_units=True) for _ in range(100)]
    assert sum(trend.p_value < 0.05 for trend in steady) <= stats.binom.ppf(0.99, 100, 0.05)
    ageing = briefly_watched(rng, 2.5, 0.01)
    assert life.trend_test(ageing, between_units=True).p_value < 0.01 < life.trend_test(ageing).p_value


@pytest.mark.parametrize("shape, kind", [(0.5, "early-life"), (1, "random"), (3, "wear-out")])
def test_the_pattern_follows_the_shape(shape, kind):
    assert life.failure_pattern(life.fit(censored_sample(pr.Weibull(shape, 50), 300, seed=2, oldest=120))).kind == kind


def makers(seed, scales):
    samples = [censored_sample(pr.Weibull(2, scale), 60, 3 * seed + i, 120) for i, scale in enumerate(scales)]
    return pl.concat(sample.with_columns(maker=i) for i, sample in enumerate(samples))


def test_the_homogeneity_test_holds_its_level_and_finds_a_difference():
    p_values = [life.homogeneity_test(makers(seed, [50, 50, 50]), "maker").p_value for seed in range(200)]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01
    assert life.homogeneity_test(makers(0, [50, 50, 110]), "maker").differs


def test_a_column_that_is_filled_in_on_failure_is_no_kind():
    with pytest.raises(pr.NoEstimateError, match="both failed and unfailed"):
        life.homogeneity_test(makers(0, [50]).with_columns(cause="event"), "cause")


def test_a_study_chooses_the_family_that_extended_does(write, tmp_path):
    records = censored_sample(pr.Mixture([pr.Weibull(4, 10), pr.Weibull(5, 100)], [0.3, 0.7]), 150, seed=1, oldest=300)
    assert len(life.fit(records).candidates) == 6
    fit = life.fit(records, extended=True)
    path = write(records.with_columns(in_service=0).write_csv())
    (group,) = study.run(path, out=tmp_path / "out").results["groups"]
    assert group["fit"]["family"] == fit.family == "weibull_mixture"
    close(group["fit"]["params"], dict(fit.params))
