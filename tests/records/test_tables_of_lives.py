import io
import json
from datetime import date, datetime, timedelta

import pandas as pd
import polars as pl
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

import perdure as pr
from perdure import records
from support import DATA, LIVES, LIVES_CSV

START = date(2019, 1, 13)


def lines(heading, row, end="\n"):
    return heading + end + "".join(row(t, e) + end for t, e in LIVES)


def dated(spell):
    return lines(
        "Installed,Removed,Status",
        lambda t, e: f"{spell(START)},{spell(START + timedelta(t))},{'failed' if e else 'running'}",
    )


def workbook(**sheets):
    with xlsxwriter.Workbook(content := io.BytesIO(), {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for i, row in enumerate(rows):
                sheet.write_row(i, 1, row)
    return content.getvalue()


def parquet(frame):
    frame.write_parquet(content := io.BytesIO())
    return content.getvalue()


FRAME = pl.DataFrame(LIVES, ["time", "event"], orient="row")
SAVED = {
    "plain": LIVES_CSV,
    **{code: LIVES_CSV.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "units_and_total": LIVES_CSV.replace("event\n", "event\n[h],-\n") + "Total,5\n",
    "old_mac": LIVES_CSV.replace("\n", "\r"),
    "titles": "sep=;\nFailure time\nExported: 2024, by plant\n\n" + LIVES_CSV.replace(",", ";").replace("\n", "\n;\n"),
    "spaces_between": LIVES_CSV.replace(",", "   "),
    "joined_files": "time,event\n310,1\n" + LIVES_CSV.replace("310,1\n", ""),
    "padded": lines(" Operating Hours | STATUS ", lambda t, e: f" {t} | {'Failed' if e else ' in service'} ", "\r\n"),
    "censored": lines("age,censored", lambda t, e: f"{t},{1 - e}"),
    "true_false": lines("ttf,failed", lambda t, e: f"{t},{'T' if e else 'F'}"),
    "thousands": lines("Time (h),Failed?", lambda t, e: f'"{t:,}",{"yes" if e else "no"}'),
    "european": lines("time;event;Pièce", lambda t, e: f"{t:_},0;{e};Générateur".replace("_", ".")).encode("cp1252"),
    "swiss": lines("time\tevent", lambda t, e: f"{t:_}\t{e}.0".replace("_", "'")),
    "units_in_cells": lines("life,state", lambda t, e: f"{t} h,{'F' if e else 'S'}"),
    "notes": lines("time,event,remark", lambda t, e: f'{t},{e},"two\nlines, ""quoted"""'),
    "inch_marks": lines("time,event,size", lambda t, e: f'{t},{e},3" valve'),
    "row_numbers": "n,time,event\n" + "".join(f"{i},{t},{e}\n" for i, (t, e) in enumerate(LIVES, 1)),
    "two_columns": "Failures,Suspensions\n310,640\n520,1200\n790,1500\n980,\n1450,\n",
    "two_named_columns": "Failure time (h),Suspension time (h)\n310,640\n520,1200\n790,1500\n980,n/a\n1450\n",
    "counts": lines("days,failures,suspensions", lambda t, e: f"{t},{e},{1 - e}"),
    "json_lines": "\n".join(json.dumps({"time": t, "failed": bool(e)}) for t, e in LIVES),
    "json_array": json.dumps([{"time": t, "event": e} for t, e in LIVES], indent=1),
    "parquet": parquet(FRAME),
    "workbook": workbook(Notes=[["Read me"], ["first"]], Pumps=[["Pumps"], [], ["Hours", "Status"], *LIVES]),
    "workbook_dates": workbook(
        Data=[["Start date", "End date", "Failed"], *((START, START + timedelta(t), e) for t, e in LIVES)]
    ),
    **{
        f"dates_{form}": dated(lambda day, form=form: f'"{day:{form}}"')
        for form in (
            "%Y-%m-%d",
            "%d/%m/%Y",
            "%m/%d/%y",
            "%d.%m.%Y %H:%M",
            "%d-%b-%y",
            "%A, %B %d, %Y",
            "%Y%m%d",
            "%Y-%m-%dT07:00:00+02:00",
        )
    },
    "dates_serial": dated(lambda day: (day - date(1899, 12, 30)).days),
}


def lives(table):
    return sorted(table.select("time", "event").rows())


@pytest.mark.parametrize("form", SAVED)
def test_every_saving_gives_the_same_lives(form, write):
    table = records.read(write(SAVED[form])).table
    assert lives(table) == sorted(LIVES)
    assert "count" not in table.columns or set(table["count"]) == {1}


@pytest.mark.parametrize(
    "frame", [FRAME, FRAME.lazy(), pd.DataFrame(LIVES, columns=["Hours", "Failed"]), FRAME.to_dict()]
)
def test_frames(frame):
    assert lives(pr.read_records(frame)) == sorted(LIVES)


@given(st.lists(st.floats(1e-9, 1e12), min_size=1, max_size=8), st.sampled_from([",.", ";,", "\t."]))
def test_any_age_survives_being_written(tmp_path_factory, ages, marks):
    path = tmp_path_factory.getbasetemp() / "ages.csv"
    path.write_text(
        f"time{marks[0]}event\n" + "".join(f"{repr(age).replace('.', marks[1])}{marks[0]}1\n" for age in ages)
    )
    assert pr.read_records(path, decimal=marks[1])["time"].to_list() == ages


def test_a_workbook_keeps_small_numbers_and_row_numbers(write):
    assert pr.read_records(write(workbook(A=[["time", "event"], [1.25e-11, 1]])))["time"][0] == 1.25e-11
    with pytest.raises(pr.InputError, match="row 5: time is 'soon'"):
        pr.read_records(write(workbook(A=[[], [], ["time", "event"], [1, 1], ["soon", 1]])))


def test_a_european_export():
    table = pr.read_records(DATA / "european_export.csv")
    assert table.rows() == [(850.5, 1, 1, "seal"), (1200, 1, 2, "bearing"), (1730.25, 1, 1, "seal"), (2000, 0, 6, None)]


def test_other_columns_are_kept_and_names_stay_names(write):
    table = pr.read_records(
        write("serial,time,status,temp,lot,rev\n007,5,running,150,1.10,a\n8,6,removed,170.5,1.1,b\n")
    )
    assert table.rows() == [(5, 0, "007", True, 150, "1.10", "a"), (6, 0, "8", False, 170.5, "1.1", "b")]
    assert pr.read_records(table).equals(table)


@pytest.mark.parametrize(
    "content",
    [
        "lower,upper,count\n0,1,2\n1,2,3\n2,,9\n",
        "Last inspected,State End Time,State F or S,Number in State\n0,1,F,2\n1,2,F,3\n,2,S,9\n",
        "from,to,failures,suspensions\n0,1,2,0\n1,2,3,9\n",
        "start,end,qty\n0,1,2\n1,2,3\n2,inf,9\n",
    ],
)
def test_inspection_intervals(content, write):
    assert pr.read_records(write(content)).select("lower", "upper", "count").rows() == [
        (0, 1, 2),
        (1, 2, 3),
        (2, None, 9),
    ]


def test_dates_with_open_ends(write):
    path = write("installed,failure date,removed\n2020-01-01,2020-01-11,\n2020-01-01,,2020-01-21\n2020-01-06,,\n")
    with pytest.warns(UserWarning, match="end on 2020-01-21"):
        assert pr.read_records(path).drop("start", "recorded_on").rows() == [
            (10, 1, False),
            (20, 0, False),
            (15, 0, True),
        ]
    assert pr.read_records(path, until="2020-01-16").drop("start", "recorded_on").rows() == [
        (10, 1, False),
        (15, 0, True),
        (10, 0, True),
    ]


def test_work_orders_become_lives():
    reading = records.read(DATA / "work_orders.csv", until=date(2024, 1, 1))
    assert reading.table.filter(unit="P1").drop("unit").rows() == [
        (438, 1, False, datetime(2021, 1, 1), datetime(2022, 3, 15)),
        (443, 0, False, datetime(2022, 3, 15), datetime(2023, 6, 1)),
        (214, 0, True, datetime(2023, 6, 1), datetime(2024, 1, 1)),
    ]
    assert reading.table["in_service"].sum() == 4 and reading.time_unit == "days"
    assert reading.cautions == ("1 order is repeated, and counted once (line 4).",)


def test_work_orders_by_part_in_any_order(write):
    log = """Asset,Component,Date,Work type
A,seal,2020-03-01,CM
A,belt,2020-01-05,PM
a,seal,2020-01-01,Install
A,seal,2020-03-01,Install
A,seal,2020-03-04,Inspection
A,belt,2020-01-15,Removed
"""
    reading = records.read(write(log), until="2020-03-11")
    assert reading.table.select("Component", "time", "event", "in_service").rows() == [
        ("belt", 10, 0, False),
        ("seal", 60, 1, False),
        ("seal", 10, 0, True),
    ]
    assert any("start is not in the log" in caution for caution in reading.cautions)


@pytest.mark.parametrize(
    "chart",
    [
        "Month,Shipped,Feb-24,Mar-24\nJan-24,100,3,5\nFeb-24,80,,2\n",
        "Shipped,Quantity,2024-02-01,2024-03-01\n2024-01-01,100,3,5\n2024-02-01,80,0,2\n",
        "Lot,Units sold,1,2\nA,100,3,5\nB,80,2,\n",
        "Month,Shipped,2,3\n1,100,3,5\n2,80,,2\n",
    ],
)
def test_a_warranty_chart(chart, write):
    table = pr.read_records(write(chart)).select("time", "event", "count")
    assert table.rows() == [(1, 1, 3), (2, 1, 5), (2, 0, 92), (1, 1, 2), (1, 0, 78)]


@pytest.mark.parametrize(
    "content, cause, options, first_age",
    [
        ("installed,removed,status\n01/02/2020,03/02/2020,F\n", "day_first", {"day_first": True}, 2),
        ("installed,removed,status\n20-01-15,20-01-17,F\n", "day_first", {"day_first": True}, 731),
        ("hours,cycles,status\n5,70,F\n", "may each be the time", {"columns": {"time": "Cycles"}}, 70),
        ("time,status\n5,kaputt\n", "kaputt", {"status": {"Kaputt": "failed"}}, 5),
        ("time;event\n1.200;1\n", "decimal", {"decimal": ","}, 1200),
        ("time,cens\n5,1\n", "1 may mean", {"columns": {"event": "cens"}}, 5),
        ("time,Zustand\n5,1\n6,0\n", "Zustand", {"columns": {"event": "Zustand"}}, 5),
        ("Dauer,event\n5,1\n", "time column", {"columns": {"time": "Dauer"}}, 5),
        ("start,stop,event\n1,5,1\n", "entry='start'", {"columns": {"entry": "start", "time": "stop"}}, 5),
        ("installed,removed\n2020-01-01,2020-01-03\n", "status", {"status": "failed"}, 2),
        (workbook(A=[["time", "event"], [1, 1]], B=[["time", "event"], [2, 1]]), "sheet", {"sheet": "b"}, 2),
    ],
)
@pytest.mark.filterwarnings("ignore:Every unit in the records has failed")
def test_what_is_ambiguous_is_asked_and_an_option_settles_it(content, cause, options, first_age, write):
    with pytest.raises(pr.InputError, match=cause):
        pr.read_records(write(content))
    assert pr.read_records(write(content), **options).select("time", "event").row(0) == (first_age, 1)


@pytest.mark.parametrize(
    "content, message",
    [
        ("", "is empty"),
        ("time,event\n", "no rows"),
        ("310,1\n520,0\n", "headings such as time,event"),
        ('time,event,remark\n1,1,"a\nb"\n\n-7.5,1,\n', "line 5: time is '-7.5'; an age cannot be negative"),
        ("time,event\n1,1\n,0\n", "line 3: time is empty"),
        ("time,event\n1,1\n2,\n3,0\n", "line 3: event is empty"),
        ("time,event\n1,1\n2,1,0\n", "more cells"),
        ("time,event\n1,2\n", "values of unknown meaning"),
        ("time,event\ninf,0\n", "finite"),
        ("time,event,count\n1,1,-2.5\n", "negative"),
        ("time,event\n5 h,1\n6 days,1\n", "not a number"),
        ('time,event\n"1,1\n2,0\n', "close its quotes"),
        ("installed,removed,status\n2020-02-30,2021-01-01,F\n", "not a date"),
        ("installed,removed,status\n2020-02-03,9999-12-31,F\n", "needs its date"),
        ("installed,removed,status\n2020-02-03,2019-01-01,F\n", "before installed"),
        ("unit,date,action\nA,2020-01-01,install\nA,2020-02-01,install\n", "line 3.*last is in place"),
        ("unit,date,action\nA,2020-01-01,install\nA,2020-01-01,corrective\n", "age 0"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 200)), "not text"),
        (b"PK\x03\x04broken", "workbook"),
        (b"PAR1broken", "Parquet"),
        ("time,event" + ",x" * 1200 + "\n1,1\n", "limits"),
    ],
)
def test_bad_files_are_refused_with_the_place_and_the_cause(content, message, write):
    with pytest.raises(pr.InputError, match=message) as caught:
        pr.read_records(write(content))
    assert "records.csv" in str(caught.value)


def test_bad_rows_are_skipped_only_on_request_and_then_kept(write):
    path = write(LIVES_CSV + "soon,1\n5,maybe\n0,1\n")
    with pytest.raises(pr.InputError, match=r"(?s)2 questions.*'maybe'.*2 bad rows"):
        pr.read_records(path)
    reading = records.read(path, skip_bad_rows=True)
    assert lives(reading.table) == sorted(LIVES)
    assert reading.skipped.select("line", "value").rows() == [(10, "soon"), (11, "maybe"), (12, "0")]


@pytest.mark.parametrize("heading, age", [("hours", 36), ("age", 1.5)])
def test_a_duration_is_read_in_its_heading_s_unit_or_in_days(heading, age):
    assert pr.read_records(pl.DataFrame({heading: [timedelta(hours=36)], "event": [1]}))["time"].item() == age
