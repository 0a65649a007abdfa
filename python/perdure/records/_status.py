"""Words that say how a life ended, or what a work order did."""

from collections.abc import Mapping

import polars as pl

from perdure._errors import InputError, suggestion
from perdure.records._headings import phrases, words
from perdure.records._sheet import Sheet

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


def read_endings(sheet: Sheet, heading: str, *, yes_is_failure: bool | None) -> pl.Series:
    """Each row as failed, running, removed or censored (unfailed, and no more is known).

    `yes_is_failure` is None where the heading leaves open what 1 means.
    """
    meanings = _meanings(sheet, heading, ENDINGS, ("failed", "running", "removed"))
    flags = {word: meaning for word, meaning in meanings.items() if meaning in ("yes", "no")}
    if flags and yes_is_failure is None:
        raise sheet.error(
            f"under the heading {heading!r}, 1 may mean failed or not failed; "
            f"say which with columns: event = {heading!r} if 1 is a failure, or censored = {heading!r}"
        )
    # Beside T, an F is false.
    if any(words(word) == ["t"] for word in flags):
        flags |= {word: "no" for word in meanings if words(word) == ["f"]}
    meanings |= {word: "failed" if (flag == "yes") == yes_is_failure else "censored" for word, flag in flags.items()}
    return _translated(sheet, heading, meanings)


def read_flags(sheet: Sheet, heading: str) -> pl.Series:
    vocabulary = {"yes": ENDINGS["yes"] | ENDINGS["running"], "no": ENDINGS["no"] | ENDINGS["removed"] | {"f"}}
    return _translated(sheet, heading, _meanings(sheet, heading, vocabulary, ())) == "yes"


def read_actions(sheet: Sheet, heading: str) -> pl.Series:
    return _translated(sheet, heading, _meanings(sheet, heading, ACTIONS, tuple(ACTIONS)))


def _translated(sheet: Sheet, heading: str, meanings: Mapping[str, str]) -> pl.Series:
    return sheet.table[heading].cast(pl.String).replace_strict(meanings, default=None, return_dtype=pl.String)


def _meanings(
    sheet: Sheet, heading: str, vocabulary: Mapping[str, frozenset[str]], allowed: tuple[str, ...]
) -> dict[str, str]:
    """The meaning of each distinct cell. Rows with an unknown one are flagged."""
    known = {phrase: meaning for meaning, spellings in vocabulary.items() for phrase in spellings}
    for word, meaning in sheet.options.status.items() if allowed and isinstance(sheet.options.status, Mapping) else ():
        if meaning not in allowed:
            raise InputError(f"status gives {word!r} the unknown meaning {meaning!r}; {suggestion(meaning, allowed)}")
        known[_key(str(word))] = meaning
    cells = sheet.table[heading].cast(pl.String)
    distinct = cells.drop_nulls().unique(maintain_order=True).head(1000)
    meanings = {cell: known[_key(cell)] for cell in distinct if _key(cell) in known}
    if unknown := [cell for cell in distinct if cell not in meanings]:
        example = f'status = {{ "{unknown[0][:30]}" = "{allowed[0]}" }}' if allowed else ""
        remedy = f"say whether it means {' or '.join(allowed)}, as in {example}" if allowed else "use yes or no"
        sheet.flag(~cells.is_in(list(meanings)), heading, f"its meaning is unknown: {remedy}")
    return meanings


def _key(cell: str) -> str:
    return "-" * cell.startswith("-") + " ".join(words(cell)) or cell
