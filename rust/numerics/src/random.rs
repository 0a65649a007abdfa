//! Random streams keyed by work item, so that results do not depend on the thread count.

use rand::{Rng, SeedableRng};
use rand_distr::{Distribution, StandardNormal};
use rand_pcg::Pcg64Dxsm;

use crate::vector::{normal_pair, radius_squared, widest};

/// O'Neill's PCG64 DXSM generator, as described at <https://github.com/fanf2/pcg-dxsm>.
pub struct Stream(Pcg64Dxsm);

impl Stream {
    pub fn new(seed: u64, item: u64) -> Self {
        let scrambled = Pcg64Dxsm::seed_from_u64(seed).next_u64();
        Self(Pcg64Dxsm::seed_from_u64(scrambled ^ item))
    }

    #[inline]
    pub fn normal(&mut self) -> f64 {
        StandardNormal.sample(&mut self.0)
    }

    /// Several times as fast as drawing one by one. The words come from SplitMix64, which can jump to any place.
    pub fn fill_normal(&mut self, values: &mut [f64]) {
        if values.len() % 2 == 1 {
            values[values.len() - 1] = self.normal();
        }
        let ((first, second), key) = (values.split_at_mut(values.len() / 2), self.0.next_u64());
        widest(
            #[inline(always)]
            move || fill_pairs(first, second, key),
        );
    }

    /// Uniform on the open interval (0, 1), so that every quantile function is finite.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        ((self.0.next_u64() >> 12) as f64 + 0.5) * f64::EPSILON
    }
}

/// The increment of SplitMix64. It is odd, so the counter visits every word.
const GOLDEN_WORD: u64 = 0x9e37_79b9_7f4a_7c15;

/// Several short loops overlap better in the processor than one long one. The random words wait in the floats' places.
#[inline(always)]
fn fill_pairs(first: &mut [f64], second: &mut [f64], mut counter: u64) {
    let pairs = first.len();
    for half in [&mut *first, &mut second[..pairs]] {
        for word in half {
            counter = counter.wrapping_add(GOLDEN_WORD);
            *word = f64::from_bits(mixed(counter));
        }
    }
    for word in first.iter_mut() {
        *word = radius_squared(word.to_bits());
    }
    for (first, second) in first.iter_mut().zip(second) {
        (*first, *second) = normal_pair(*first, second.to_bits());
    }
}

/// The output function of SplitMix64: Steele, Lea and Flood (2014), as cited in `source/splitmix64.h` of
/// <https://github.com/lemire/testingRNG>.
#[inline(always)]
fn mixed(word: u64) -> u64 {
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

/// Multiples of this number modulo 1 are as evenly spread as any sequence can be.
pub const GOLDEN_STEP: f64 = 0.618_033_988_749_894_9;
