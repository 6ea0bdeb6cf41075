//! Finds the cuts of one view, and tells them from flashes, fades and fast motion.
//!
//! Each block of a frame's thumbnail is searched for in the frame before. The share that is not
//! found is the frame's novelty. Motion leaves it low because the search is wide, and a fade
//! because the search is repeated with the gain and offset removed. A flash changes the texture
//! but not the depth.

use super::thumbnail::{HEIGHT, Thumbnail, WIDTH};

const BLOCK: usize = 8;
/// How far a block is searched for, in cells down and across: about a third of the frame.
const SEARCH: (isize, isize) = (12, 20);
const NEAR: (isize, isize) = (2, 2);
/// Some block of another scene is often similar, so one that moves by itself must match this much
/// better than one that stays or moves with the camera.
const LONE_MATCH_PENALTY: f32 = 2.5;
/// On the training scenes, a pan of a fifth of the frame stays below 0.53, and nineteen cuts in
/// twenty are above 0.78.
const CUT_NOVELTY: f32 = 0.55;
/// Depth this new is of another shot, whatever the texture shows.
const CERTAIN_NOVELTY: f32 = 0.65;
/// Depth less new than this is of the same shot, whatever the texture shows.
const MIN_DEPTH_NOVELTY: f32 = 0.35;
/// A cut must stand out by this much from the frame before, which violent motion does not.
const MIN_RISE: f32 = 0.15;

fn block_row(cells: &[f32], y: usize, x: usize) -> &[f32; BLOCK] {
    cells[y * WIDTH + x..]
        .first_chunk()
        .expect("blocks lie within the thumbnail")
}

/// The mean absolute difference of two blocks, given by their corners.
fn difference(a: &[f32], (ay, ax): (usize, usize), b: &[f32], (by, bx): (usize, usize)) -> f32 {
    let mut sums = [0.0; BLOCK];
    for dy in 0..BLOCK {
        let (a, b) = (block_row(a, ay + dy, ax), block_row(b, by + dy, bx));
        for x in 0..BLOCK {
            sums[x] += (a[x] - b[x]).abs();
        }
    }
    sums.iter().sum::<f32>() / (BLOCK * BLOCK) as f32
}

/// The mean absolute deviation of a block's cells.
fn deviation(cells: &[f32], (y, x): (usize, usize)) -> f32 {
    let values = || (0..BLOCK).flat_map(|dy| block_row(cells, y + dy, x));
    let mean = values().sum::<f32>() / (BLOCK * BLOCK) as f32;
    values().map(|value| (value - mean).abs()).sum::<f32>() / (BLOCK * BLOCK) as f32
}

/// Noise adds to a deviation in quadrature.
fn beyond_noise(deviation: f32, noise: f32) -> f32 {
    ((deviation - noise) * (deviation + noise)).max(0.0).sqrt()
}

/// A block of the current thumbnail that has detail.
struct Block {
    at: (usize, usize),
    weight: f32,
    /// A difference of this size means that the block is not found at all.
    scale: f32,
}

fn blocks(now: &Thumbnail) -> Vec<Block> {
    let corners = (0..HEIGHT).step_by(BLOCK);
    let corners = corners.flat_map(|y| (0..WIDTH).step_by(BLOCK).map(move |x| (y, x)));
    let block = |at| {
        let detail = deviation(&now.cells, at);
        (detail > now.uncertainty).then(|| Block {
            at,
            weight: ((detail - now.uncertainty) / (0.25 * now.contrast)).min(1.0),
            scale: beyond_noise(detail, 0.8 * now.uncertainty) + 0.1 * now.contrast,
        })
    };
    corners.filter_map(block).collect()
}

/// A search for the blocks of a frame in an earlier one.
struct Search<'a> {
    now: &'a [f32],
    earlier: &'a [f32],
    blocks: &'a [Block],
    /// The part of a difference that noise explains.
    uncertainty: f32,
}

/// The shifts within `reach` of `middle`, down and across.
fn shifts(middle: (isize, isize), reach: (isize, isize)) -> impl Iterator<Item = (isize, isize)> {
    let across = move |dy| (-reach.1..=reach.1).map(move |dx| (middle.0 + dy, middle.1 + dx));
    (-reach.0..=reach.0).flat_map(across)
}

impl Search<'_> {
    /// From 0 for a perfect match to 1 for none.
    fn mismatch(&self, block: &Block, (dy, dx): (isize, isize)) -> f32 {
        let y = block.at.0.wrapping_add_signed(dy);
        let x = block.at.1.wrapping_add_signed(dx);
        if y > HEIGHT - BLOCK || x > WIDTH - BLOCK {
            return 1.0;
        }
        let residual = difference(self.now, block.at, self.earlier, (y, x));
        (beyond_noise(residual, self.uncertainty) / block.scale).min(1.0)
    }

    fn best(&self, block: &Block, middle: (isize, isize), reach: (isize, isize)) -> f32 {
        let all = shifts(middle, reach).map(|shift| self.mismatch(block, shift));
        all.fold(1.0, f32::min)
    }

    /// A frame with less than one block of detail cannot show that it is new.
    fn mean(&self, of_block: impl Fn(&Block) -> f32) -> f32 {
        let total: f32 = self.blocks.iter().map(|block| block.weight).sum();
        let weighted = self
            .blocks
            .iter()
            .map(|block| block.weight * of_block(block));
        weighted.sum::<f32>() / total.max(1.0)
    }

    fn near_their_places(&self, reach: (isize, isize)) -> f32 {
        self.mean(|block| self.best(block, (0, 0), reach))
    }

    /// Blocks may also move with the camera, or by themselves.
    fn anywhere(&self) -> f32 {
        let rated = shifts((0, 0), SEARCH)
            .map(|shift| (self.mean(|block| self.mismatch(block, shift)), shift));
        let camera = rated
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap_or_default()
            .1;
        self.mean(|block| {
            let expected = self
                .best(block, (0, 0), NEAR)
                .min(self.best(block, camera, NEAR));
            expected.min(LONE_MATCH_PENALTY * self.best(block, (0, 0), SEARCH))
        })
    }
}

/// How new a frame is, from 0 to 1. The search stops early once the result is below `enough`.
fn novelty(now: &Thumbnail, earlier: &Thumbnail, enough: f32) -> f32 {
    let gain = Some(now.contrast / earlier.contrast).filter(|gain| gain.is_finite());
    let gain = gain.unwrap_or(1.0);
    let faded = earlier.cells.iter();
    let faded: Vec<f32> = faded
        .map(|cell| (cell - earlier.mean) * gain + now.mean)
        .collect();

    let blocks = blocks(now);
    let searches = [(&earlier.cells, 1.0), (&faded, gain)].map(|(cells, gain)| Search {
        now: &now.cells,
        earlier: cells,
        blocks: &blocks,
        uncertainty: 0.85 * now.uncertainty.hypot(gain * earlier.uncertainty),
    });
    let cheapest_first: [fn(&Search) -> f32; 3] = [
        |search| search.near_their_places((0, 0)),
        |search| search.near_their_places(NEAR),
        |search| search.anywhere(),
    ];
    let mut least = 1.0f32;
    for method in cheapest_first {
        for search in &searches {
            least = least.min(method(search));
            if least < enough {
                return least;
            }
        }
    }
    least
}

/// Remembers the last frame that showed anything. A blank frame belongs to the shot before it.
#[derive(Clone, Default)]
pub struct CutDetector {
    depth: Option<Thumbnail>,
    texture: Option<Thumbnail>,
    last_novelty: f32,
}

impl CutDetector {
    fn novelty(&self, depth: &Thumbnail, texture: Option<&Thumbnail>) -> f32 {
        let Some(earlier) = &self.depth else {
            return 0.0;
        };
        let of_depth = novelty(depth, earlier, MIN_DEPTH_NOVELTY);
        match texture.zip(self.texture.as_ref()) {
            Some((now, earlier)) if (MIN_DEPTH_NOVELTY..CERTAIN_NOVELTY).contains(&of_depth) => {
                (of_depth * novelty(now, earlier, MIN_DEPTH_NOVELTY)).sqrt()
            }
            _ => of_depth,
        }
    }

    /// Whether a frame shows the same scene as the last that this detector took.
    pub fn recognizes(&self, depth: &Thumbnail, texture: Option<&Thumbnail>) -> bool {
        self.novelty(depth, texture) < CUT_NOVELTY
    }

    /// Takes the next frame whose depth is not blank, and says whether a cut lies before it.
    pub fn is_cut(&mut self, depth: &Thumbnail, texture: Option<&Thumbnail>) -> bool {
        let novelty = self.novelty(depth, texture);
        let is_cut = novelty >= CUT_NOVELTY.max(self.last_novelty + MIN_RISE);
        self.last_novelty = if is_cut { 0.0 } else { novelty };
        self.depth = Some(depth.clone());
        if texture.is_some() || is_cut {
            self.texture = texture.cloned();
        }
        is_cut
    }
}
