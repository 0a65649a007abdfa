//! The search for a model's highest likelihood, from which both a fit and a sampler start.

use perdure_inference::{Maximum, maximise};
use perdure_numerics::{Cancel, Result};
use rayon::prelude::*;

use crate::models::Model;

pub(crate) fn loglik_of(model: &dyn Model) -> impl Fn(&[f64]) -> f64 + Sync {
    |coordinates| model.loglik(&model.space().values(coordinates))
}

/// The highest sound maximum that is reached from the model's starts, roughly.
pub(crate) fn search(model: &dyn Model, cancel: &Cancel) -> Result<Option<Maximum>> {
    let (rough, space) = (model.condensed(None), model.space());
    let from = |start: &[f64]| maximise(&loglik_of(&*rough), &space.coordinates(start), None, 1e-3, cancel);
    let climb = |start: &Vec<f64>| {
        let found = from(start)?;
        let reordered = rough.in_order(&space.values(&found.point)).filter(|_| found.has_converged);
        reordered.map_or(Ok(found), |start| from(&start))
    };
    let maxima: Vec<Maximum> = rough.starts(cancel)?.par_iter().map(climb).collect::<Result<_>>()?;
    let sound =
        maxima.into_iter().filter(|maximum| maximum.has_converged && rough.is_sound(&space.values(&maximum.point)));
    Ok(sound.reduce(|best, other| if other.value > best.value + 1e-6 { other } else { best }))
}
