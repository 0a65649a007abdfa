import zipfile
from datetime import date

import polars as pl

from perdure import study
from support import LIVES, ROOT, close


def test_the_workbook_has_the_tables_with_numbers_and_dates(write, tmp_path):
    records = (ROOT / "examples" / "conveyors" / "work_orders.csv").as_posix()
    write("part,price\nbelt,80.5\nmotor,900\n", "parts.csv")
    text = f'parts = "parts.csv"\n[records]\npath = "{records}"\nby = "Part"\nuntil = 2025-12-09\n'
    done = study.run(write(text, "study.toml"), out=tmp_path / "out", horizon=365)
    sheets = pl.read_excel(tmp_path / "out" / "results.xlsx", sheet_id=0)
    assert list(sheets) == ["Purchase", "Groups", "Forecasts", "Notes"]
    close(sheets["Purchase"]["cost"], done.tables["purchase"]["cost"])
    close(sheets["Groups"]["expected"], done.tables["groups"]["expected"])
    assert sheets["Forecasts"]["end_date"].max() == date(2026, 12, 9)


def test_text_stays_text(write, tmp_path):
    names = ["=1+1", "{=A1}", "007", "http://example.com", "<r><t>x</t></r>"]
    rows = "".join(f"{name},{time},{event}\n" for name in names for time, event in LIVES)
    study.run(write(f"part,time,event\n{rows}"), by="part", out=tmp_path)
    groups = pl.read_excel(tmp_path / "results.xlsx", sheet_name="Groups")["group"]
    assert sorted(groups.str.strip_chars()) == sorted(names)
    sheet = zipfile.ZipFile(tmp_path / "results.xlsx").read("xl/worksheets/sheet1.xml").decode()
    assert "<f" not in sheet.replace("<filter", "") and "hyperlink" not in sheet and 'state="frozen"' in sheet


def test_a_sheet_prints_on_the_width_of_a_page_and_the_currency_is_named(write, tmp_path):
    write("part,price (CHF)\nseal,80.5\n", "parts.csv")
    write("part,time,event\n" + "".join(f"seal,{time},{event}\n" for time, event in LIVES))
    study.run(write('parts = "parts.csv"\n[records]\npath = "records.csv"\nby = "part"\n', "study.toml"), out=tmp_path)
    sheet = zipfile.ZipFile(tmp_path / "results.xlsx").read("xl/worksheets/sheet1.xml").decode()
    assert 'fitToPage="1"' in sheet and 'orientation="landscape"' in sheet
    assert "Prices are in CHF." in pl.read_excel(tmp_path / "results.xlsx", sheet_name="Notes")["note"]
