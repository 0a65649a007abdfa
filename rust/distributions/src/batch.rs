//! Work over many points, in parallel.

use perdure_numerics::random::Stream;
use perdure_numerics::{Cancel, Result};
use rayon::prelude::*;

use crate::Law;

/// Each block of draws has its own stream, so this size is part of what a seed means.
const BLOCK: usize = 1024;

fn fill_blocks(size: usize, cancel: &Cancel, fill: impl Fn(usize, &mut [f64]) + Sync) -> Result<Vec<f64>> {
    let mut values = vec![0.0; size];
    values
        .par_chunks_mut(BLOCK)
        .enumerate()
        .try_for_each(|(index, block)| cancel.check().map(|()| fill(index, block)))?;
    Ok(values)
}

pub fn map(points: &[f64], f: impl Fn(f64) -> f64 + Sync, cancel: &Cancel) -> Result<Vec<f64>> {
    fill_blocks(points.len(), cancel, |index, block| {
        block.iter_mut().zip(&points[index * BLOCK..]).for_each(|(value, &x)| *value = f(x));
    })
}

pub fn sample(law: &Law, size: usize, seed: u64, cancel: &Cancel) -> Result<Vec<f64>> {
    fill_blocks(size, cancel, |index, block| {
        let mut stream = Stream::new(seed, index as u64);
        block.fill_with(|| law.sample(&mut stream));
    })
}
