//! The standard normal distribution.

use std::f64::consts::FRAC_1_SQRT_2;

use super::polynomial;
use crate::vector;

pub const LN_SQRT_2PI: f64 = 0.918_938_533_204_672_8;
/// The density at the mean.
const PEAK: f64 = 0.398_942_280_401_432_7;
/// Past this many standard deviations the continued fraction for the hazard has converged.
const FAR: f64 = 12.0;

#[inline(always)]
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

/// The log of the upper tail, and the hazard. It has no branches, and is meant for vector code.
#[inline(always)]
pub fn ln_tail_and_hazard(z: f64) -> (f64, f64) {
    let (per_distance, fall) = (1.0 / (z.abs() + TAIL_PIVOT), -0.5 * z * z);
    let scaled = per_distance * vector::series(1.0 - 2.0 * TAIL_PIVOT * per_distance, SCALED_TAIL);
    // Below the mean, the upper tail is what the mirrored one leaves.
    let (is_below, height) = (z < 0.0, vector::exp(fall));
    let left = 1.0 - height * scaled;
    let (argument, rest) =
        if is_below { (left, ((1.0 - left) - height * scaled) * (2.0 - left)) } else { (scaled, fall) };
    (vector::ln(argument) + rest, PEAK * if is_below { height } else { 1.0 } / argument)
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
const TAIL_PIVOT: f64 = 5.0;
/// (z + 5) exp(z² / 2) cdf(-z) for z from 0 on, in powers of (z - 5) / (z + 5): mpmath's Chebyshev fit, to 2e-17.
#[rustfmt::skip]
const SCALED_TAIL: [f64; 24] = [
    0.769193049750063, -0.6653825028900568, 0.49530561596998063, -0.31353315667128584,
    0.16502036617018967, -0.06911863870695671, 0.02079506680331947, -0.002993376760347635,
    -0.0007978694284287862, 0.0005448989774454366, -5.9375585163440916e-5, -4.976236467507681e-5,
    1.6680843519640492e-5, 3.979457180792049e-6, -2.768861633372941e-6, -3.337060350835977e-7,
    4.334561019475754e-7, 3.87533092243584e-8, -6.740161179772032e-8, -7.068045653980906e-9,
    9.268659037027118e-9, 1.322102962781694e-9, -7.842796363635921e-10, -1.4191921893580604e-10,
];
