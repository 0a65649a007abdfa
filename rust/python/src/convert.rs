//! Arrays across the boundary. The Python side hands over contiguous arrays only.

use numpy::{Element, IntoPyArray, PyArray1, PyReadonlyArray1};
use perdure_numerics::Approximation;
use perdure_renewal::Pmf;
use pyo3::prelude::*;

pub type Floats<'py> = PyReadonlyArray1<'py, f64>;
pub type Array<T = f64> = Py<PyArray1<T>>;
/// Values and their errors.
pub type Curve = (Array, Array);

pub fn array<T: Element>(py: Python, values: Vec<T>) -> Array<T> {
    values.into_pyarray(py).unbind()
}

pub fn column<Row>(py: Python, rows: &[Row], field: impl Fn(&Row) -> f64) -> Array {
    array(py, rows.iter().map(field).collect())
}

pub fn curve(py: Python, points: &[Approximation]) -> Curve {
    (column(py, points, |point| point.value), column(py, points, |point| point.error))
}

/// The least possible count, and the probabilities from there on.
pub fn pmf(py: Python, pmf: Pmf) -> (usize, Array) {
    (pmf.offset, array(py, pmf.values))
}
