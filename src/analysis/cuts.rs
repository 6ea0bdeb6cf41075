//! Finds the cuts of one view, and tells them from flashes, fades and fast motion.
//!
//! Each block of a frame's thumbnail is searched for in the frame before. The share that is not
//! found is the frame's novelty. Motion leaves it low because the search is wide, and a fade
//! because the search is repeated with the gain and offset removed. A flash changes the texture
//! but not the depth.

use super::thumbnail::{HEIGHT, Thumbnail, WIDTH};

const BLOCK: usize = 8;
/// How far a block is searched for, in cells down and across: about a third of the frame.
const SEARCH: (usize, usize) = (12, 20);
/// On the training scenes, a pan of a fifth of the frame stays below 0.45, and nineteen cuts in
/// twenty are above 0.62.
const CUT_NOVELTY: f32 = 0.55;
/// Depth this new is of another shot, whatever the texture shows.
const CERTAIN_NOVELTY: f32 = 0.7;
/// Depth less new than this is of the same shot, whatever the texture shows.
const MIN_DEPTH_NOVELTY: f32 = 0.3;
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

/// The least difference of a block from any in `earlier` that lies within `reach` of it.
fn best_match(now: &[f32], at: (usize, usize), earlier: &[f32], reach: (usize, usize)) -> f32 {
    let within = |place: usize, reach: usize, side: usize| {
        place.saturating_sub(reach)..=(place + reach).min(side - BLOCK)
    };
    let mut least = f32::MAX;
    for y in within(at.0, reach.0, HEIGHT) {
        for x in within(at.1, reach.1, WIDTH) {
            least = least.min(difference(now, at, earlier, (y, x)));
        }
    }
    least
}

/// The share of a frame's detail, from 0 to 1, that `earlier` does not hold.
fn unmatched(now: &Thumbnail, earlier: &[f32], uncertainty: f32, reach: (usize, usize)) -> f32 {
    let corners = (0..HEIGHT).step_by(BLOCK);
    let corners = corners.flat_map(|y| (0..WIDTH).step_by(BLOCK).map(move |x| (y, x)));
    let mut lost = 0.0;
    let mut total = 0.0;
    for at in corners {
        let detail = deviation(&now.cells, at);
        let weight = ((detail - now.uncertainty) / (0.25 * now.contrast)).min(1.0);
        if weight > 0.0 {
            let residual = best_match(&now.cells, at, earlier, reach) - uncertainty;
            lost += weight * (residual / (detail + 0.1 * now.contrast)).clamp(0.0, 1.0);
            total += weight;
        }
    }
    // A frame with less than one block of detail cannot show that it is new.
    lost / f32::max(total, 1.0)
}

/// How new a frame is, from 0 to 1. The search stops early once the result is below `enough`.
fn novelty(now: &Thumbnail, earlier: &Thumbnail, enough: f32) -> f32 {
    let gain = Some(now.contrast / earlier.contrast).filter(|gain| gain.is_finite());
    let gain = gain.unwrap_or(1.0);
    let faded = earlier.cells.iter();
    let faded: Vec<f32> = faded
        .map(|cell| (cell - earlier.mean) * gain + now.mean)
        .collect();

    let mut least = 1.0f32;
    for reach in [(0, 0), (2, 2), SEARCH] {
        for (cells, gain) in [(&earlier.cells, 1.0), (&faded, gain)] {
            let uncertainty = now.uncertainty.hypot(gain * earlier.uncertainty) * 0.8;
            least = least.min(unmatched(now, cells, uncertainty, reach));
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
