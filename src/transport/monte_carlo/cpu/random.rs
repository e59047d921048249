//! Random bits for the vector kernel.

use super::lanes::Floats;
use super::pool::{Column, SLOTS};
use crate::seed::Generator;
use fearless_simd::{prelude::*, u32x16};
use rand::RngExt;
use rand::seq::SliceRandom;
use std::f64::consts::TAU;
use std::sync::LazyLock;

const STREAMS: usize = 16;

/// Sixteen streams of xoshiro128+ (Blackman and Vigna 2021). The count is fixed, so that every
/// instruction set draws the same numbers.
pub struct Streams {
    state: [[u32; STREAMS]; 4],
}

impl Streams {
    pub fn new(rng: &mut Generator) -> Self {
        Self { state: rng.random() }
    }
}

/// Fills at least the first `count` entries of `bits`.
#[inline(always)]
pub fn fill<S: Simd>(simd: S, streams: &mut Streams, bits: &mut Column<u32>, count: usize) {
    let state = &mut streams.state;
    let mut a = u32x16::from_slice(simd, &state[0]);
    let mut b = u32x16::from_slice(simd, &state[1]);
    let mut c = u32x16::from_slice(simd, &state[2]);
    let mut d = u32x16::from_slice(simd, &state[3]);
    for chunk in bits.0.chunks_exact_mut(STREAMS).take(count.div_ceil(STREAMS)) {
        (a + d).store_slice(chunk);
        let shifted = b << 9;
        c ^= a;
        d ^= b;
        b ^= c;
        a ^= d;
        c ^= shifted;
        d = (d << 11) | (d >> 21);
    }
    *state = [a.to_array(), b.to_array(), c.to_array(), d.to_array()];
}

/// Every Fourier moment of an azimuth below this order is that of a continuous one.
const AZIMUTHS: usize = 1024;

/// The cosines and sines of evenly spaced angles, in a ring that each batch shuffles anew.
///
/// A step reads the ring from one random place on, slot by slot. For any one photon that is a uniform
/// azimuth, independent of all its others, at the price of two loads.
pub struct Azimuths([[f32; AZIMUTHS + SLOTS]; 2]);

impl Azimuths {
    pub fn new(rng: &mut Generator) -> Self {
        static CIRCLE: LazyLock<[[f32; 2]; AZIMUTHS]> = LazyLock::new(|| {
            std::array::from_fn(|step| {
                let (sin, cos) = (TAU * (step as f64 + 0.5) / AZIMUTHS as f64).sin_cos();
                [cos as f32, sin as f32]
            })
        });
        let mut ring = *CIRCLE;
        ring.shuffle(rng);
        Self([0, 1].map(|part| std::array::from_fn(|at| ring[at % AZIMUTHS][part])))
    }

    #[inline(always)]
    pub fn draw(&self, rng: &mut Generator) -> Draw<'_> {
        let bits: u64 = rng.random();
        let first = bits as usize % AZIMUTHS;
        let azimuths =
            self.0.each_ref().map(|ring| ring[first..].first_chunk().expect("the ring is padded by a pool"));
        Draw { azimuths, dither: (bits >> 32) as u32 }
    }
}

/// What all the photons of one step draw together.
#[derive(Clone, Copy)]
pub struct Draw<'a> {
    azimuths: [&'a [f32; SLOTS]; 2],
    /// The random bits for `math::dithered_uniform`.
    pub dither: u32,
}

impl Draw<'_> {
    /// The cosines and the sines, from slot `first` on.
    #[inline(always)]
    pub fn azimuth<S: Simd>(&self, simd: S, first: usize) -> [Floats<S>; 2] {
        [Floats::load(simd, &self.azimuths[0][first..]), Floats::load(simd, &self.azimuths[1][first..])]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::seed::Seed;
    use fearless_simd::{Level, dispatch};
    use rand::SeedableRng;

    #[test]
    fn each_lane_is_the_published_generator() {
        let mut streams = Streams::new(&mut Seed::new(5).generator());
        let lane = 11;
        let seed = std::array::from_fn(|byte| streams.state[byte / 4][lane].to_le_bytes()[byte % 4]);
        let mut published = rand_xoshiro::Xoshiro128Plus::from_seed(seed);
        let mut bits = Column::default();
        for _ in 0..2 {
            dispatch!(Level::new(), simd => fill(simd, &mut streams, &mut bits, 64));
            assert!((0..4).all(|draw| bits.0[draw * STREAMS + lane] == published.random::<u32>()));
        }
    }
}
