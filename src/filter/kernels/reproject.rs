//! Another view's depth, as this view sees it.

use crate::context::Neighbour;
use crate::frame::{Plane, row};
use crate::simd::Cpu;

/// Marks the pixels that the other view does not show.
pub const UNSEEN: f32 = -1.0;

/// `levels` is the neighbour's depth, and `dim` this view's size.
pub fn reprojected(cpu: Cpu, neighbour: &Neighbour, levels: &Plane, dim: (usize, usize)) -> Plane {
    let mut warped = Plane::from_elem(dim, UNSEEN);
    for y in 0..levels.nrows() {
        let landed = neighbour.back.row(cpu, y, row(levels, y));
        let known = neighbour.depth.known.as_ref().map(|known| row(known, y));
        for x in (0..levels.ncols()).filter(|&x| known.is_none_or(|known| known[x])) {
            let (u, v) = (landed.x[x] + 0.5, landed.y[x] + 0.5);
            if u >= 0.0
                && v >= 0.0
                && let Some(nearest) = warped.get_mut((v as usize, u as usize))
            {
                *nearest = nearest.max(landed.level[x].max(0.0));
            }
        }
    }
    warped
}

/// A row of the reprojected depth. A crack of one pixel takes the farther of its sides.
pub fn seen_row(reprojected: &Plane, y: usize) -> Vec<f32> {
    let levels = row(reprojected, y);
    let beside = |x: usize| levels[x.saturating_sub(1)].min(levels[(x + 1).min(levels.len() - 1)]);
    let seen = |(x, &level): (usize, &f32)| if level == UNSEEN { beside(x) } else { level };
    levels.iter().enumerate().map(seen).collect()
}
