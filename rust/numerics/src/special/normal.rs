//! The standard normal distribution.

use std::f64::consts::FRAC_1_SQRT_2;

use super::polynomial;

pub const LN_SQRT_2PI: f64 = 0.918_938_533_204_672_8;
/// Past this many standard deviations the continued fraction for the hazard has converged.
const FAR: f64 = 12.0;

pub fn ln_pdf(z: f64) -> f64 {
    -0.5 * z * z - LN_SQRT_2PI
}

pub fn cdf(z: f64) -> f64 {
    0.5 * libm::erfc(-z * FRAC_1_SQRT_2)
}

pub fn ln_cdf(z: f64) -> f64 {
    if z > 0.0 {
        (-cdf(-z)).ln_1p()
    } else if z > -FAR {
        cdf(z).ln()
    } else {
        ln_pdf(z) - hazard(-z).ln()
    }
}

/// pdf(z) / cdf(-z), by Laplace's continued fraction in the far tail.
pub fn hazard(z: f64) -> f64 {
    if z < FAR { ln_pdf(z).exp() / cdf(-z) } else { (1..=14).rev().fold(z, |rest, k| z + f64::from(k) / rest) }
}

/// The inverse of [`cdf`]: Wichura's rational approximations (Applied Statistics 37, 1988).
pub fn quantile(p: f64) -> f64 {
    let centred = p - 0.5;
    if centred.abs() <= 0.425 {
        return centred * rational(0.180625 - centred * centred, &CENTRE);
    }
    let r = (-p.min(1.0 - p).ln()).sqrt();
    let magnitude = match r {
        f64::INFINITY => r,
        ..=5.0 => rational(r - 1.6, &SHOULDER),
        _ => rational(r - 5.0, &TAIL),
    };
    magnitude.copysign(centred)
}

fn rational(x: f64, [numerator, denominator]: &[[f64; 8]; 2]) -> f64 {
    polynomial(x, numerator) / polynomial(x, denominator)
}

#[rustfmt::skip]
const CENTRE: [[f64; 8]; 2] = [
    [3.387132872796367, 133.14166789178438, 1971.5909503065513, 13731.69376550946,
     45921.95393154987, 67265.7709270087, 33430.57558358813, 2509.0809287301227],
    [1.0, 42.31333070160091, 687.1870074920579, 5394.196021424751,
     21213.794301586597, 39307.89580009271, 28729.085735721943, 5226.495278852854],
];
#[rustfmt::skip]
const SHOULDER: [[f64; 8]; 2] = [
    [1.4234371107496835, 4.630337846156546, 5.769497221460691, 3.6478483247632045,
     1.2704582524523684, 0.2417807251774506, 0.022723844989269184, 0.0007745450142783414],
    [1.0, 2.053191626637759, 1.6763848301838038, 0.6897673349851,
     0.14810397642748008, 0.015198666563616457, 0.0005475938084995345, 1.0507500716444169e-9],
];
#[rustfmt::skip]
const TAIL: [[f64; 8]; 2] = [
    [6.657904643501103, 5.463784911164114, 1.7848265399172913, 0.29656057182850487,
     0.026532189526576124, 0.0012426609473880784, 2.7115555687434876e-5, 2.0103343992922881e-7],
    [1.0, 0.599832206555888, 0.1369298809227358, 0.014875361290850615,
     0.0007868691311456133, 1.8463183175100548e-5, 1.421511758316446e-7, 2.0442631033899397e-15],
];
