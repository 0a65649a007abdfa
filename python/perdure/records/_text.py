"""Delimited text, in any usual encoding and with any usual delimiter."""

import codecs
import csv
import io
import re
from itertools import islice

import polars as pl

from perdure._errors import InputError
from perdure.records._options import Options
from perdure.records._sheet import HEADING_SEARCH, LINE, Sheet, check_size, find_heading_row, from_cells

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
SAMPLE = 200_000
BATCH = 100_000


def decode(name: str, content: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a caution if its encoding had to be judged from the letters."""
    marked = next((known for mark, known in MARKS.items() if content.startswith(mark)), None)
    start = content[:2000]
    if not (marked or encoding) and start.count(0) > len(start) / 4:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text, cautions = content.decode(marked or encoding or "utf-8"), []
    except LookupError:
        raise InputError(f"the encoding {encoding!r} is unknown; use a name such as utf-8 or cp1252") from None
    except UnicodeError as error:
        if marked or encoding:
            raise InputError(f"{name} is not {marked or encoding} text ({error}); save it as CSV UTF-8") from None
        guessed = _legacy_encoding(content)
        text = content.decode(guessed, errors="replace")
        cautions = [f"The file is not UTF-8 and was read as {guessed}; if names look wrong, set encoding."]
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{name} is not text, Excel or Parquet; save the table as CSV")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), cautions


def _legacy_encoding(content: bytes) -> str:
    """Western text has its accented letters one or two at a time, which is surer than statistics on a few names."""
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", content):
        return "cp1252"
    import charset_normalizer

    best = charset_normalizer.from_bytes(
        b" ".join(re.findall(rb"[^,;\t\n]*[\x80-\xff][^,;\t\n]*", content[:SAMPLE]))
    ).best()
    return best.encoding if best and not best.encoding.startswith("utf") else "cp1252"


def read_delimited(name: str, text: str, options: Options) -> Sheet:
    check_size(name, text.count("\n"), 0)
    delimiter, width = _dialect(text[:SAMPLE], options)
    check_size(name, 0, width)
    # One spare column shows the rows that have too many cells.
    schema = dict.fromkeys(map(str, range(width + 1)), pl.String)
    if '"' in text or delimiter == " ":
        cells = _split_quoted(name, text, delimiter, list(schema))
    else:
        lines = pl.Series("text", [text]).str.split("\n").explode()
        cells = lines.str.splitn(delimiter, width + 1).struct.rename_fields(list(schema)).struct.unnest()
        spare = pl.col(str(width)).str.strip_chars(delimiter)
        cells = cells.with_columns(spare, pl.int_range(1, pl.len() + 1).alias(LINE))
    sheet = from_cells(name, cells, options, "line")
    sheet.delimiter = delimiter
    if delimiter != "," and len(sheet.headings) > 1:
        sheet.notes.append(f"Cells are separated by {DELIMITERS[delimiter]}.")
    return sheet


def _dialect(start: str, options: Options) -> tuple[str, int]:
    """The delimiter that gives the best headings and the fewest overlong rows, and the number of cells to a row."""

    def merit(delimiter: str) -> tuple[tuple[bool, int, bool, int], str, int]:
        reader = csv.reader(io.StringIO(start), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = list(islice((row for row in reader if any(cell.strip() for cell in row)), HEADING_SEARCH))
        except csv.Error:
            rows = []
        score, first = find_heading_row(rows, options)
        width = len(rows[first]) if rows else 1
        body = [len(row) for row in rows[first + 1 :]]
        splits_data = width == 1 or 2 * sum(length > 1 for length in body) >= len(body)
        is_regular = 2 * sum(length > width for length in body) <= len(body)
        # Spaces are also inside headings, so they count only if every row agrees.
        is_possible = splits_data and (delimiter != " " or set(body) == {width})
        return (
            (is_possible, score if is_regular else score - 1, delimiter != " " and width > 1, width),
            delimiter,
            width,
        )

    return max(map(merit, DELIMITERS), key=lambda found: found[0])[1:]


def _split_quoted(name: str, text: str, delimiter: str, columns: list[str]) -> pl.DataFrame:
    """Python's reader knows the line of each row, and takes a stray inch mark as text."""
    tidied = re.sub(rf'" +(?={re.escape(delimiter)}|\n|$)', '"', text) if delimiter != " " else text
    reader = csv.reader(io.StringIO(tidied), delimiter=delimiter, skipinitialspace=True, strict=True)
    schema, width = {**dict.fromkeys(columns, pl.String), LINE: pl.Int64}, len(columns) - 1
    batches, rows, line = [], [], 1
    try:
        for row in reader:
            rows.append((*row[:width], *[None] * (width - len(row)), "".join(row[width:]), line))
            line = reader.line_num + 1
            if len(rows) == BATCH:
                batches.append(pl.DataFrame(rows, schema, orient="row"))
                rows = []
    except csv.Error as error:
        raise InputError(
            f"{name}, line {line}: a quoted cell does not end properly ({error}); close its quotes"
        ) from None
    return pl.concat([*batches, pl.DataFrame(rows, schema, orient="row")])
