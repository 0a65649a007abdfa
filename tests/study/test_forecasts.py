"""What a study makes of the forecasting model."""

import json

import numpy as np
import polars as pl
import pytest

from perdure import fleet
from sites import END, Site
from support import Page, close


@pytest.fixture
def run(command, write, tmp_path):
    """Gives a study's groups by name, its report's text and its exit status."""

    def results(records, settings=""):
        write(records.drop("risk").with_columns(pl.col("in_service").cast(int)).write_csv())
        text = f'[records]\npath = "records.csv"\nby = "part"\nkind = "lives"\ntime_unit = "days"\n{settings}'
        status, _, error = command(
            "run", write(text, "study.toml"), "--direct", "--horizon", 365, "--out", tmp_path / "o"
        )
        assert (tmp_path / "o" / "results.json").exists(), error
        groups = json.loads((tmp_path / "o" / "results.json").read_text())["groups"]
        return {group["name"]: group for group in groups}, Page(tmp_path / "o" / "report.html").text, status

    return results


def parts(*sites):
    rng = np.random.default_rng(1)
    return pl.concat(site.records(rng).with_columns(part=pl.lit(f"p{n}")) for n, site in enumerate(sites))


def test_stock_and_reorder_points_go_by_the_parts_used(run):
    site = Site(2.5, 900, 80, 2000, replace_at=300)
    records = parts(site)
    failures, used = site.futures(records, 365, np.random.default_rng(0))
    groups, page, status = run(records, "[forecast]\nlead_time = 365\n[groups.p0]\nstock_on_hand = 40")
    group = groups["p0"]
    close(group["parts_used"]["expected"], used.mean(), 0.03)
    assert failures.max() < 40 and group["forecast"]["stock"]["0.95"] < 40 and status != 0
    assert abs(group["reorder"]["points"]["0.95"] - group["parts_used"]["stock"]["0.95"]) <= 1
    assert f"Hold {group['parts_used']['stock']['0.95']} spares" in page


def test_every_part_of_a_catalogue_gets_a_forecast_unless_pooling_is_off(run):
    records = parts(*[Site(1.5, 4000, 6, 1500)] * 30)
    groups, page, _ = run(records)
    unfailed = [name for name, group in groups.items() if not group["failures"]]
    assert unfailed and all(group["forecast"]["expected"] > 0 for group in groups.values())
    assert all(groups[name]["fit"] is None and groups[name]["forecast_basis"]["borrowed"] > 0.5 for name in unfailed)
    assert "forecasts draw on the other groups" in page
    alone = run(records, "[forecast]\npool = false")[0]
    assert all(alone[name]["forecast"] is None for name in unfailed)


def test_the_study_has_the_track_record_that_the_library_gives(run):
    records = parts(Site(2, 700, 80, 3000))
    groups, page, _ = run(records)
    stored, record = groups["p0"]["track_record"], fleet.fit_demand(records, until=END).track_record(365)
    assert [period["actual"] for period in stored["periods"]] == record.periods["actual"].to_list()
    close([period["expected"] for period in stored["periods"]], record.periods["expected"], 0.02)
    assert "same as last period" in page
    assert "track_record" not in run(records, "[forecast]\ncalendar = false")[0]["p0"]


def test_the_headline_gives_the_stock_for_the_present_practice_and_for_the_advised_one(run):
    records = parts(Site(3, 900, 60, 2500), Site(1, 900, 60, 2500))
    groups, page, _ = run(records, "[groups.p0]\nplanned_cost = 1\nfailure_cost = 20")
    wearing, other = (groups[name]["forecast"]["stock"]["0.95"] for name in ("p0", "p1"))
    advised = groups["p0"]["planned_forecast"]["stock"]["0.95"]
    assert f"Hold {wearing + other} spares in all under the present practice" in page
    assert f"advised replacements, hold {advised + other} spares in all: {advised} for p0 instead of {wearing}." in page
    assert advised > 2 * wearing and "the chance that none runs out is about 9" in page
