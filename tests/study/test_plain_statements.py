"""A report's statements agree with each other, and claim no more than the records show."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from scipy import stats

import perdure as pr
from perdure import study
from perdure.fleet.internal import misses_too_often
from support import Page, censored_sample

START = date(2010, 1, 1)


@pytest.fixture
def run(tmp_path):
    def first_group(records, settings=""):
        pl.DataFrame(records).write_csv(tmp_path / "records.csv")
        (tmp_path / "study.toml").write_text(f'[records]\npath = "records.csv"\n{settings}')
        done = study.run(tmp_path / "study.toml", out=tmp_path / "out")
        return done.results["groups"][0] | {"text": Page(done.report).text, "html": done.report.read_text()}

    return first_group


def repairs(entry, end, levels, shape=1.0):
    """Each unit expects its level times t^shape repairs by age t."""
    rng, size = np.random.default_rng(1), entry.size
    unit = np.repeat(np.arange(size), rng.poisson(levels * (end**shape - entry**shape)))
    ages = rng.uniform(entry[unit] ** shape, end[unit] ** shape) ** (1 / shape)
    owner, event = np.r_[unit, :size], [1] * unit.size + [0] * size
    return {"unit": owner, "time": np.r_[ages, end], "event": event, "entry": entry[owner]}


def test_a_test_and_a_shape_that_disagree_make_no_verdict(run):
    # Every unit worsens, and those that fail most were watched only while young.
    end, levels = np.repeat([100.0, 1000.0], 15), np.repeat([0.06, 0.0006], 15)
    found = run(repairs(0 * end, end, levels, 1.5), 'kind = "repairs"')
    assert found["fit"]["trend"]["statistic"] > 3 and found["fit"]["intervals"]["shape"][1] < 1
    assert "The trend is unclear" in found["text"] and "by which units were watched when" in found["text"]
    assert "Worsening" not in found["text"]


def test_a_test_and_a_shape_that_agree_need_no_reason(run):
    end = np.full(20, 100.0)
    text = run(repairs(0 * end, end, 0.02, 1.5), 'kind = "repairs"')["text"]
    assert "Worsening" in text and "swayed" not in text and "comparing old units" not in text


def test_old_survivors_are_not_said_to_improve(run):
    # No unit changes with age, but of the old ones only the good are left.
    entry = np.linspace(1, 60, 400)
    text = run(repairs(entry, entry + 2, np.where(entry < 30, 1, 0.3)), 'kind = "repairs"')["text"]
    assert "survivorship" in text and "old units fail less" in text and "Improving" not in text
    assert "Each band has its own mix of units" in text


def test_units_that_each_improve_are_said_to(run):
    entry = np.linspace(1, 10, 40)
    text = run(repairs(entry, entry + 100, 5, 0.5), 'kind = "repairs"')["text"]
    assert "Improving" in text and "survivorship" not in text


def test_ageing_that_shows_only_between_units_says_so(run):
    entry = np.linspace(10, 60, 400)
    text = run(repairs(entry, entry + 1, 0.02, 2), 'kind = "repairs"')["text"]
    assert "Worsening" in text and "That rests on comparing old units with young" in text


@pytest.mark.parametrize(("end", "is_shown"), [(200, False), (2000, True)])
def test_the_mttf_is_a_key_figure_only_within_reach_of_the_records(run, end, is_shown):
    text = run(censored_sample(pr.Weibull(1.5, 1000), 600, 1, end).rename({"time": "hours"}))["text"]
    assert ("MTTF, hours" in text) == is_shown != ("too short to show the mean life" in text)


def test_an_outcome_is_not_offered_as_a_group(run):
    lives = censored_sample(pr.Weibull(2, 100), 600, 1, 150)
    is_running = (lives["event"].to_numpy() == 0) & (np.arange(600) % 3 > 0)
    lives = lives.with_columns(in_service=is_running, scrapped=~is_running & (np.arange(600) % 10 > 0))
    (note,) = (note for note in run(lives)["notes"] if "scrapped" in note)
    assert "looks like an outcome" in note and "fit each kind apart" not in note


def test_the_ages_of_the_likeliest_are_rounded(run):
    running = pl.DataFrame({"time": [724.519, 12345.678, 3.14159], "event": 0})
    failed = pl.DataFrame({"time": pr.Weibull(2, 9000).rvs(40, seed=1), "event": 1})
    html = run(pl.concat([failed, running]))["html"].partition("Likeliest to fail next")[2]
    assert all(f">{age}<" in html for age in ("725", "12,346", "3.14"))


@pytest.mark.parametrize("periods", [1, 12, 47, 5000])
def test_too_many_misses_are_told_by_the_binomial_tail(periods):
    for held in np.unique(np.linspace(0.5 * periods, periods, 80).astype(int)).tolist():
        assert misses_too_often(held, periods) == (stats.binom.cdf(held, periods, 0.9) < 0.05)


@pytest.mark.parametrize("jump", [1, 5])
def test_ranges_that_held_too_seldom_are_a_caution(run, jump):
    rng, rows = np.random.default_rng(2), []
    for site in range(8):
        for year, rate in enumerate([40, 40, 40, 40, 40 * jump]):
            days = rng.integers(0, 365, rng.poisson(rate)).tolist()
            rows += [(f"S{site}", START + timedelta(365 * year + day)) for day in days]
    text = run(pl.DataFrame(rows, ["site", "date"], orient="row"), 'by = ["site"]')["text"]
    assert "and the stock for 95% in" in text
    assert ("ranges are probably too narrow" in text) == ("too seldom" in text) == (jump > 1)
