//! Floats as whole numbers, which sort several times as fast.

/// A whole number that rises with the float.
#[inline]
pub fn ordinal(x: f64) -> i64 {
    mirrored(x.to_bits() as i64)
}

#[inline]
pub fn with_ordinal(ordinal: i64) -> f64 {
    f64::from_bits(mirrored(ordinal) as u64)
}

#[inline]
fn mirrored(bits: i64) -> i64 {
    if bits < 0 { i64::MIN - bits } else { bits }
}

/// The places of the values, from the least to the greatest. Each place is kept in the last bits of its value, so
/// values that differ only there stay in the order given: for thousands of values, those that share twelve digits.
pub fn ascending(values: &[f64]) -> impl Iterator<Item = usize> + use<> {
    let mask = values.len().next_power_of_two() as i64 - 1;
    let mut keys: Vec<i64> = values.iter().zip(0..).map(|(&x, place)| ordinal(x) & !mask | place).collect();
    keys.sort_unstable();
    keys.into_iter().map(move |key| (key & mask) as usize)
}
