//! Fills holes in two dimensions, from the background.
//!
//! Each renderer first gives a hole's pixels the colour and the disparity of the background at the
//! end of a line through them. That plain fill is streaked, so here its colour is replaced by a
//! mean of the pixels around that have that disparity. The mean is smooth, so it is taken over
//! `cells` of 4x4 pixels, at their corners only, and is interpolated by `nodes`.

mod cells;
mod coverage;
mod nodes;
#[cfg(test)]
mod tests;

use std::str::FromStr;

use rayon::prelude::*;

use crate::error::{Error, unknown};
use crate::frame::{band_height, flat_mut};
use crate::simd::Cpu;
use cells::Cells;
pub use coverage::{Coverage, HolePixel, Target};
use nodes::Nodes;

/// How the pixels that no view shows are filled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(
    feature = "video",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "lowercase")
)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Fill {
    /// With a mean of the background around the hole, which leaves no streaks.
    #[default]
    Smooth,
    /// By repeating the background's last pixel across the hole, as HTM does.
    Plain,
}

impl Fill {
    pub(crate) const NAMES: [&str; 2] = ["smooth", "plain"];
}

impl FromStr for Fill {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match name {
            "smooth" => Ok(Self::Smooth),
            "plain" => Ok(Self::Plain),
            _ => Err(Error::Usage(unknown("fill", name, Self::NAMES))),
        }
    }
}

/// Replaces the plain fill. `to_sample` rounds a value as the planes need it.
pub fn inpaint<T: Copy + Into<f32> + Send + Sync>(
    cpu: Cpu,
    target: Target<T>,
    to_sample: impl Fn(f32) -> T + Sync,
) {
    let Some(mut nodes) = Nodes::around_holes(target.rows, target.format.width) else {
        return;
    };
    let cells = Cells::new(&target, |y| nodes.reach_in_row(y));
    nodes.average(cpu, &cells);

    for (index, plane) in target.planes.iter_mut().enumerate() {
        let (across, down) = target.format.layout.halvings(index);
        let (height, width) = plane.dim();
        let rows = flat_mut(plane).par_chunks_mut(width).enumerate();
        rows.with_min_len(band_height(height) / 2)
            .for_each(|(y, samples)| {
                let holes = target.rows[y << down].smoothed.iter();
                for hole in holes.filter(|hole| hole.x.trailing_zeros() >= across.into()) {
                    let sample = &mut samples[hole.x as usize >> across];
                    let plain: f32 = (*sample).into();
                    let mean = nodes.at(index, y << down, hole.x as usize);
                    *sample = to_sample(plain + hole.share * (mean - plain));
                }
            });
    }
}
