//! Convolution of sequences and division of power series, by FFT where that is faster.

use std::cell::RefCell;

use num_complex::Complex64;
use realfft::RealFftPlanner;

/// With a factor shorter than this, the plain double loop wins.
pub const DIRECT: usize = 96;

thread_local! {
    static PLANNER: RefCell<RealFftPlanner<f64>> = RefCell::new(RealFftPlanner::new());
}

fn spectrum(values: &[f64], size: usize) -> Vec<Complex64> {
    let plan = PLANNER.with_borrow_mut(|planner| planner.plan_fft_forward(size));
    let (mut padded, mut output) = (plan.make_input_vec(), plan.make_output_vec());
    padded[..values.len()].copy_from_slice(values);
    plan.process(&mut padded, &mut output).expect("the plan made the buffers");
    output
}

fn fft_size(length: usize) -> usize {
    let power = length.next_power_of_two();
    if power / 4 * 3 >= length { power / 4 * 3 } else { power }
}

/// The full convolution. By FFT, its error is a few roundings of the largest entry.
pub fn convolve(a: &[f64], b: &[f64]) -> Vec<f64> {
    let (short, long) = if a.len() < b.len() { (a, b) } else { (b, a) };
    if short.is_empty() {
        return Vec::new();
    }
    let length = a.len() + b.len() - 1;
    if short.len() < DIRECT {
        let mut product = vec![0.0; length];
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                for (shift, factor) in short.iter().enumerate() {
                    for (sum, x) in product[shift..].iter_mut().zip(long) {
                        *sum += factor * x;
                    }
                }
            },
        );
        return product;
    }
    let size = fft_size(length);
    let mut joint = spectrum(a, size);
    joint.iter_mut().zip(spectrum(b, size)).for_each(|(x, y)| *x *= y / size as f64);
    // Rounding, or a NaN, may leave an imaginary part where a real signal has none.
    (joint[0].im, joint[size / 2].im) = (0.0, 0.0);
    let plan = PLANNER.with_borrow_mut(|planner| planner.plan_fft_inverse(size));
    let mut product = plan.make_output_vec();
    plan.process(&mut joint, &mut product).expect("the plan made the buffers");
    product.truncate(length);
    product
}

/// The reciprocal of a power series, to as many terms, by Newton's iteration.
pub fn reciprocal(series: &[f64]) -> Vec<f64> {
    if series.len() == 1 {
        return vec![1.0 / series[0]];
    }
    let known = series.len().div_ceil(2);
    let mut inverse = reciprocal(&series[..known]);
    let residual = &convolve(series, &inverse)[known..series.len()];
    let correction = convolve(&inverse, residual);
    inverse.extend(correction[..residual.len()].iter().map(|x| -x));
    inverse
}
