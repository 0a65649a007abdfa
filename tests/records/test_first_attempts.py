"""Files as a new user gives them: in the wrong place, pasted from elsewhere, or with more than failures in them."""

import pytest

from perdure import InputError, records
from support import ROOT

EXAMPLE = ROOT / "examples" / "compressors"
LOG, REGISTER = EXAMPLE / "log.csv", EXAMPLE / "register.csv"


@pytest.mark.parametrize("options", [{}, {"register": LOG}])
def test_a_register_given_as_the_records_is_told_so(options, write):
    assets = write("Asset,Status,Installed\nK-101,ACTIVE,2018-03-01\nK-102,ACTIVE,2019-04-17\n")
    with pytest.raises(InputError, match=r"like a register of assets\. Give the log of failures first"):
        records.read(assets, **options)


@pytest.mark.parametrize("space", ["\u00a0", "\u202f", "\t", "\n", "\r\n"])
@pytest.mark.parametrize("by", ["Part", None])
def test_a_space_that_looks_plain_makes_no_new_part(space, by, write):
    changed = write(LOG.read_text().replace("valve kit", f'"valve{space}kit"', 3))
    found, expected = (records.read(log, register=REGISTER, by=by).table for log in (changed, LOG))
    assert found.equals(expected)


def test_a_name_that_always_has_such_a_space_keeps_it(write):
    table = records.read(write("part,time,event\nO\u00a0ring,5,1\nO\u00a0ring,7,0\n"), by="part").table
    assert table["part"].to_list() == ["O\u00a0ring"] * 2


@pytest.mark.parametrize("rule", ["```", "----------", "=====,=====,====="])
def test_a_ruled_line_is_no_asset(rule, write):
    register = write(f"{REGISTER.read_text()}{rule}\n")
    assert records.read(LOG, register=register).table.equals(records.read(LOG, register=REGISTER).table)


def test_what_may_overturn_the_answer_is_said_first_with_the_values_to_choose_from(write):
    reasons = ["Under review", "Under review", "Repair", "Cleaning", "Under review", "Inspection", "Other", "Other"]
    rows = "".join(f"E{day % 3},2024-01-{day:02},{reasons[day % 8]}\n" for day in range(1, 25))
    first, second, *others = records.read(
        write(f"unit,date,reason\n{rows}"), register=write("unit,site\nE0,a\nE1,a\nE7,b\n", "assets.csv")
    ).cautions
    assert first.startswith("Every row was taken as a failure") and "'Under review' (9), 'Other' (6)" in first
    assert "8 of the 24 failures (33%) did not join" in second and others[0].startswith("assets.csv: ")
