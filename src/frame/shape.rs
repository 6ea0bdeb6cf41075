//! Whether a depth map and a texture of different sizes show the same field of view.

use ndarray::Array2;

use super::picture::Picture;
use super::plane::{from_rows, row, size_text};

/// Rows and columns.
type Dim = (usize, usize);

/// Depth of any size may differ from its texture in aspect ratio by this much.
const MAX_STRETCH_PERCENT: usize = 6;
/// Depth networks round both sides of their result to a multiple of one of these.
const NETWORK_BLOCKS: [usize; 4] = [14, 16, 32, 64];
/// Rounding to those may change the aspect ratio by this much, as from 640x360 to 640x320.
const MAX_ROUNDING_PERCENT: usize = 15;
/// In depth whose long side is shorter than this, whole blocks are taken for chance.
const MIN_NETWORK_SIDE: usize = 128;
/// Encoders pad a frame to a multiple of one of these.
const CODING_BLOCKS: [usize; 4] = [8, 16, 32, 64];

/// Refuses a texture that cannot show the same field of view as a depth map, at its size or larger.
pub fn check_covers(texture: Dim, depth: Dim) -> Result<(), String> {
    check_same_shape(texture, depth)?;
    if !covers(texture, depth) {
        return Err(format!(
            "{}; give a texture at least as large as the depth",
            sizes(texture, depth)
        ));
    }
    Ok(())
}

/// Refuses a texture that cannot show the same field of view as a depth map, whichever is larger.
pub fn check_same_shape(texture: Dim, depth: Dim) -> Result<(), String> {
    // Sides that are multiples of 14 come from a network, and not from before an encoder's padding.
    let is_from_network = depth.0.is_multiple_of(14) && depth.1.is_multiple_of(14);
    let is_padded = is_padded(texture, depth, &CODING_BLOCKS) && !is_from_network;

    let [tall, wide] = [texture.0 * depth.1, texture.1 * depth.0];
    let max_percent = match is_rounded_by_network(texture, depth) {
        true => MAX_ROUNDING_PERCENT,
        false => MAX_STRETCH_PERCENT,
    };
    let by_whole_pixels = texture.0 + texture.1;
    let tolerance = by_whole_pixels.max(tall.min(wide) * max_percent / 100);
    if is_padded || tall.abs_diff(wide) >= tolerance {
        return Err(format!(
            "{}, another aspect ratio; crop both to the same field of view",
            sizes(texture, depth)
        ));
    }
    Ok(())
}

/// A warning if the depth is its texture's size padded to whole macroblocks, like 1920x1088 for
/// 1920x1080. The sizes alone do not tell that from a network's rounding.
pub fn padding_warning(texture: Dim, depth: Dim) -> Option<String> {
    is_padded(depth, texture, &CODING_BLOCKS[..2]).then(|| {
        format!(
            "{}, so the depth is scaled to fit; if an encoder padded it, crop it instead",
            sizes(texture, depth)
        )
    })
}

fn covers(texture: Dim, depth: Dim) -> bool {
    texture.0 >= depth.0 && texture.1 >= depth.1
}

fn sizes(texture: Dim, depth: Dim) -> String {
    format!(
        "the texture is {} and the depth {}",
        size_text(texture),
        size_text(depth)
    )
}

/// Whether `large` is `small` with one side padded to whole blocks.
fn is_padded(large: Dim, small: Dim, blocks: &[usize]) -> bool {
    let is_padding = |large: usize, small: usize| {
        let mut padded = blocks.iter().map(|&block| small.next_multiple_of(block));
        large > small && padded.any(|side| side == large)
    };
    large.0 == small.0 && is_padding(large.1, small.1)
        || large.1 == small.1 && is_padding(large.0, small.0)
}

/// Whether the depth is whole blocks, and its short side is less than a block from what its long
/// side and the texture's aspect ratio ask for.
fn is_rounded_by_network(texture: Dim, depth: Dim) -> bool {
    let mismatch = (texture.0 * depth.1).abs_diff(texture.1 * depth.0);
    let fits = |block: usize| {
        let is_whole = depth.0.is_multiple_of(block) && depth.1.is_multiple_of(block);
        is_whole && mismatch < block * texture.0.max(texture.1)
    };
    depth.0.max(depth.1) >= MIN_NETWORK_SIDE && NETWORK_BLOCKS.into_iter().any(fits)
}

impl Picture {
    /// Depth that has its texture's shape but exceeds it on a side, scaled to the texture's size.
    /// Each pixel takes the nearest sample, which invents no depth between two surfaces.
    pub fn fitted_to_texture(&self, texture: Dim) -> Option<Self> {
        let own = self.format.dim();
        if !self.is_grey() || covers(texture, own) || check_same_shape(texture, own).is_err() {
            return None;
        }
        let planes = self.planes.iter();
        Some(Self {
            format: self.format.with_dim(texture),
            planes: planes.map(|plane| nearest(plane, texture)).collect(),
            floats: self.floats.as_ref().map(|plane| nearest(plane, texture)),
            ..*self
        })
    }
}

fn nearest<T: Copy + Default + Send + Sync>(plane: &Array2<T>, dim: Dim) -> Array2<T> {
    let source = |index: usize, from: usize, to: usize| (2 * index + 1) * from / (2 * to);
    let columns: Vec<usize> = (0..dim.1)
        .map(|x| source(x, plane.ncols(), dim.1))
        .collect();
    from_rows(dim, |y, out| {
        let samples = row(plane, source(y, plane.nrows(), dim.0));
        for (out, &x) in out.iter_mut().zip(&columns) {
            *out = samples[x];
        }
    })
}
