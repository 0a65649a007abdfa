"""Long work says how many groups are done, and how long the rest will take."""

import re
from contextvars import copy_context
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest

from perdure import _progress, fleet, study
from perdure._progress import counting_groups, on_logged_progress, on_progress
from perdure.cli._terminal import progress

GROUPS = 60


def heard(work):
    shown, logged = [], []

    def listening():
        on_progress.set(shown.append)
        on_logged_progress.set(logged.append)
        work()

    copy_context().run(listening)
    return shown, logged


@pytest.fixture
def count_at(monkeypatch):
    """Counts groups at made-up times."""
    clock = SimpleNamespace(now=0)
    monkeypatch.setattr(_progress, "time", SimpleNamespace(monotonic=lambda: clock.now))

    def count_at(total, *steps):
        with counting_groups(total, "fitted") as count:
            for clock.now, done in steps:
                count(done)

    return count_at


@pytest.fixture
def records(monkeypatch):
    for name in ("FIRST_SHOWN", "BETWEEN_SHOWN"):
        monkeypatch.setattr(_progress, name, 0)
    lives = 1000 * np.random.default_rng(0).weibull(2, 10 * GROUPS)
    return pl.DataFrame(
        {"part": np.arange(lives.size) % GROUPS, "time": lives.clip(max=900), "event": 1 * (lives < 900)}
    )


@pytest.mark.parametrize(
    "seconds, done, left", [(2, 2000, "8 s"), (60, 1000, "9 min"), (800, 1000, "2.0 h"), (50, 9999, "1 s")]
)
def test_the_time_left_follows_the_pace_so_far(count_at, seconds, done, left):
    shown, _ = heard(lambda: count_at(10_000, (seconds, done)))
    assert shown == [f"{done:,} of 10,000 groups fitted, about {left} left"]


def test_short_work_says_nothing(count_at):
    assert heard(lambda: count_at(100, (0.4, 50), (0.9, 75), (9, 100))) == ([], [])


def test_a_log_gets_few_lines(count_at, capsys):
    def in_a_log():
        with progress():
            count_at(40, *((second, second) for second in range(40)))

    copy_context().run(in_a_log)
    assert re.findall(r"(\d+) of 40 groups", capsys.readouterr().err) == ["5", "20", "35"]


def test_a_study_counts_its_fits_and_its_forecasts(records, tmp_path):
    records.write_csv(tmp_path / "lives.csv")
    shown, _ = heard(lambda: study.run(tmp_path / "lives.csv", by="part", out=tmp_path / "out"))
    expected = [f"{done} of {GROUPS} groups {verb}" for verb in ("fitted", "forecast") for done in range(6, GROUPS, 6)]
    assert [text.partition(",")[0] for text in shown] == expected


def test_so_does_the_library(records):
    shown, _ = heard(lambda: fleet.forecast_groups(records, "part", 300))
    assert shown[0].startswith(f"6 of {GROUPS} groups forecast, about")
