//! Random streams keyed by work item, so that results do not depend on the thread count.

use rand::{Rng, SeedableRng};
use rand_distr::{Distribution, StandardNormal};
use rand_pcg::Pcg64Dxsm;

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

    /// Uniform on the open interval (0, 1), so that every quantile function is finite.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        ((self.0.next_u64() >> 12) as f64 + 0.5) * f64::EPSILON
    }
}

/// Multiples of this number modulo 1 are as evenly spread as any sequence can be.
pub const GOLDEN_STEP: f64 = 0.618_033_988_749_894_9;
