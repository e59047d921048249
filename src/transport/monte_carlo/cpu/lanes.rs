//! Several of the processor's vectors, used as one.
//!
//! A step is a long chain of operations that each wait for the last. Doing every operation on a few packets
//! in turn gives the processor independent work for those waits.

use fearless_simd::prelude::*;
use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Neg, Sub};

pub const PACKETS: usize = 2;

#[derive(Clone, Copy)]
pub struct Floats<S: Simd, const N: usize = PACKETS>([S::f32s; N]);

#[derive(Clone, Copy)]
pub struct Words<S: Simd, const N: usize = PACKETS>([S::u32s; N]);

#[derive(Clone, Copy)]
pub struct Mask<S: Simd, const N: usize = PACKETS>([S::mask32s; N]);

/// An array of one expression for each packet. A closure would not inherit the instruction set.
macro_rules! each {
    ($packet:ident => $value:expr) => {{
        let $packet = 0;
        let mut packets = [$value; N];
        for $packet in 1..N {
            packets[$packet] = $value;
        }
        packets
    }};
}

/// Lanes, or one number that stands for the same in every lane.
pub trait Operand<T>: Copy {
    fn like(self, other: T) -> T;
}

macro_rules! lanes {
    ($name:ident, $native:ident, $element:ty, [$($operator:ident $method:ident),*]) => {
        impl<S: Simd, const N: usize> $name<S, N> {
            #[inline(always)]
            pub fn splat(simd: S, value: $element) -> Self {
                Self([S::$native::splat(simd, value); N])
            }

            #[inline(always)]
            pub fn load(simd: S, values: &[$element]) -> Self {
                Self(each!(p => S::$native::from_slice(simd, &values[p * S::$native::LEN..][..S::$native::LEN])))
            }

            #[inline(always)]
            pub fn store(self, values: &mut [$element]) {
                for p in 0..N {
                    self.0[p].store_slice(&mut values[p * S::$native::LEN..][..S::$native::LEN]);
                }
            }
        }

        impl<S: Simd, const N: usize> Operand<$name<S, N>> for $name<S, N> {
            #[inline(always)]
            fn like(self, _: Self) -> Self {
                self
            }
        }

        impl<S: Simd, const N: usize> Operand<$name<S, N>> for $element {
            #[inline(always)]
            fn like(self, other: $name<S, N>) -> $name<S, N> {
                $name::splat(other.0[0].token(), self)
            }
        }

        $(impl<S: Simd, const N: usize, T: Operand<Self>> $operator<T> for $name<S, N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: T) -> Self {
                Self(each!(p => self.0[p].$method(other.like(self).0[p])))
            }
        })*
    };
}

lanes!(Floats, f32s, f32, [Add add, Sub sub, Mul mul, Div div]);
lanes!(Words, u32s, u32, [Add add, Sub sub, Mul mul, BitAnd bitand, BitOr bitor, BitXor bitxor]);

/// Methods that `fearless_simd` has under the same name.
macro_rules! forward {
    ($($method:ident($($argument:ident),*) -> $output:ident;)*) => {
        $(#[inline(always)]
        pub fn $method(self, $($argument: impl Operand<Self>),*) -> $output<S, N> {
            $output(each!(p => self.0[p].$method($($argument.like(self).0[p]),*)))
        })*
    };
}

impl<S: Simd, const N: usize> Floats<S, N> {
    pub const LEN: usize = N * S::f32s::LEN;

    forward! {
        abs() -> Floats;
        sqrt() -> Floats;
        round_ties_even() -> Floats;
        min(other) -> Floats;
        min_precise(other) -> Floats;
        max(other) -> Floats;
        copysign(sign) -> Floats;
        mul_add(factor, addend) -> Floats;
        simd_eq(other) -> Mask;
        simd_lt(other) -> Mask;
        simd_gt(other) -> Mask;
        simd_ge(other) -> Mask;
        to_bits() -> Words;
    }

    /// Toward 0, for values that fit an i32.
    #[inline(always)]
    pub fn truncate(self) -> Words<S, N> {
        Words(each!(p => self.0[p].to_int::<S::i32s>().bitcast()))
    }

    #[cfg(test)]
    pub fn first(self) -> f64 {
        self.0[0][0].into()
    }
}

impl<S: Simd, const N: usize> Neg for Floats<S, N> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(each!(p => -self.0[p]))
    }
}

impl<S: Simd, const N: usize> Words<S, N> {
    /// The floats that have these bits.
    #[inline(always)]
    pub fn as_floats(self) -> Floats<S, N> {
        Floats(each!(p => S::f32s::from_bits(self.0[p])))
    }

    /// The values that these bits have as signed integers.
    #[inline(always)]
    pub fn signed_values(self) -> Floats<S, N> {
        Floats(each!(p => self.0[p].bitcast::<S::i32s>().to_float()))
    }
}

impl<S: Simd, const N: usize> Mask<S, N> {
    #[inline(always)]
    pub fn select(self, if_true: Floats<S, N>, if_false: impl Operand<Floats<S, N>>) -> Floats<S, N> {
        Floats(each!(p => self.0[p].select(if_true.0[p], if_false.like(if_true).0[p])))
    }

    #[inline(always)]
    pub fn or(self, other: Self) -> Self {
        Self(each!(p => self.0[p] | other.0[p]))
    }

    #[inline(always)]
    pub fn from_bits(simd: S, bits: u64) -> Self {
        Self(each!(p => S::mask32s::from_bitmask(simd, bits >> (p * S::f32s::LEN))))
    }

    /// One bit for each lane.
    #[inline(always)]
    pub fn bits(self) -> u64 {
        let mut bits = 0;
        for p in 0..N {
            bits |= self.0[p].to_bitmask() << (p * S::f32s::LEN);
        }
        bits
    }
}
