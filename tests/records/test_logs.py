"""Logs of failures and work orders: which rows are failures, and what becomes of a failed unit."""

from datetime import date, datetime, timedelta

import polars as pl
import pytest

import perdure as pr
from perdure import records
from plants import SINCE, WINDOW, repaired_plant
from support import close

LOG = repaired_plant().log
DAYS = ["2020-01-15", "2020-06-01", "2021-02-01"]


def failures(reading):
    return reading.table.filter(event=1)


def cautioned(reading, words):
    return any(words in caution for caution in reading.cautions)


@pytest.mark.parametrize(
    "content",
    [LOG.write_csv(), LOG.select(Zeitpunkt="date").write_csv(), LOG.write_csv(include_header=False)],
    ids=["unit and date", "dates", "no headings"],
)
def test_every_row_of_a_bare_log_is_a_failure(content, write):
    reading = records.read(write(content), **WINDOW)
    assert sorted(failures(reading)["time"]) == [(day - SINCE).days for day in LOG["date"]]
    assert sorted(failures(reading)["recorded_on"].dt.date()) == LOG["date"].to_list()
    assert (reading.failed_units, reading.has_ages, reading.has_whole_fleet) == ("repaired", False, False)
    assert cautioned(reading, "A register")


def test_counts_by_month_are_a_log():
    reading = records.read(LOG.group_by(month=pl.col("date").dt.strftime("%Y-%m")).len("failures"))
    assert failures(reading)["count"].sum() == LOG.height and reading.since.date() == LOG["date"][0].replace(day=1)


@pytest.mark.parametrize("strays", [[], [date(1995, 3, 1), date(2004, 7, 9), date(2041, 2, 3)]])
def test_the_window_of_recording_is_found_in_spite_of_strays(strays):
    reading = records.read(
        pl.concat([LOG, pl.DataFrame({"tag": ["P-0001"] * len(strays), "date": strays}, LOG.schema)])
    )
    assert SINCE <= reading.since.date() <= LOG["date"][0] and reading.until.date() == LOG["date"][-1]
    assert failures(reading).height == LOG.height and reading.left_out.height == len(strays)
    (caution,) = (caution for caution in reading.cautions if "ecording" in caution or "bservation" in caution)
    assert f"from {reading.since:%Y-%m-%d}" in caution and f"to {reading.until:%Y-%m-%d}" in caution
    assert ("2 rows from before" in caution and "1 row after" in caution) == bool(strays)


@pytest.mark.parametrize("seed", range(8))
def test_wear_out_from_new_is_not_taken_for_strays(seed):
    plant = repaired_plant(seed, assets=1500, shape=3)
    assert records.read(plant.log).left_out.is_empty()


@pytest.mark.parametrize(
    "heading, types, options",
    [
        ("Order Type", ["PM01", "PM02", "PM03"], {}),
        ("WORKTYPE", ["EM", "PM", "CAL"], {}),
        ("Art", ["CM - Corrective", "PM - Preventive", "Inspection"], {}),
        ("Grund", ["Störung (akut)", "Wartung", "Umbau"], {"where": {"grund": "störung*"}}),
        ("Auftragsart", ["ZS", "ZW", "ZU"], {"status": {"ZS": "corrective", "ZW": "preventive", "ZU": "ignore"}}),
    ],
)
def test_the_type_of_an_order_says_whether_it_is_a_failure(heading, types, options):
    rows = [(f"K{n}", day, kind) for n in (1, 2) for day, kind in zip(DAYS, types, strict=True)]
    reading = records.read(pl.DataFrame(rows, ["Equipment", "Reported", heading], orient="row"), **options)
    assert failures(reading)["recorded_on"].to_list() == [datetime(2020, 1, 15)] * 2
    assert (reading.failed_units, reading.left_out.height) == ("repaired", 4)


@pytest.mark.parametrize("mark", ["Cancelled", "CAN", "REL DLFL"])
def test_a_cancelled_order_is_left_out_aloud(mark):
    reading = records.read({"asset": ["A"] * 3, "date": DAYS, "Status": ["CLOSE", mark, "CLOSE"]})
    assert reading.left_out.select("line", "reason").rows() == [(1, "cancelled")] and cautioned(reading, mark)


def test_calls_about_one_breakdown_are_one_failure_with_all_of_its_cost(write):
    path = write(
        "asset,failed at,downtime (h),cost\nA,2020-01-10 08:00,6,100\nA,2020-01-10 11:00,5,50\n"
        "A,2020-01-11 09:00,2,7\nB,2020-01-10 09:00,1,9\nA,2020-09-01 08:00,3,20\n"
    )
    merged = failures(records.read(path)).filter(unit="A")
    close(merged["downtime"] * 24, [8, 2, 3])
    assert merged["cost"].to_list() == [150, 7, 20]
    assert failures(records.read(path, keep_repeats=True)).height == 5


@pytest.mark.parametrize("headings", ["outage start,outage end", "start,end", "stopped,restarted"])
def test_downtime_is_kept_and_is_no_life(headings, write):
    rows = "".join(
        f"L1,2024-{month:02}-05 06:00,2024-{month:02}-05 {6 + month:02}:00,breakdown\n" for month in range(1, 9)
    )
    reading = records.read(write(f"unit,{headings},status\n{rows}"))
    assert reading.failed_units == "repaired"
    close(failures(reading)["downtime"] * 24, range(1, 9))


def test_orders_that_install_whole_machines_stay_lives_with_a_caution():
    orders = {"machine": ["K1"] * 3, "date": DAYS, "action": ["install", "corrective", "corrective"]}
    as_lives, as_repairs = records.read(orders), records.read(orders, failed_units="repaired")
    assert failures(as_lives)["time"].to_list() == [138, 245] and cautioned(as_lives, "whole unit as new")
    assert failures(as_repairs)["time"].to_list() == [138, 383]


def test_orders_that_repeat_their_asset_s_installation_are_still_a_log():
    orders = {
        "asset": ["K1"] * 3,
        "installed": ["2019-01-01"] * 3,
        "date": [*DAYS[:2], None],
        "type": ["CM", "PM", "CM"],
    }
    assert failures(records.read(orders))["time"].to_list() == [379]


def test_a_log_of_one_day_shows_no_rate():
    with pytest.raises(pr.InputError, match="shows no rate"):
        records.read({"unit": ["A", "B"], "date": ["2020-01-01"] * 2})


def test_rows_outside_a_given_window_are_still_a_caution():
    reading = records.read(LOG, since=LOG["date"][20], until=LOG["date"][-20])
    (caution,) = (caution for caution in reading.cautions if "left out" in caution)
    assert "before recording began" in caution and "after the end" in caution and "taken" not in caution


def test_like_cases_share_a_caution():
    weeks = {"A": range(50), "B": range(150), "C": range(100, 150)}
    rows = [(unit, SINCE + timedelta(weeks=week)) for unit, own in weeks.items() for week in own]
    log = pl.DataFrame(rows, ["unit", "date"], orient="row")
    (caution,) = (caution for caution in records.read(log).cautions if "silent" in caution)
    assert "first row (C)" in caution and "last row (A)" in caution
    log = log.with_columns(installed=pl.lit("5-Jun"), decommissioned=pl.lit("15-Nov"))
    (caution,) = (caution for caution in records.read(log).cautions if "spreadsheets" in caution)
    assert "June 2005" in caution and "November 2015" in caution


def test_a_busy_machine_that_falls_silent_has_left_but_a_quieter_fleet_has_not():
    def weekly(unit, weeks):
        return [(unit, SINCE + timedelta(weeks=week)) for week in weeks]

    def running(rows):
        return sorted(
            records.read(pl.DataFrame(rows, ["unit", "date"], orient="row")).table.filter("in_service")["unit"]
        )

    assert running(weekly("A", range(50)) + weekly("B", range(150))) == ["B"]
    assert running(weekly("A", range(50)) + weekly("B", [*range(50), 70, 90, 110, 130, 150])) == ["A", "B"]


def test_a_list_of_failures_tells_failed_from_planned(write):
    replacements = write(
        "when,machine,comp\n2019-12-01,1,belt\n2020-01-20,1,belt\n2020-03-01,1,belt\n2019-12-21,1,fan\n"
        "2020-01-20,1,fan\n2019-12-31,2,belt\n"
    )
    listed = write("when,machine,what\n2020-01-20,1,fan\n2020-02-28,1,belt\n2020-02-09,2,belt\n", "failures.csv")
    reading = records.read(replacements, failures=listed, since="2020-01-01", until="2020-03-11")
    assert reading.table.select("unit", "comp", "entry", "time", "event", "in_service").rows() == [
        (1, "belt", 31, 50, 0, False),
        (1, "belt", 0, 41, 1, False),
        (1, "belt", 0, 10, 0, True),
        (1, "fan", 11, 30, 1, False),
        (1, "fan", 0, 51, 0, True),
        (2, "belt", 1, 40, 1, False),
        (2, "belt", 0, 31, 0, True),
    ]
    assert cautioned(reading, "1 of its 3 failures have no replacement")


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"where": {"tga": "P*"}}, "did you mean 'tag'"),
        ({"where": {"tag": "Z*"}}, "no row has 'Z\\*'"),
        ({"where": "tag=P*"}, "must be a mapping"),
        ({"since": "last spring"}, "write it like"),
        ({"failed_units": "mended"}, "renewed"),
    ],
)
def test_a_bad_option_is_named(options, cause):
    with pytest.raises(pr.InputError, match=cause):
        records.read(LOG, **options)


@pytest.mark.parametrize("unit, days", [("min", 1 / 720), ("h", 1 / 12), ("weeks", 14), ("months", 60.875)])
def test_a_downtime_is_read_in_the_unit_of_its_heading(unit, days, write):
    rows = "".join(f"P-{number},2024-0{number}-03,2\n" for number in range(1, 6))
    table = records.read(write(f"unit,date,Downtime ({unit})\n{rows}")).table
    close(table.filter(event=1)["downtime"], [days] * 5)
