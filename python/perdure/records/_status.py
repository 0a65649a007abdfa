"""Words that say how a life ended, or what a work order did."""

import re
from collections.abc import Mapping

import polars as pl

from perdure._errors import InputError, suggestion
from perdure.records._headings import phrases, words
from perdure.records._sheet import Sheet

Vocabulary = Mapping[str, frozenset[str]]

ENDINGS = {
    "failed": phrases(
        "f, fail, failed, failure, fails, broken, broke, breakdown, dead, died, defect, defective, faulty, fault, "
        "corrective, cm, event, exact, uncensored, cracked, fractured, worn out"
    ),
    "running": phrases(
        "running, still running, in service, still in service, in use, in operation, operating, operational, working, "
        "ok, good, active, alive, installed"
    ),
    "removed": phrases(
        "removed, removed unfailed, retired, scrapped, sold, withdrawn, decommissioned, preventive, preventative, pm, "
        "planned, scheduled, preventive replacement"
    ),
    "censored": phrases(
        "s, c, susp, suspended, suspension, suspend, censored, right censored, rc, survived, survivor, survival, "
        "not failed, no failure, unfailed, runout, run out, pass, passed"
    ),
    "yes": phrases("1, 1 0, 1 00, y, yes, true, t"),
    "no": phrases("0, 0 0, 0 00, n, no, false"),
}
ACTIONS = {
    "install": phrases("install, installed, installation, commission, commissioned, commissioning, new, fitted, start"),
    "corrective": ENDINGS["failed"] | phrases("corrective maintenance, corrective replacement, unplanned, emergency"),
    "preventive": phrases(
        "preventive, preventative, pm, planned, scheduled, preventive maintenance, preventative maintenance, "
        "preventive replacement, planned replacement, scheduled replacement"
    ),
    "removal": phrases("removal, removed, remove, retired, scrapped, sold, decommissioned, decommission"),
    "ignore": phrases("inspection, inspect, inspected, check, lubrication, cleaning"),
}
"""What happened to a part."""
ORDER_TYPES = {
    "corrective": phrases(
        "em, emg, emer, emerg, bd, brk, brkdn, cor, corr, rep, repair, repairs, reactive, unscheduled, "
        "emergency maintenance, emergency repair, breakdown maintenance, breakdown repair, corrective repair, "
        "reactive maintenance, unplanned maintenance, unscheduled maintenance, malfunction, malfunction report, "
        "repaired, replace, replaced, replacement"
    ),
    "preventive": phrases("ppm, prev, routine, overhaul, planned maintenance, scheduled maintenance"),
    "ignore": phrases(
        "pdm, predictive, predictive maintenance, cbm, condition monitoring, cal, calibration, ins, insp, test, cp, "
        "cap, capital, capital project, project, mod, modification, improvement, ev, event report, activity report"
    ),
}
"""The work types of maintenance systems such as Maximo, which say why a machine was worked on."""
SAP_TYPES = {
    "corrective": phrases("pm01, zm01, m2"),
    "preventive": phrases("pm02, pm03, zm02, zm03"),
    "ignore": phrases("pm04, pm05, pm06, zm04, zm05, zm06, m1, m3"),
}
"""SAP's order and notification types as most sites use them. Each site may give them other meanings."""
# A log may also list every unit day by day, with a mark where it failed.
_ACTION_OF_STATE: dict[str | None, str] = {"yes": "corrective", "no": "ignore", "running": "ignore"}
# A column with more distinct words than this is free text, and no status.
MOST_WORDS = 1000
WORDS_SHOWN = 12


def meaning_in(vocabulary: Vocabulary, cell: str) -> str | None:
    key = _key(cell)
    return next((meaning for meaning, spellings in vocabulary.items() if key in spellings), None)


def known_action(cell: str) -> str | None:
    """Also of a cell that has both a code and its text, such as "CM - Corrective"."""
    for text in (cell, _code(cell)):
        for vocabulary in (ACTIONS, ORDER_TYPES, SAP_TYPES):
            if meaning := meaning_in(vocabulary, text):
                return meaning
    return None


def _code(cell: str) -> str:
    coded = re.match(r"([A-Z]{2,4}) *[-:(/] *[A-Za-z]|([A-Z]{2})-?(\d\d)\b", cell)
    return "".join(filter(None, coded.groups())) if coded else cell


def given_meanings(sheet: Sheet) -> dict[str, str]:
    """The option `status`, by the words in the form in which they are compared."""
    status = sheet.options.status
    return {_key(str(word)): meaning for word, meaning in status.items()} if isinstance(status, Mapping) else {}


def distinct_words(sheet: Sheet, heading: str) -> list[str]:
    return sheet.table[heading].cast(pl.String).drop_nulls().unique(maintain_order=True).head(MOST_WORDS).to_list()


def is_given(sheet: Sheet, cell: str) -> bool:
    return _key(cell) in given_meanings(sheet)


def marks_unfailed_rows(sheet: Sheet, heading: str) -> bool:
    """Whether a column is a status of lives, not all of which are failures."""
    given = given_meanings(sheet)
    meanings = {given.get(_key(cell)) or meaning_in(ENDINGS, cell) for cell in distinct_words(sheet, heading)}
    has_blanks = sheet.table[heading].has_nulls() and "failed" in meanings
    return has_blanks or bool(meanings & {"running", "removed", "censored", "no"})


def read_endings(sheet: Sheet, heading: str, *, yes_is_failure: bool | None) -> pl.Series:
    """Each row as failed, running, removed or censored (unfailed, and no more is known).

    `yes_is_failure` is None where the heading leaves open what 1 means.
    """
    cells = distinct_words(sheet, heading)
    given = _chosen_meanings(sheet, cells, ("failed", "running", "removed"))
    meanings = {cell: meaning for cell in cells if (meaning := given.get(cell) or meaning_in(ENDINGS, cell))}
    _ask_about_others(sheet, heading, meanings, ("failed", "running", "removed"))
    flags = {word: meaning for word, meaning in meanings.items() if meaning in ("yes", "no")}
    # R's survival data have 1 for censored and 2 for failed.
    if given.get("2") == "failed" and list(flags) == ["1"]:
        sheet.cautions.append(
            f"Since 2 is a failure under {heading!r} and there is no 0, 1 was read as unfailed; if it is a failure "
            f"too, use {sheet.spell('status', {'1': 'failed'})}."
        )
        return _translated(sheet, heading, meanings | {"1": "censored"})
    if flags and yes_is_failure is None:
        raise sheet.question(
            f"under the heading {heading!r}, 1 may mean failed or not failed; use "
            f"{sheet.spell('columns', {'event': heading})} if 1 is a failure, and otherwise "
            f"{sheet.spell('columns', {'censored': heading})}",
            columns={"censored": heading},
        )
    # Beside T, an F is false.
    if any(words(word) == ["t"] for word in flags):
        flags |= {word: "no" for word in meanings if words(word) == ["f"]}
    meanings |= {word: "failed" if (flag == "yes") == yes_is_failure else "censored" for word, flag in flags.items()}
    return _translated(sheet, heading, meanings)


def read_flags(sheet: Sheet, heading: str) -> pl.Series:
    vocabulary = {"yes": ENDINGS["yes"] | ENDINGS["running"], "no": ENDINGS["no"] | ENDINGS["removed"] | {"f"}}
    flags = _translated(sheet, heading, {cell: meaning_in(vocabulary, cell) for cell in distinct_words(sheet, heading)})
    sheet.flag(flags.is_null() & sheet.table[heading].is_not_null(), heading, "its meaning is unknown: use yes or no")
    return flags == "yes"


def read_actions(sheet: Sheet, heading: str, *, are_chosen: bool = False) -> pl.Series:
    """Each row as one of ACTIONS. Rows that the user chose by this column are failures, unless plainly not."""
    cells = distinct_words(sheet, heading)
    given = _chosen_meanings(sheet, cells, (*ACTIONS, "failed", "removed"))
    given = {cell: {"failed": "corrective", "removed": "removal"}.get(word, word) for cell, word in given.items()}
    if are_chosen:
        usual: dict[str, str | None] = {cell: meaning_in(ACTIONS, cell) or "corrective" for cell in cells}
    else:
        usual = {cell: known_action(cell) or _ACTION_OF_STATE.get(meaning_in(ENDINGS, cell)) for cell in cells}
    meanings = {cell: meaning for cell in cells if (meaning := given.get(cell) or usual[cell])}
    _ask_about_others(sheet, heading, meanings, tuple(ACTIONS))
    codes = [cell for cell in meanings if cell not in given and meaning_in(SAP_TYPES, _code(cell))]
    if codes and not are_chosen:
        readings = ", ".join(f"{code} as {meanings[code].replace('ignore', 'other work')}" for code in sorted(codes))
        sheet.cautions.append(
            f"The types under {heading!r} were read as most SAP sites use them: {readings}. If yours differ, say so, "
            f"as in {sheet.spell('status', {max(codes): 'corrective'})}."
        )
    return _translated(sheet, heading, meanings)


def _translated(sheet: Sheet, heading: str, meanings: Mapping[str, str | None]) -> pl.Series:
    return sheet.table[heading].cast(pl.String).replace_strict(meanings, default=None, return_dtype=pl.String)


def _chosen_meanings(sheet: Sheet, cells: list[str], allowed: tuple[str, ...]) -> dict[str, str]:
    given = given_meanings(sheet)
    for word, meaning in given.items():
        if meaning not in allowed:
            remedy = suggestion(meaning, allowed)
            raise InputError(f"{sheet.spell('status')} gives {word!r} the unknown meaning {meaning!r}; {remedy}")
    return {cell: given[_key(cell)] for cell in cells if _key(cell) in given}


def _ask_about_others(sheet: Sheet, heading: str, meanings: Mapping[str, str], allowed: tuple[str, ...]) -> None:
    """Words without a meaning are asked about together, unless their rows may be skipped."""
    cells = sheet.table[heading].cast(pl.String).alias("word")
    is_unknown = (~cells.is_in(list(meanings))).fill_null(False)
    if sheet.options.skip_bad_rows:
        sheet.flag(is_unknown, heading, f"its meaning is unknown: give it with {sheet.spell('status')}")
    elif is_unknown.any():
        unknown = cells.filter(is_unknown).to_frame().group_by("word", maintain_order=True).len()
        shown = unknown.sort("len", descending=True, maintain_order=True).head(WORDS_SHOWN)
        listed = ", ".join(f"{word[:30]!r} ({rows:,} row{'' if rows == 1 else 's'})" for word, rows in shown.rows())
        message = (
            f"{heading!r} has values of unknown meaning: {listed}{', ...' if unknown.height > shown.height else ''}, "
            f"first on {sheet.locate(sheet.lines(is_unknown).head(1))}; say with {sheet.spell('status')} "
            f"whether each is {', '.join(allowed[:-1])} or {allowed[-1]}, or use {sheet.spell('skip_bad_rows', True)}"
        )
        if unknown.height > shown.height:
            raise sheet.question(f"{message}; or name a better column with {sheet.spell('columns')}")
        raise sheet.question(message, status=_guess(shown["word"].to_list(), set(meanings.values()), allowed))


def _guess(unknown: list[str], found: set[str], allowed: tuple[str, ...]) -> dict[str, str]:
    """`unknown` has the commonest word first, and `found` are the meanings of the other words."""
    if "corrective" in allowed:
        guess = dict.fromkeys(unknown, "ignore")
        return guess if "corrective" in found else guess | {unknown[0]: "corrective"}
    if "failed" in found and not found & {"running", "censored", "no"}:
        return dict.fromkeys(unknown, "failed") | {unknown[0]: "running"}
    return dict.fromkeys(unknown, "failed")


def _key(cell: str) -> str:
    return ("-" if cell.startswith("-") else "") + " ".join(words(cell)) or cell
