//! Users' functions: expressions, which run in Rust, and Python callables.

use std::sync::Arc;

use numpy::{Element, PyReadonlyArray1};
use perdure_expressions::{self as expressions, Number};
use perdure_numerics::{Error, Result};
use pyo3::prelude::*;

use crate::convert::{Array, Floats, array};
use crate::runner::{Caller, run};

#[pyclass(frozen, from_py_object)]
#[derive(Clone)]
pub struct Expression(pub Arc<expressions::Expression>);

#[pymethods]
impl Expression {
    /// `argument` is what the user passed the text as. The pool's threads have stack enough for the deepest nesting.
    #[new]
    fn new(py: Python, argument: &str, text: &str, names: Vec<String>) -> PyResult<Self> {
        let parsed = run(py, |_| {
            expressions::Expression::parse(text, &names).map_err(|e| Error::Input(format!("{argument}: {e}")))
        });
        Ok(Self(Arc::new(parsed?)))
    }

    /// For an expression in one variable.
    fn at(&self, py: Python, points: Floats) -> PyResult<Array> {
        Ok(array(py, self.0.at(points.as_slice()?)))
    }
}

#[derive(Clone)]
pub enum Function {
    Expression(Expression),
    /// From an array to an array of the same length.
    Callable(Arc<Py<PyAny>>),
}

impl FromPyObject<'_, '_> for Function {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        Ok(object.extract().map_or_else(|_| Self::Callable(Arc::new(object.to_owned().unbind())), Self::Expression))
    }
}

impl Function {
    /// The values of a function of one variable.
    pub fn at<T: Number + Element>(&self, caller: &Caller, points: &[T]) -> Result<Vec<T>> {
        match self {
            Self::Expression(expression) => Ok(expression.0.at(points)),
            Self::Callable(_) if points.is_empty() => Ok(Vec::new()),
            Self::Callable(function) => {
                let (function, points) = (function.clone(), points.to_vec());
                caller.ask(move |py| {
                    let values = function.bind(py).call1((array(py, points),))?;
                    Ok(values.extract::<PyReadonlyArray1<T>>()?.as_array().to_vec())
                })
            }
        }
    }
}
