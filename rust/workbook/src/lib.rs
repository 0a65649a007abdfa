//! Tables as the sheets of an Excel workbook. A cell goes by its type, so no text is taken for a formula or a number.

use perdure_numerics::{Cancel, Error, Result};
use rust_xlsxwriter::{Format, FormatAlign, FormatBorder, Workbook, Worksheet, XlsxError};

/// One less than Excel's limit, which leaves room for a space.
const MOST_LETTERS: usize = 32_766;
const COLUMNS_A_PAGE: usize = 18;

type Written = std::result::Result<(), XlsxError>;

pub struct Sheet {
    pub name: String,
    pub columns: Vec<Column>,
}

pub struct Column {
    pub heading: String,
    /// In letters.
    pub width: f64,
    pub cells: Cells,
}

pub enum Cells {
    /// With Excel's code of their format. NaN is an empty cell, and a date is Excel's number of its day.
    Numbers(Vec<f64>, String),
    Texts(Vec<Option<String>>),
}

/// The content of the file.
pub fn workbook(sheets: &[Sheet], cancel: &Cancel) -> Result<Vec<u8>> {
    let (mut book, refused) =
        (Workbook::new(), |error| Error::Input(format!("the workbook cannot be written: {error}")));
    for sheet in sheets {
        let page = book.add_worksheet();
        for (place, column) in (0..).zip(&sheet.columns) {
            cancel.check()?;
            write_column(page, place, column).map_err(refused)?;
        }
        lay_out(page, sheet).map_err(refused)?;
    }
    book.save_to_buffer().map_err(refused)
}

fn write_column(page: &mut Worksheet, place: u16, column: &Column) -> Written {
    let (left, right) = (Format::new().set_align(FormatAlign::Left), Format::new().set_align(FormatAlign::Right));
    // The indent of a heading of numbers clears the filter's button.
    let (style, heading) = match &column.cells {
        Cells::Numbers(_, code) => (right.clone().set_num_format(code), right.set_indent(2)),
        Cells::Texts(_) => (left.clone().set_indent(1), left.set_indent(1)),
    };
    page.set_column_width(place, column.width)?;
    let heading = heading.set_bold().set_border_bottom(FormatBorder::Thin);
    page.write_string_with_format(0, place, inert(&column.heading), &heading)?;
    match &column.cells {
        Cells::Numbers(numbers, _) => {
            for (row, &number) in (1..).zip(numbers).filter(|cell| !cell.1.is_nan()) {
                if number.is_finite() {
                    page.write_number_with_format(row, place, number, &style)?;
                } else {
                    page.write_string_with_format(row, place, number.to_string(), &style)?;
                }
            }
        }
        Cells::Texts(texts) => {
            for (row, text) in (1..).zip(texts).filter_map(|(row, text)| Some((row, text.as_ref()?))) {
                page.write_string_with_format(row, place, inert(text), &style)?;
            }
        }
    }
    Ok(())
}

fn inert(text: &str) -> String {
    let text = &text[..text.char_indices().nth(MOST_LETTERS).map_or(text.len(), |(end, _)| end)];
    // The writer would copy such a text into the file as markup.
    if text.starts_with("<r>") && text.ends_with("</r>") { format!("{text} ") } else { text.into() }
}

fn lay_out(page: &mut Worksheet, Sheet { name, columns }: &Sheet) -> Written {
    let rows = columns.first().map_or(0, |column| match &column.cells {
        Cells::Numbers(numbers, _) => numbers.len(),
        Cells::Texts(texts) => texts.len(),
    });
    page.set_name(name)?.set_freeze_panes(1, 1)?.autofilter(
        0,
        0,
        rows as u32,
        columns.len().saturating_sub(1) as u16,
    )?;
    page.set_landscape().set_print_fit_to_pages(columns.len().div_ceil(COLUMNS_A_PAGE) as u16, 0);
    page.set_repeat_rows(0, 0)?.set_repeat_columns(0, 0)?;
    Ok(())
}
