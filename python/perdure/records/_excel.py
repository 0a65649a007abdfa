"""Workbooks: xlsx, xlsm, xlsb, xls and ods."""

import io
import zipfile

import fastexcel
import polars as pl

from perdure._errors import InputError, suggestion
from perdure.records._headings import find_heading
from perdure.records._options import Options
from perdure.records._sheet import HEADING_SEARCH, LINE, Sheet, check_size, find_heading_row, from_cells

MOST_UNPACKED = 2 * 2**30


def read_workbook(name: str, content: bytes, options: Options) -> Sheet:
    try:
        if content.startswith(b"PK"):
            unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
            if unpacked > MOST_UNPACKED:
                raise InputError(f"{name} unpacks to {unpacked / 2**30:.1f} GiB, past the limit of 2; save it as CSV")
        workbook = fastexcel.read_excel(content)
        chosen = _choose_sheet(name, workbook, options)
        cells = _cells(name, workbook, chosen)
    except (fastexcel.FastExcelError, zipfile.BadZipFile) as error:
        cause = str(error).splitlines()[0]
        raise InputError(
            f"{name} cannot be opened as a workbook ({cause}); save it again, without a password"
        ) from None
    several = len(workbook.sheet_names) > 1
    sheet = from_cells(f"{name}, sheet {chosen!r}" if several else name, cells, options, "row")
    sheet.notes[:0] = [f"The sheet {chosen!r} was read."] * several
    return sheet


def _load(workbook: fastexcel.ExcelReader, sheet: str, kind: fastexcel.DType, rows: int | None = None) -> pl.DataFrame:
    return workbook.load_sheet(sheet, header_row=None, skip_rows=0, n_rows=rows, dtypes=kind).to_polars()


def _choose_sheet(name: str, workbook: fastexcel.ExcelReader, options: Options) -> str:
    names, wanted = workbook.sheet_names, options.sheet
    if wanted is not None:
        by_number = names[wanted - 1] if isinstance(wanted, int) and 1 <= wanted <= len(names) else None
        if found := by_number or find_heading(str(wanted), names):
            return found
        raise InputError(f"{name} has no sheet {wanted!r}; {suggestion(str(wanted), names)}")
    if len(names) == 1:
        return names[0]
    starts = {sheet: _load(workbook, sheet, "string", HEADING_SEARCH) for sheet in names}
    scores = {sheet: find_heading_row(start.rows(), options)[0] for sheet, start in starts.items() if start.height > 1}
    likely = [sheet for sheet, score in scores.items() if score >= min(2, max(scores.values()))]
    if len(likely) > 1:
        raise InputError(f"{name} has several sheets that may hold records, {likely}; name one with the option sheet")
    return likely[0] if likely else names[0]


def _cells(name: str, workbook: fastexcel.ExcelReader, sheet: str) -> pl.DataFrame:
    texts, numbers = _load(workbook, sheet, "string"), _load(workbook, sheet, "float")
    check_size(name, *texts.shape)
    if texts.is_empty():
        raise InputError(f"{name}: the sheet {sheet!r} is empty; name another with the option sheet")
    # As text, a number keeps only nine decimals.
    exact = [
        number.cast(pl.String).zip_with((text.cast(pl.Float64, strict=False) != number).fill_null(False), text)
        for text, number in zip(texts.cast(pl.String), numbers.cast(pl.Float64), strict=True)
    ]
    return pl.DataFrame(exact).with_columns(pl.int_range(1, pl.len() + 1).alias(LINE))
