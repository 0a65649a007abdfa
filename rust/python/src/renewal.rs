use perdure_renewal::{Process, Request};
use pyo3::prelude::*;

use crate::convert::{Array, Curve, Floats, curve, pmf};
use crate::law::Law;
use crate::runner::{run, run_here};

fn process(life: &Law, first: Option<Law>) -> PyResult<Process> {
    run_here(|| Process::new(&life.0, first.as_ref().map(|first| &first.0)))
}

#[pyfunction]
pub fn renewal_mean(py: Python, life: Law, first: Option<Law>, times: Floats, rtol: f64) -> PyResult<Curve> {
    let (process, times) = (process(&life, first)?, times.as_slice()?);
    Ok(curve(py, &run(py, |caller| process.mean(Request { times, rtol, cancel: caller.cancel }))?))
}

#[pyfunction]
pub fn renewal_counts(
    py: Python,
    life: Law,
    first: Option<Law>,
    t: f64,
    tolerance: f64,
) -> PyResult<((usize, Array), f64)> {
    let process = process(&life, first)?;
    let counts = run(py, |caller| process.counts(t, tolerance, caller.cancel))?;
    Ok((pmf(py, counts.pmf), counts.error))
}
