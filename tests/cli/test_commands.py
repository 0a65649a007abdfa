import json

import pytest

from support import LIVES_CSV, LIVES_WEIBULL, close


def test_run_shows_the_headline_and_where_the_report_is(command, write, tmp_path):
    options = "--horizon", "2 weeks", "--usage-per-day", 10, "--time-unit", "hours", "--fleet", 50
    status, shown, _ = command("run", write(LIVES_CSV), "--out", tmp_path / "out", "--direct", *options)
    forecast = json.loads((tmp_path / "out" / "results.json").read_text())["groups"][0]["forecast"]
    assert (status, forecast["horizon"], forecast["running"]) == (0, 140, 50)
    assert "Failures in 2 weeks" in shown and str(tmp_path / "out" / "report.html") in shown


def test_a_title_replaces_the_name_of_the_file(command, write, tmp_path):
    assert command("run", write(LIVES_CSV), "--out", tmp_path, "--direct", "--title", "Pumps <2025>")[0] == 0
    assert "<h1>Pumps &lt;2025&gt;</h1>" in (tmp_path / "report.html").read_text()


def test_fit_prints_a_table_or_json(command, write):
    path = write(LIVES_CSV.replace("time", "Dauer").replace(",1", ",kaputt"))
    options = "--columns", "time=Dauer", "--status", "kaputt=failed"
    assert "shape 2.0 (0.83 to 3.8)" in command("fit", path, *options)[1]
    (group,) = json.loads(command("fit", path, "--json", *options)[1])["groups"]
    close(group["fit"]["params"], LIVES_WEIBULL)
    assert "forecast" not in group


@pytest.mark.parametrize(
    "options, message",
    [
        (["--horizon", "-3"], "horizon"),
        (["--family", "weibul"], "did you mean 'weibull'"),
        (["--by", "part"], "no column 'part'"),
        (["--seed", "x"], "seed"),
        (["--columns", "time"], "ROLE=HEADING"),
        (["--horizn", "3"], "horizon"),
        (["--horizon", "12", "months"], "needs quotes"),
        (["assets.csv"], "'assets.csv' was not expected. Give one file first, and another table with --register"),
    ],
)
def test_bad_options_give_status_2(options, message, command, write, tmp_path):
    status, _, complaint = command("run", write(LIVES_CSV), "--out", tmp_path / "out", *options)
    assert status == 2 and message in complaint and "Traceback" not in complaint


def test_bad_input_is_named_and_the_last_results_survive(command, write, tmp_path):
    out = "--out", tmp_path / "out"
    command("run", write(LIVES_CSV), *out, "--direct")
    before = (tmp_path / "out" / "results.json").read_bytes()
    status, _, complaint = command("run", write(LIVES_CSV + "-7.5,1\n"), *out)
    assert status == 2 and "records.csv, line 10: time is '-7.5'" in complaint
    assert (tmp_path / "out" / "results.json").read_bytes() == before
    assert command("run", write(LIVES_CSV), "--out", write("", "taken"), "--direct")[0] == 2


def test_init_writes_an_example_that_runs_and_overwrites_nothing(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert command("init", "--example")[0] == 0
    assert "control board" in command("run", "study.toml", "--direct")[1]
    (tmp_path / "study.toml").unlink()
    status, _, complaint = command("init", "--example")
    assert status == 2 and "lives.csv exists" in complaint and not (tmp_path / "study.toml").exists()
