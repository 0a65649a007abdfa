//! Work over many points, in parallel.

use perdure_numerics::random::Stream;
use perdure_numerics::{Cancel, Result};
use rayon::prelude::*;

use crate::Law;

/// Each block of draws has its own stream, so this size is part of what a seed means.
const BLOCK: usize = 1024;

/// `filler` gives, for the block with this index, the function from a place in the whole to the value there.
fn fill_blocks<F: FnMut(usize) -> f64>(
    size: usize,
    cancel: &Cancel,
    filler: impl Fn(usize) -> F + Sync,
) -> Result<Vec<f64>> {
    let mut values = vec![0.0; size];
    values.par_chunks_mut(BLOCK).enumerate().try_for_each(|(index, block)| {
        let mut value_at = filler(index);
        (index * BLOCK..).zip(block).try_for_each(|(place, value)| cancel.check().map(|()| *value = value_at(place)))
    })?;
    Ok(values)
}

pub fn map(points: &[f64], f: impl Fn(f64) -> f64 + Sync, cancel: &Cancel) -> Result<Vec<f64>> {
    fill_blocks(points.len(), cancel, |_| |place| f(points[place]))
}

pub fn sample(law: &Law, size: usize, seed: u64, cancel: &Cancel) -> Result<Vec<f64>> {
    fill_blocks(size, cancel, |index| {
        let mut stream = Stream::new(seed, index as u64);
        move |_| law.sample(&mut stream)
    })
}
