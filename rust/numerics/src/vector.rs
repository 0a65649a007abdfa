//! Functions without branches, which the compiler turns into vector code for the processor at hand. They use no fused
//! operations and add in a fixed order, so every processor gives the same bits.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, LN_2, LOG2_E};

use crate::lanes::{LANES, Lanes};

/// Adding this rounds to a whole number, which is then in the low bits.
const ROUNDER: f64 = (3u64 << 51) as f64;
const MANTISSA: u64 = (1 << 52) - 1;
/// ln 2 in two parts, the first so short that its whole multiples are exact.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0xffff_ffff);
const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;
/// The items whose terms are worked out in one loop.
const RUN: usize = 64;

/// Runs `work` with the widest instructions that there are. It must be marked `#[inline(always)]` to get them, and
/// should own the numbers that it uses: the compiler cannot tell that stores leave borrowed ones unchanged.
#[inline(always)]
pub fn widest<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// The last values are padded to a whole vector, since in scalar code each would take as long as eight.
#[inline(always)]
pub fn replace(values: &mut [f64], f: impl Fn(f64) -> f64) {
    widest(
        #[inline(always)]
        move || {
            let (f, (whole, rest)) = (f, values.as_chunks_mut::<LANES>());
            let mut last = [rest.last().copied().unwrap_or_default(); LANES];
            last.iter_mut().zip(&*rest).for_each(|(place, &value)| *place = value);
            for run in [whole.as_flattened_mut(), &mut last[..rest.len().next_multiple_of(LANES)]] {
                for value in run {
                    *value = f(*value);
                }
            }
            rest.iter_mut().zip(last).for_each(|(value, found)| *value = found);
        },
    );
}

/// The terms of a run of items are stored and then added lane by lane, so that the order of adding is fixed.
#[inline(always)]
pub fn sums<Item: Copy, const N: usize>(items: &[Item], terms: impl Fn(&Item) -> [f64; N]) -> [f64; N] {
    let Some(&filler) = items.last() else { return [0.0; N] };
    widest(
        #[inline(always)]
        move || {
            let (whole, rest) = items.split_at(items.len() - items.len() % LANES);
            let (mut sums, mut stored, mut last) = ([Lanes::ZERO; N], [[0.0; RUN]; N], [filler; LANES]);
            last.iter_mut().zip(rest).for_each(|(place, &item)| *place = item);
            let padded = (!rest.is_empty()).then_some((&last[..], rest.len()));
            for (run, used) in whole.chunks(RUN).map(|run| (run, run.len())).chain(padded) {
                for i in 0..run.len().min(RUN) {
                    for (column, term) in stored.iter_mut().zip(terms(&run[i])) {
                        column[i] = if i < used { term } else { 0.0 };
                    }
                }
                for (sum, column) in sums.iter_mut().zip(&stored) {
                    for &eight in &column.as_chunks().0[..run.len() / LANES] {
                        *sum += Lanes(eight);
                    }
                }
            }
            sums.map(Lanes::sum)
        },
    )
}

/// 1 / first!, and then every `step`th.
const fn inverse_factorials<const N: usize>(first: usize, step: usize) -> [f64; N] {
    let (mut terms, mut factorial, mut k) = ([1.0; N], 1.0, 1);
    while k <= first + step * (N - 1) {
        factorial *= k as f64;
        if k >= first && (k - first).is_multiple_of(step) {
            terms[(k - first) / step] = 1.0 / factorial;
        }
        k += 1;
    }
    terms
}

/// The even and the odd powers are summed side by side.
#[inline(always)]
pub(crate) fn series<const N: usize>(x: f64, terms: [f64; N]) -> f64 {
    let (square, mut even, mut odd) = (x * x, terms[N - 2], terms[N - 1]);
    for pair in (0..N / 2 - 1).rev() {
        (even, odd) = (even * square + terms[2 * pair], odd * square + terms[2 * pair + 1]);
    }
    even + x * odd
}

/// k and m with e^x = 2^k (1 + m).
#[inline(always)]
fn split_exp(x: f64) -> (f64, f64) {
    let k = (x * LOG2_E + ROUNDER) - ROUNDER;
    let r = (x - k * LN_2_HIGH) - k * LN_2_LOW;
    (k, r + r * r * series(r, const { inverse_factorials::<12>(2, 1) }))
}

/// For the nearest whole k, from -1022 to 1023.
#[inline(always)]
fn two_to(k: f64) -> f64 {
    f64::from_bits((k + (ROUNDER + 1023.0)).to_bits() << 52)
}

#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let (k, m) = split_exp(x.clamp(-750.0, 710.0));
    // Two factors reach the subnormal numbers and infinity.
    let half = (0.5 * k + ROUNDER) - ROUNDER;
    (1.0 + m) * two_to(half) * two_to(k - half)
}

/// 1 - e^x, for x of 0 or less.
#[inline(always)]
pub fn one_minus_exp(x: f64) -> f64 {
    let (k, m) = split_exp(x.clamp(-50.0, 0.0));
    (1.0 - two_to(k)) - two_to(k) * m
}

/// e^x - 1, accurate for small x.
#[inline(always)]
pub fn exp_m1(x: f64) -> f64 {
    let (k, m) = split_exp(x.clamp(-50.0, 710.0));
    // Half of the power is taken, so that the largest floats are reached.
    let half = two_to(k - 1.0);
    2.0 * ((half - 0.5) + half * m)
}

/// For a normal, positive x times 2^`shift`.
#[inline(always)]
fn ordinary_ln(x: f64, shift: f64) -> f64 {
    let bits = x.to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let k = f64::from_bits(bits >> 52 | ROUNDER.to_bits()) - (ROUNDER + 1023.0) + shift;
    let f = f64::from_bits((bits & MANTISSA) + FRAC_1_SQRT_2.to_bits()) - 1.0;
    // ln(1 + f) is 2 atanh s, and 2 s is f - s f.
    let s = f / (2.0 + f);
    let rest = s * s * series(s * s, [3.0, 5.0, 7.0, 9.0, 11.0, 13.0, 15.0, 17.0, 19.0, 21.0].map(|n: f64| 2.0 / n));
    k * LN_2_HIGH + (f - (s * (f - rest) - k * LN_2_LOW))
}

#[inline(always)]
pub fn ln(x: f64) -> f64 {
    let (factor, shift) = if x < f64::MIN_POSITIVE { ((1u64 << 54) as f64, -54.0) } else { (1.0, 0.0) };
    let ordinary = ordinary_ln(x * factor, shift);
    let unusual = if x == 0.0 { f64::NEG_INFINITY } else { x + if x < 0.0 { f64::NAN } else { 0.0 } };
    if (x > 0.0) & (x < f64::INFINITY) { ordinary } else { unusual }
}

/// ln(1 + x), accurate for small x.
#[inline(always)]
pub fn ln_1p(x: f64) -> f64 {
    let sum = 1.0 + x;
    // What the sum has lost to rounding is put back to first order.
    ln(sum) + if x.abs() < 0.5 { (x - (sum - 1.0)) * (2.0 - sum) } else { 0.0 }
}

/// ln(1 + e^x).
#[inline(always)]
pub fn softplus(x: f64) -> f64 {
    (if x > 0.0 { x } else { 0.0 }) + ln_1p(exp(-x.abs()))
}

/// ln(e^a + e^b), to an absolute 1e-16.
#[inline(always)]
pub fn ln_sum(a: f64, b: f64) -> f64 {
    let gap = (a - b).abs();
    let (k, m) = split_exp(if gap < 50.0 { -gap } else { -50.0 });
    (if a > b { a } else { b }) + ordinary_ln(1.0 + (1.0 + m) * two_to(k), 0.0)
}

#[inline(always)]
fn from_1_to_2(word: u64) -> f64 {
    f64::from_bits(word >> 12 | 1f64.to_bits())
}

/// The sum of the squares of two standard normals, from a random word.
#[inline(always)]
pub(crate) fn radius_squared(word: u64) -> f64 {
    (2.0 * ordinary_ln(2.0 - from_1_to_2(word), 0.0)).abs()
}

/// Those two normals, from another word: the method of Box and Muller (1958), as described at
/// <https://github.com/algorithm-archivists/algorithm-archive/blob/main/contents/box_muller/box_muller.md>.
#[inline(always)]
pub(crate) fn normal_pair(square: f64, word: u64) -> (f64, f64) {
    // The angle, once doubled, covers half of the circle. The radius's sign gives the other half.
    let (angle, radius) = (FRAC_PI_2 * (from_1_to_2(word) - 1.5), f64::from_bits(square.sqrt().to_bits() | word << 63));
    let sine = angle * series(-angle * angle, const { inverse_factorials::<8>(1, 2) });
    let cosine = series(-angle * angle, const { inverse_factorials::<10>(0, 2) });
    (radius * (1.0 - 2.0 * sine * sine), radius * 2.0 * sine * cosine)
}

#[expect(clippy::redundant_closure, reason = "only a closure can be forced inline, into the vector code")]
pub fn one_minus_exp_each(values: &mut [f64]) {
    replace(
        values,
        #[inline(always)]
        |x| one_minus_exp(x),
    );
}
