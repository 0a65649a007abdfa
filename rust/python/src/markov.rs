use numpy::PyReadonlyArray1;
use perdure_markov::{Generator, Rates, Wanted};
use pyo3::prelude::*;

use crate::convert::{Array, Curve, Floats, array, column, results};
use crate::runner::{run, run_by_size};

type Places<'py> = PyReadonlyArray1<'py, u32>;
type Marks<'py> = PyReadonlyArray1<'py, bool>;

/// So many transitions are sorted in about a millisecond, on the thread that has them in its cache.
const FEW_TRANSITIONS: usize = 300_000;

results! {
    /// The transitions of a generator, with each state's sum of rates and diagonal entry.
    GeneratorParts { sources: Array<u32>, targets: Array<u32>, rates: Array, exits: Array, diagonal: Array }
    /// Distributions over the states, one after another, and the relative error of each.
    StateProbabilities { values: Array, relative_errors: Array }
    /// A state of one closed class, and of another if there is one.
    ClosedClasses { first: usize, second: Option<usize> }
    MeanTime { value: f64, error: f64 }
    /// A row for every entry into a state.
    Paths { path: Array<u32>, time: Array, state: Array<u32> }
}

#[pyfunction]
pub fn generator_parts(
    py: Python,
    states: usize,
    rows: Places,
    columns: Places,
    values: Floats,
) -> PyResult<GeneratorParts> {
    let (rows, columns, values) = (rows.as_slice()?, columns.as_slice()?, values.as_slice()?);
    let found = run_by_size(py, values.len() < FEW_TRANSITIONS, || Generator::new(states, rows, columns, values))?;
    Ok(GeneratorParts {
        sources: array(py, found.sources),
        targets: array(py, found.targets),
        rates: array(py, found.rates),
        exits: array(py, found.exits),
        diagonal: array(py, found.diagonal),
    })
}

#[pyclass(frozen)]
pub struct Chain(Rates);

#[pymethods]
impl Chain {
    #[new]
    fn new(py: Python, states: usize, sources: Places, targets: Places, rates: Floats) -> PyResult<Self> {
        let (sources, targets, rates) = (sources.as_slice()?, targets.as_slice()?, rates.as_slice()?);
        let rows = || sources.iter().zip(targets).zip(rates).map(|((&i, &j), &rate)| (i as usize, j as usize, rate));
        run_by_size(py, rates.len() < FEW_TRANSITIONS, || Self(Rates::new(states, rows)))
    }

    fn exit_rate(&self, state: usize) -> f64 {
        self.0.exit(state)
    }

    fn stopped_in(&self, py: Python, marks: Marks) -> PyResult<Self> {
        let marks = marks.as_slice()?;
        run(py, |_| Ok(Self(self.0.stopped_in(marks))))
    }

    fn transition_matrix(&self, py: Python, t: f64) -> PyResult<Array> {
        Ok(array(py, run(py, |caller| self.0.transition_matrix(t, caller.cancel))?))
    }

    fn transient(&self, py: Python, start: Floats, times: Floats) -> PyResult<StateProbabilities> {
        let (start, times) = (start.as_slice()?, times.as_slice()?);
        let found = run(py, |caller| self.0.transient(start, times, Wanted::States, caller.cancel))?;
        let relative_errors = column(py, &found, |row| row.relative_error);
        let mut values = Vec::with_capacity(start.len() * times.len());
        found.into_iter().for_each(|row| values.extend(row.values));
        Ok(StateProbabilities { values: array(py, values), relative_errors })
    }

    fn reward(&self, py: Python, start: Floats, times: Floats, reward: Floats, accrues: bool) -> PyResult<Curve> {
        let (start, times, reward) = (start.as_slice()?, times.as_slice()?, reward.as_slice()?);
        let wanted = if accrues { Wanted::Accrued(reward) } else { Wanted::Reward(reward) };
        let found = run(py, |caller| self.0.transient(start, times, wanted, caller.cancel))?;
        let error = column(py, &found, |row| row.relative_error * row.values[0] + row.absolute_error);
        Ok(Curve { value: column(py, &found, |row| row.values[0]), error })
    }

    fn closed_classes(&self, py: Python) -> PyResult<ClosedClasses> {
        run(py, |_| Ok(self.0.closed_classes())).map(|found| ClosedClasses { first: found.first, second: found.second })
    }

    fn steady_state(&self, py: Python, member: usize) -> PyResult<StateProbabilities> {
        let steady = run(py, |caller| self.0.steady_state(member, caller.cancel))?;
        let relative_errors = array(py, vec![steady.relative_error]);
        Ok(StateProbabilities { values: array(py, steady.probabilities), relative_errors })
    }

    fn absorption(&self, py: Python, start: Floats) -> PyResult<StateProbabilities> {
        let start = start.as_slice()?;
        let ends = run(py, |caller| self.0.absorption(start, caller.cancel))?;
        let relative_errors = array(py, vec![ends.relative_error]);
        Ok(StateProbabilities { values: array(py, ends.probabilities), relative_errors })
    }

    fn mean_time_to(&self, py: Python, targets: Marks, start: Floats) -> PyResult<MeanTime> {
        let (targets, start) = (targets.as_slice()?, start.as_slice()?);
        let time = run(py, |caller| self.0.mean_time_to(targets, start, caller.cancel))?;
        Ok(MeanTime { value: time.value, error: time.error })
    }

    fn paths(&self, py: Python, start: Floats, horizon: f64, count: usize, seed: u64) -> PyResult<Paths> {
        let start = start.as_slice()?;
        let paths = run(py, |caller| self.0.paths(start, horizon, count, seed, caller.cancel))?;
        let entries = (0..)
            .zip(paths)
            .flat_map(|(i, path)| path.into_iter().map(move |visit| (i, visit.time, visit.state as u32)));
        let (numbers, times, states) = entries.collect();
        Ok(Paths { path: array(py, numbers), time: array(py, times), state: array(py, states) })
    }
}
