//! Eight numbers that are worked on side by side, for many small problems of one shape.
//!
//! Everything here is inlined, so that within [`widest`](crate::vector::widest) it becomes vector code.

use std::array::from_fn;
use std::ops::{Add, AddAssign, Mul, Neg, Sub};

/// The floats in the widest vector, that of AVX-512.
pub const LANES: usize = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(64))]
pub struct Lanes(pub [f64; LANES]);

impl Lanes {
    pub const ZERO: Self = Self::all(0.0);
    pub const ONE: Self = Self::all(1.0);

    #[inline(always)]
    pub const fn all(value: f64) -> Self {
        Self([value; LANES])
    }

    /// A value of each of one to eight items. The last fills the lanes that are left.
    #[inline(always)]
    pub fn of<Item>(items: &[Item], value: impl Fn(&Item) -> f64) -> Self {
        Self(from_fn(|lane| value(&items[lane.min(items.len() - 1)])))
    }

    #[inline(always)]
    pub fn map(mut self, f: impl Fn(f64) -> f64) -> Self {
        for x in &mut self.0 {
            *x = f(*x);
        }
        self
    }

    #[inline(always)]
    pub fn zip(mut self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        for lane in 0..LANES {
            self.0[lane] = f(self.0[lane], other.0[lane]);
        }
        self
    }

    /// Where this has NaN, it gives the other.
    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| if a < b { a } else { b })
    }

    /// Where this has NaN, it gives the other.
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    /// ln(e^self + e^other).
    #[inline(always)]
    pub fn ln_sum(mut self, other: Self) -> Self {
        for lane in 0..LANES {
            self.0[lane] = crate::vector::ln_sum(self.0[lane], other.0[lane]);
        }
        self
    }

    #[inline(always)]
    pub fn exceeds_anywhere(self, limit: f64) -> bool {
        self.0.iter().fold(false, |found, &x| found | (x > limit))
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        let [a, b, c, d, e, f, g, h] = self.0;
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }
}

/// Functions of [`vector`](crate::vector), lane by lane.
macro_rules! functions {
    ($($name:ident),*) => {
        impl Lanes {$(
            #[inline(always)]
            pub fn $name(mut self) -> Self {
                for x in &mut self.0 {
                    *x = crate::vector::$name(*x);
                }
                self
            }
        )*}
    };
}
functions!(exp, one_minus_exp, ln, ln_1p, softplus);

macro_rules! operators {
    ($($trait:ident $method:ident $sign:tt),*) => {$(
        impl $trait for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, |a, b| a $sign b)
            }
        }

        impl $trait<f64> for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self $sign Self::all(other)
            }
        }
    )*};
}
operators!(Add add +, Sub sub -, Mul mul *);

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Neg for Lanes {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.map(|x| -x)
    }
}
