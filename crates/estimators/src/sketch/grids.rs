//! The shifted grids: which counter of each a point falls on.
//!
//! Saved counts mean something only on the same grids, so the way in which a seed gives shifts,
//! groups and hashes is part of the saved format.

use dessca_core::{Domain, derive_seed, wrap};
use pulp::{Arch, Simd, WithSimd};
use serde::{Deserialize, Serialize};

use crate::lanes::LINE;

/// Points that are hashed at a time. So many keep a table in the cache while it is used, and with an
/// odd number of lines, the columns do not compete for the same places there.
pub(super) const BLOCK: usize = 257 * LINE;
/// Points that are turned into columns at a time.
const TILE: usize = LINE;
/// In bandwidths. Averaged over shifts, a cell is a triangle whose standard deviation is `1 / √6`
/// of its width.
const CELL_WIDTH: f64 = 2.5;
/// Adding this rounds to a whole number, which the low bits of the sum then hold.
const ROUNDER: f32 = 1.5 * (1 << 23) as f32;
/// In cells, the furthest that [`ROUNDER`] works. Points beyond count as being there.
const FURTHEST: f64 = ((1 << 22) - 2) as f64;
/// `2³² / φ`, the multiplier of Fibonacci hashing.
const GOLDEN: u32 = 0x9e37_79b9;

/// All that fixes the grids, but for the seed.
#[derive(Clone, Deserialize, PartialEq, Serialize)]
pub(super) struct Layout {
    pub(super) bandwidth: Vec<f64>,
    /// Grids that together see every axis once.
    pub(super) groups: usize,
    /// Such sets of grids.
    pub(super) products: usize,
    pub(super) counters: usize,
}

pub(super) struct Grids {
    /// The cells in a mapped unit, for every value of a [`TILE`] of points.
    scales: Vec<f64>,
    periodic: Vec<usize>,
    /// The grids of the first product, then those of the second, and so on.
    grids: Vec<Vec<Ruler>>,
    /// The bits of a hash that name no counter.
    spare_bits: u32,
    peak: f64,
}

/// One axis of one grid.
struct Ruler {
    axis: usize,
    /// In cells, between -½ and ½.
    shift: f32,
    /// On a periodic axis, the rounded number of the cell that is the first one again.
    seam: Option<u32>,
    multiplier: u32,
}

/// Up to [`BLOCK`] points, axis by axis, in units of cells.
#[derive(Clone)]
pub(super) struct Block {
    columns: Vec<Column<f32>>,
    /// Points on their way into the columns.
    tile: Vec<f32>,
    slots: Box<Column<u32>>,
    len: usize,
}

#[derive(Clone)]
#[repr(align(64))]
struct Column<T>([T; BLOCK]);

impl Block {
    pub(super) fn new(dims: usize) -> Self {
        Self {
            columns: vec![Column([0.0; BLOCK]); dims],
            tile: vec![0.0; TILE * dims],
            slots: Box::new(Column([0; BLOCK])),
            len: 0,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn clear(&mut self) {
        self.len = 0;
    }
}

/// The numbers below `count` in a random order. `rand`'s shuffle may change between its versions.
fn shuffled(count: usize, seed: u64, stream: &str) -> Vec<usize> {
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by_cached_key(|index| derive_seed(seed, &format!("{stream} {index}")));
    order
}

impl Grids {
    pub(super) fn new(domain: &Domain, layout: &Layout, seed: u64) -> Self {
        let (groups, products) = (layout.groups, layout.products);
        let scale = |(axis, bandwidth): (usize, &f64)| {
            let scale = (groups as f64).sqrt() / (CELL_WIDTH * bandwidth);
            if domain.is_periodic(axis) {
                let cells = (2.0 * scale).round().clamp(1.0, FURTHEST);
                (cells / 2.0, true)
            } else {
                (scale, false)
            }
        };
        let scales: Vec<_> = layout.bandwidth.iter().enumerate().map(scale).collect();

        // Along each axis the shifts are evenly spaced, which smooths better than random ones.
        let turns: Vec<_> = (0..domain.dims())
            .map(|axis| shuffled(products, seed, &format!("shifts {axis}")))
            .collect();
        let ruler = |product: usize, axis: usize| {
            let (scale, periodic) = scales[axis];
            Ruler {
                axis,
                shift: (turns[axis][product] as f32 + 0.5) / products as f32 - 0.5,
                seam: periodic.then(|| (ROUNDER + 2.0 * scale as f32).to_bits()),
                multiplier: derive_seed(seed, &format!("hash {product} {axis}")) as u32 | 1,
            }
        };
        let mut grids = Vec::new();
        for product in 0..products {
            let axes = shuffled(domain.dims(), seed, &format!("groups {product}"));
            for group in 0..groups {
                let axes = axes[group..].iter().step_by(groups);
                grids.push(axes.map(|&axis| ruler(product, axis)).collect());
            }
        }
        let peak: f64 = scales.iter().map(|(scale, _)| scale).product();
        Self {
            periodic: (0..domain.dims()).filter(|&axis| scales[axis].1).collect(),
            scales: Vec::from_iter(scales.iter().map(|scale| scale.0)).repeat(TILE),
            grids,
            spare_bits: u32::BITS - layout.counters.ilog2(),
            peak: peak.min(f64::MAX),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.grids.len()
    }

    /// The density where all visits are in one cell.
    pub(super) fn peak(&self) -> f64 {
        self.peak
    }

    /// Appends checked points to `block`, which must have room for them.
    pub(super) fn load(&self, arch: Arch, points: &[f64], block: &mut Block) {
        arch.dispatch(Load {
            grids: self,
            points,
            block,
        });
    }

    /// The counter of `grid` that each point of `block` falls on.
    pub(super) fn slots<'a>(&self, arch: Arch, grid: usize, block: &'a mut Block) -> &'a [u32] {
        arch.dispatch(Hash {
            rulers: &self.grids[grid],
            spare_bits: self.spare_bits,
            block,
        });
        &block.slots.0[..block.len]
    }
}

struct Load<'a> {
    grids: &'a Grids,
    points: &'a [f64],
    block: &'a mut Block,
}

impl WithSimd for Load<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self { grids, block, .. } = self;
        let dims = block.columns.len();
        for points in self.points.chunks(TILE * dims) {
            let tile = &mut block.tile[..points.len()];
            for ((cells, value), scale) in tile.iter_mut().zip(points).zip(&grids.scales) {
                *cells = (value * scale).clamp(-FURTHEST, FURTHEST) as f32;
            }
            for &axis in &grids.periodic {
                for place in (axis..points.len()).step_by(dims) {
                    tile[place] = ((wrap(points[place]) + 1.0) * grids.scales[axis]) as f32;
                }
            }
            let rows = points.len() / dims;
            for (axis, column) in block.columns.iter_mut().enumerate() {
                let column = &mut column.0[block.len..][..rows];
                // A loop of a known length is unrolled.
                if let Some(line) = column.first_chunk_mut::<TILE>() {
                    let values = &tile[axis..][..=(TILE - 1) * dims];
                    for (row, cells) in line.iter_mut().enumerate() {
                        *cells = values[row * dims];
                    }
                } else {
                    for (row, cells) in column.iter_mut().enumerate() {
                        *cells = tile[row * dims + axis];
                    }
                }
            }
            block.len += rows;
        }
    }
}

struct Hash<'a> {
    rulers: &'a [Ruler],
    spare_bits: u32,
    block: &'a mut Block,
}

impl WithSimd for Hash<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let vectors = self.block.len.div_ceil(S::F32_LANES);
        let hashes = &mut S::as_mut_simd_u32s(&mut self.block.slots.0).0[..vectors];
        hashes.fill(simd.splat_u32s(0));
        let (rounder, first) = (simd.splat_f32s(ROUNDER), simd.splat_u32s(ROUNDER.to_bits()));
        for ruler in self.rulers {
            let column = S::as_simd_f32s(&self.block.columns[ruler.axis].0).0;
            let shift = simd.splat_f32s(ruler.shift);
            let multiplier = simd.splat_u32s(ruler.multiplier);
            for (hash, &place) in hashes.iter_mut().zip(column) {
                let rounded = simd.add_f32s(simd.add_f32s(place, shift), rounder);
                let mut cell = simd.transmute_u32s_f32s(rounded);
                if let Some(seam) = ruler.seam {
                    let inside = simd.less_than_u32s(cell, simd.splat_u32s(seam));
                    cell = simd.select_u32s(inside, cell, first);
                }
                *hash = simd.add_u32s(*hash, simd.mul_u32s(cell, multiplier));
            }
        }
        // With a linear hash, two cells that collide would make all pairs that lie alike collide.
        for hash in hashes {
            let high = simd.wrapping_dyn_shr_u32s(*hash, simd.splat_u32s(16));
            let mixed = simd.mul_u32s(simd.xor_u32s(*hash, high), simd.splat_u32s(GOLDEN));
            *hash = simd.wrapping_dyn_shr_u32s(mixed, simd.splat_u32s(self.spare_bits));
        }
    }
}
