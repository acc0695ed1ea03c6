//! Seeded random and quasi-random numbers.

use rand::SeedableRng;

/// The random generator of the whole project. Its state can be saved, and its stream is the same
/// on every machine.
pub type Generator = rand_pcg::Pcg64Mcg;

/// The generator for one purpose. Streams of different names are independent, so drawing more
/// from one never shifts another.
pub fn generator(seed: u64, stream: &str) -> Generator {
    Generator::seed_from_u64(derive_seed(seed, stream))
}

/// The seed of the stream named `stream`.
pub fn derive_seed(seed: u64, stream: &str) -> u64 {
    stream.bytes().fold(split_mix(seed), |state, byte| {
        split_mix(state ^ u64::from(byte))
    })
}

/// One step of SplitMix64 (Steele, Lea and Flood 2014).
fn split_mix(state: u64) -> u64 {
    let z = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

/// An Owen-scrambled Sobol sequence in the mapped box.
///
/// After every 65,536 points the sequence goes on with a new scrambling.
#[derive(Clone, Debug)]
pub(crate) struct SobolPoints {
    dims: usize,
    seed: u64,
}

impl SobolPoints {
    /// The sequence in `dims` dimensions.
    pub(crate) fn new(dims: usize, seed: u64) -> Self {
        Self {
            dims,
            seed: derive_seed(seed, "sobol"),
        }
    }

    /// Fills `points` with the points from number `first` on.
    pub(crate) fn fill(&self, first: u64, points: &mut [f64]) {
        let sets = sobol_burley::NUM_DIMENSION_SETS_4D as usize;
        for (index, point) in (first..).zip(points.chunks_mut(self.dims.max(1))) {
            for (set, values) in point.chunks_mut(4).enumerate() {
                let round = (index >> 16) ^ ((set / sets) as u64) << 48;
                let seed = split_mix(self.seed ^ round) as u32;
                let unit =
                    sobol_burley::sample_4d((index & 0xffff) as u32, (set % sets) as u32, seed);
                for (value, unit) in values.iter_mut().zip(unit) {
                    *value = 2.0 * f64::from(unit) - 1.0;
                }
            }
        }
    }
}
