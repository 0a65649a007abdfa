import json
import sqlite3
from contextlib import closing

import numpy as np
import polars as pl
import pytest

import perdure as pr
from perdure import study
from support import ROOT, Page, censored_sample, close

HOSTILE = "=1+1<script>"
PARTS = f"Part,Unit price,On hand,Lead time (days)\nSEAL,40,0,120\nmotor,900,60,30\n{HOSTILE},,1,\nspare,5,2,\n"


@pytest.fixture
def run(write, command, tmp_path):
    """Runs three parts at two sites, and gives the results or else the error."""
    names = [(site, part) for site in ("north", "south") for part in ("seal", "motor", HOSTILE)]
    lives = [
        censored_sample(pr.Weibull(1.5, 900), 40, seed, 900).with_columns(site=pl.lit(site), part=pl.lit(part))
        for seed, (site, part) in enumerate(names)
    ]
    records = write(pl.concat(lives).rename({"time": "days"}).write_csv())

    def ran(*options, parts=PARTS, toml=None, by=("--by", "site", "--by", "part")):
        path = write(parts, "parts.csv")
        text = f'[records]\npath = "records.csv"\nby = ["site", "part"]\n{toml}'
        given = [write(text, "study.toml")] if toml else [records, *by, "--parts", path]
        status, _, error = command("run", *given, "--horizon", 365, "--direct", "--out", tmp_path / "out", *options)
        return error if status == 2 else json.loads((tmp_path / "out" / "results.json").read_text())

    return ran


def test_a_part_has_one_demand_and_none_is_dropped(run, tmp_path):
    results = run("--budget", 1000)
    items, groups = (
        {each["name"]: each for each in some} for some in (results["purchase"]["items"], results["groups"])
    )
    statuses = {name: item["status"] for name, item in items.items()}
    assert statuses == {"SEAL": "planned", "motor": "planned", HOSTILE: "no price", "spare": "no records"}
    seal, sites = items["SEAL"], [groups["north / seal"], groups["south / seal"]]
    assert (seal["buy"], seal["groups"], results["purchase"]["cost"]) == (25, [site["name"] for site in sites], 1000)
    close(seal["demand"], sum(site["forecast"]["expected"] for site in sites), 1e-4)
    points = [site["reorder"]["points"]["0.95"] for site in sites]
    assert max(points) < seal["reorder_point"] <= sum(points) and seal["lead_time"] == 120
    assert items["motor"]["surplus"] > 20 and items["motor"]["buy"] == 0
    page = Page(tmp_path / "out" / "report.html")
    assert "Buy 25 units of 1 part for 1,000" in page.text and HOSTILE in page.text
    assert "1 part will probably run out before an order can arrive: SEAL" in page.text
    assert "+1<script>" not in (tmp_path / "out" / "report.html").read_text()
    (folder,) = (tmp_path / "out" / "runs").iterdir()
    assert f"'{HOSTILE}" in pl.read_csv(folder / "purchase.csv")["part"]


def test_planned_replacements_are_bought_for(run):
    toml = '[parts]\npath = "parts.csv"\nbudget = 5\n[groups."north / seal"]\nreplace_at = 100\n'
    results = run("--fill-rate", 0.9, toml=toml)
    groups, purchase = {group["name"]: group for group in results["groups"]}, results["purchase"]
    expected = groups["north / seal"]["parts_used"]["expected"] + groups["south / seal"]["forecast"]["expected"]
    close(purchase["items"][0]["demand"], expected, 1e-4)
    assert purchase["budget"] is None and 0.9 <= purchase["fill_rate"] < 0.92


def test_the_parts_may_come_from_a_query(run, tmp_path, monkeypatch):
    with closing(sqlite3.connect(tmp_path / "store.db")) as database:
        database.executescript("create table parts (part, price); insert into parts values ('seal', 2.5);")
    monkeypatch.setenv("STORE", f"sqlite:///{tmp_path / 'store.db'}")
    purchase = run(toml='[parts]\nurl_env = "STORE"\nquery = "select * from parts"\n')["purchase"]
    assert purchase["target_fill_rate"] == 0.95 and purchase["cost"] == 2.5 * purchase["items"][0]["buy"] > 0


@pytest.mark.parametrize("options", [("--budget", 0), ("--fill-rate", 0.01), ("--budget", 1e15)])
def test_extreme_targets_are_reported(run, options):
    assert np.isfinite(run(*options)["purchase"]["cost"])


def test_the_column_that_names_the_parts_groups_the_records(run, tmp_path):
    given, inferred = run(by=("--by", "part")), run(by=())
    assert inferred["purchase"] == given["purchase"] and inferred["groups"] == given["groups"]
    assert "The records were grouped by 'part'" in Page(tmp_path / "out" / "report.html").text


def test_a_doubtful_column_of_parts_is_asked_for(write, tmp_path):
    lives = censored_sample(pr.Weibull(1.5, 900), 120, 1, 900)

    def keys(listed, **columns):
        write(lives.with_columns(pl.Series(name, np.resize(own, 120)) for name, own in columns.items()).write_csv())
        write("Part,Price\n" + "".join(f"{name},5\n" for name in listed), "parts.csv")
        path = write('[records]\npath = "records.csv"\n[parts]\npath = "parts.csv"', "study.toml")
        return [group.keys for group in study.ingest(path).groups]

    assert keys("ab", fitted=["a", "b"], copy=["A", "B"]) == [{"fitted": "a"}, {"fitted": "b"}]
    assert keys("12", priority=[1, 1, 2], part=[1, 2]) == [{"part": "1"}, {"part": "2"}]
    with pytest.raises(pr.InputError, match="'fitted' and 'next' each hold names"):
        keys("ab", fitted=["a", "b"], next=["a", "a", "b"])
    with pytest.raises(pr.InputError, match="name the records' column of parts"):
        keys("12", priority=[1, 2])


def test_bad_settings_are_explained(run):
    assert "not both" in run("--budget", 5, "--fill-rate", 0.9)
    assert "95% is 0.95" in run("--fill-rate", 97) and "--budget" in run("--budget=-1")
    assert "--parts" in run("--budget", 5, toml="\n") and "--by part" in run(by=(), parts="part,price\nspare,4\n")
    assert "a price for no part" in run(parts="part,price\nseal,\nspare,4\n")
    assert "did you mean 'budget'" in run(toml='[parts]\npath = "parts.csv"\nbugdet = 1\n')
    assert "url_env" in run(toml='[parts]\nquery = "select 1"\n')


def test_the_example_is_as_the_tutorial_says(tmp_path):
    purchase = study.run(ROOT / "examples" / "catalogue" / "study.toml", out=tmp_path).results["purchase"]
    close(purchase["cost"], 68_000, 0.05)
    assert purchase["cost"] < purchase["uniform_cost"] / 2 and len(purchase["items"]) == 203


def test_a_dear_part_that_is_not_bought_and_will_run_short_is_named(command, tmp_path):
    log, register, parts = (ROOT / "examples" / "compressors" / f"{name}.csv" for name in ("log", "register", "parts"))
    options = "--register", register, "--parts", parts, "--by", "Part", "--direct", "--out", tmp_path
    shown, text = command("run", log, *options)[1], Page(tmp_path / "report.html").text
    motor = pl.read_excel(tmp_path / "results.xlsx").row(by_predicate=pl.col("part") == "motor", named=True)
    assert motor["buy"] == 0 and motor["stock"] == 1 and motor["service_level"] < 0.5
    assert all("The stock of 1 part will probably not last: motor." in each for each in (shown, text))
    assert "1 part will probably run short" in text and f"{motor['service_level']:.1%}" in text
