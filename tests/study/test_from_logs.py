"""From a log to a forecast and a report, by the command."""

import json
import shlex
import sqlite3
import tomllib
from contextlib import closing
from datetime import date, timedelta
from decimal import Decimal

import polars as pl
import pytest

import perdure as pr
from plants import SINCE, UNTIL, YEAR, Plant, repaired_plant, wasting_plant
from support import ROOT, Page, close

PLANT = repaired_plant()
WINDOW = ("--since", SINCE, "--until", UNTIL)
FOREIGN = "Nr;Wann;Objekt;Auftragsart\n" + "".join(
    f"{n};0{n}.0{n + 1}.2020;K{n % 2};{'Wartung' if n == 3 else 'Stoerung'}\n" for n in range(1, 8)
)


@pytest.fixture
def run(command, tmp_path, monkeypatch):
    """Runs in a folder with the plant's log.csv and register.csv, and gives the results and the report's text."""
    monkeypatch.chdir(tmp_path)

    def results(*arguments, plant=PLANT):
        plant.log.write_csv("log.csv")
        plant.register.write_csv("register.csv")
        status, _, complaint = command("run", *arguments, "--direct", "--out", "out")
        assert status == 0, complaint
        return json.loads((tmp_path / "out/results.json").read_text()) | {
            "page": Page(tmp_path / "out/report.html").text
        }

    return results


def present_ages(register):
    return (UNTIL - register["installed"]).dt.total_days().to_numpy()


def test_the_forecast_is_the_power_law_s_over_the_register(run):
    results = run("log.csv", "--register", "register.csv", *WINDOW, "--horizon", "12 months")
    (group,), law, ages = results["groups"], pr.Weibull(**PLANT.power_law()), present_ages(PLANT.register)
    expected = (law.cumulative_hazard(ages + YEAR) - law.cumulative_hazard(ages)).sum()
    close(group["forecast"]["expected_at_fit"], expected, 1e-4)
    assert group["forecast"]["range"]["0.9"][0] < expected < group["forecast"]["range"]["0.9"][1]
    by_age = run("log.csv", "--register", "register.csv", *WINDOW, "--horizon", "12 months", "--no-calendar")
    close(by_age["groups"][0]["forecast"]["expected"], expected, 0.01)
    assert results["reading"]["failed_units"] == "repaired" and "Repairs clearly come ever faster" in results["page"]
    provenance = results["page"].rpartition("Inputs and method")[2]
    assert provenance.strip().startswith("log.csv was read as a log of failures") and "2012-01-01" in provenance


def test_the_example_recovers_the_laws_that_it_was_simulated_from(run, tmp_path):
    groups = run(ROOT / "examples" / "mains" / "study.toml")["groups"]
    intervals = {group["name"]: group["fit"]["intervals"]["shape"] for group in groups}
    for material, shape in {"cast iron": 2.6, "ductile iron": 2, "PVC": 1.1}.items():
        assert intervals[material][0] < shape < intervals[material][1]
    (left_out,) = tmp_path.glob("out/**/left_out_rows.csv")
    assert set(pl.read_csv(left_out)["reason"]) == {"cancelled", "on no listed asset"}


def test_units_that_leave_are_not_replaced_in_the_forecast(run):
    plant = wasting_plant()
    options = ("--register", "register.csv", "--family", "weibull", "--horizon", "20 years")
    (group,) = run("log.csv", *options, *WINDOW, plant=plant)["groups"]
    law, ages = pr.Weibull(**group["fit"]["params"]), present_ages(plant.register.join(plant.log, "tag", how="anti"))
    close(group["forecast"]["expected_at_fit"], (1 - law.sf(ages + 20 * YEAR) / law.sf(ages)).sum())


def test_the_size_of_the_fleet_changes_the_rate_of_a_unit_and_not_the_forecast(run):
    alone, sized = (run("log.csv", *WINDOW, *fleet)["groups"][0] for fleet in ((), ("--fleet", 1000)))
    assert (alone["units"], sized["units"]) == (PLANT.log["tag"].n_unique(), 1000)
    close(sized["forecast"]["expected_at_fit"], alone["forecast"]["expected_at_fit"], 1e-6)


def test_old_units_that_fail_ever_less_still_get_a_forecast(run):
    register = PLANT.register.with_columns(installed=date(1950, 1, 1))
    days = [SINCE + timedelta(1 + n * n) for n in range(60)]
    plant = Plant(register, pl.DataFrame({"tag": [f"P-{n % 20:04}" for n in range(60)], "date": days}))
    (group,) = run("log.csv", "--register", "register.csv", *WINDOW, "--horizon", 1000, plant=plant)["groups"]
    close(group["forecast"]["expected_at_fit"], 60 * 1000 / (UNTIL - SINCE).days, 1e-6)
    assert "taken to be steady" in group["notes"][0]


def test_two_queries_with_numeric_ids(run, write, monkeypatch):
    with closing(sqlite3.connect("plant.db")) as database, database:
        for name, table in (("log", PLANT.log), ("assets", PLANT.register.drop("kind"))):
            database.execute(f"create table {name} (id NUMERIC, {table.columns[1]} text)")
            # Floats cannot tell these ids apart.
            rows = [(10**17 + int(tag[2:]), str(day)) for tag, day in table.rows()]
            database.executemany(f"insert into {name} values (?, ?)", rows)
    monkeypatch.setitem(sqlite3.converters, "NUMERIC", lambda cell: Decimal(cell.decode()))
    monkeypatch.setenv("PLANT", "sqlite:///plant.db?detect_types=1")
    settings = 'url_env = "PLANT"\nquery = "select * from log"\nregister = { query = "select * from assets" }'
    (group,) = run(write(f"[records]\n{settings}", "study.toml"), *WINDOW)["groups"]
    close(group["fit"]["params"], PLANT.power_law(), 1e-6)


def test_the_files_of_several_years_are_one_log(run, write):
    for (year,), rows in PLANT.log.group_by(pl.col("date").dt.year()):
        write(rows.write_csv(), f"years/{year}.csv")
    (group,) = run(write('[records]\npath = "years/*.csv"\nregister = "register.csv"', "study.toml"), *WINDOW)["groups"]
    close(group["fit"]["params"], PLANT.power_law(), 1e-6)


def test_all_questions_come_at_once_and_init_writes_the_answers_down(run, command, write):
    status, _, complaint = command("run", write(FOREIGN), "--direct")
    assert status == 2 and "2 questions" in complaint and " = " not in complaint
    flags = shlex.split(complaint.strip().splitlines()[-1])
    assert command("init", "records.csv", *flags, "--out", "study.toml")[0] == 0
    by_flags, by_file = (run(*arguments)["groups"][0] for arguments in (("records.csv", *flags), ["study.toml"]))
    assert by_flags["failures"] == 6 and by_flags["fit"] == by_file["fit"]


def test_who_gave_a_study_file_gets_lines_for_it(run, command, write):
    write(FOREIGN)
    start = '[records]\npath = "records.csv"\n'
    status, _, complaint = command("run", write(start, "study.toml"), "--direct")
    lines = complaint.partition("add it to [records]:")[2]
    assert status == 2 and "--" not in complaint and tomllib.loads(lines).keys() == {"day_first", "status"}
    assert run(write(start + lines, "study.toml"))["groups"][0]["failures"] == 6


def test_init_keeps_what_was_found_of_a_register(run, command):
    direct = run("log.csv", "--register", "register.csv", "--by", "kind")
    assert command("init", "log.csv", "--register", "register.csv", "--by", "kind", "--out", "study.toml")[0] == 0
    assert [group["fit"] for group in run("study.toml")["groups"]] == [group["fit"] for group in direct["groups"]]


@pytest.mark.parametrize("heading, kind", [("unit", "repairs"), ("truck", "lives")])
def test_one_machine_s_history_is_repairs_or_is_said_to_resemble_them(heading, kind, run, write):
    write(f"{heading},km,event\n" + "".join(f"K,{km},{int(km < 999)}\n" for km in (300, 520, 700, 810, 900, 999)))
    results = run("records.csv")
    assert results["kind"] == kind and "repeated repairs" in results["notes"][0]


def test_stresses_are_not_pooled_in_silence_and_flags_name_them(run, write):
    write("volts,hours,event\n" + "".join(f"{v},{t * 1e6 / v**3},1\n" for v in (10, 20, 40) for t in (3, 5, 8, 9)))
    assert "--stress volts" in run("records.csv")["notes"][0]
    tested, used = (run("records.csv", "--stress", "volts", "--use", v)["groups"][0]["fit"] for v in (10, 5))
    close(used["b10"] / tested["b10"], 8, 1e-5)


def test_repairs_that_are_not_grouped_name_the_columns_that_could_group_them(command, tmp_path):
    mains = ROOT / "examples" / "mains"
    given = "run", mains / "breaks.csv", "--register", mains / "mains.csv", "--direct", "--out", tmp_path
    assert "differ in 'Material', and were taken as one group; use --by" in command(*given)[1]
    assert "taken as one group" not in command(*given, "--by", "Material")[1]


def test_a_register_that_is_not_joined_is_not_offered_for_grouping(command, write, tmp_path):
    counts = write("Material,Laid,count\niron,1950,400\nPVC,1991,300\nPVC,2003,200\n", "counts.csv")
    log = write("date\n" + "".join(f"{year}-{month:02}-14\n" for year in range(2010, 2020) for month in (2, 7, 11)))
    status, shown, _ = command("run", log, "--register", counts, "--direct", "--out", tmp_path / "out")
    assert status == 0 and "could not be joined" in shown and "--by" not in shown


def test_groups_that_fit_poorly_share_a_note_and_keep_their_own_details(command, write, tmp_path):
    days = [*range(0, 3000, 60), *range(1000, 1200, 2)]
    rows = [f"{date(2010, 1, 1) + timedelta(day)},{site}\n" for site in "ab" for day in days[site == "b" :]]
    shown = command("run", write("date,site\n" + "".join(rows)), "--by", "site", "--direct", "--out", tmp_path)[1]
    assert shown.count("fits poorly") == 1 and "The power law fits poorly. The rate" in shown
    groups = json.loads((tmp_path / "results.json").read_text())["groups"]
    assert all(any("and there were" in note for note in group["notes"]) for group in groups)
