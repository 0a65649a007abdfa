use perdure_workbook::{Cells, Column, Sheet, workbook};
use pyo3::prelude::*;

use crate::convert::Floats;
use crate::runner::run;

/// A column's heading and width, and either its numbers with their format or else its texts.
type Given<'py> = (String, f64, Option<(Floats<'py>, String)>, Vec<Option<String>>);

#[pyfunction]
pub fn write_workbook(py: Python, sheets: Vec<(String, Vec<Given>)>) -> PyResult<Vec<u8>> {
    let column = |(heading, width, numbers, texts): Given| {
        let cells = match numbers {
            Some((numbers, format)) => Cells::Numbers(numbers.as_slice()?.to_vec(), format),
            None => Cells::Texts(texts),
        };
        Ok(Column { heading, width, cells })
    };
    let sheet = |(name, columns): (String, Vec<Given>)| {
        Ok(Sheet { name, columns: columns.into_iter().map(column).collect::<PyResult<_>>()? })
    };
    let sheets: Vec<Sheet> = sheets.into_iter().map(sheet).collect::<PyResult<_>>()?;
    run(py, |caller| workbook(&sheets, caller.cancel))
}
