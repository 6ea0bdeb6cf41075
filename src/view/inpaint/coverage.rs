//! Which pixels of a row take the background's mean, and how much of it.

use ndarray::Array2;

use crate::frame::Format;

/// A run of holes up to this long is a crack, which keeps its neighbour's colour.
const CRACK: usize = 2;
/// Over this many pixels, the background gives way to the mean.
const FADE: f32 = 4.0;
/// The fade starts this many pixels before the hole. Those lay beside the object, and would show
/// its outline.
const RIM: i32 = 2;

/// A pixel that has had the plain fill.
#[derive(Clone, Copy)]
pub struct HolePixel {
    pub x: u32,
    /// To the pixel that it was filled from.
    pub distance: f32,
    /// The background's, in pixels.
    pub disparity: f32,
}

/// A pixel in a hole or on its rim.
pub(super) struct Smoothed {
    pub x: u32,
    /// The mean's share in its colour.
    pub share: f32,
    pub disparity: f32,
}

/// What a renderer knows of a row of the target besides its colours.
pub struct Coverage {
    pub(super) smoothed: Vec<Smoothed>,
    /// In pixels, at the even columns of an even row.
    pub(super) disparities: Vec<f32>,
}

impl Coverage {
    /// Of row `y`, whose `levels` times `parallax` are disparities in pixels.
    #[inline(always)]
    pub fn new(y: usize, holes: &[HolePixel], levels: &[f32], parallax: f32) -> Self {
        let mut disparities = Vec::new();
        if y.is_multiple_of(2) {
            let (pairs, last) = levels.as_chunks::<2>();
            disparities.reserve_exact(pairs.len() + 1);
            disparities.extend(pairs.iter().map(|pair| pair[0] * parallax));
            disparities.extend(last.iter().map(|level| level * parallax));
        }

        let mut smoothed = Vec::with_capacity(holes.len());
        let runs = holes.chunk_by(|a, b| a.x + 1 == b.x);
        for run in runs.filter(|run| run.len() > CRACK) {
            smooth_run(run, levels.len(), &mut smoothed);
        }
        Self {
            smoothed,
            disparities,
        }
    }
}

/// Adds a run of holes in a row `width` long, and its rim at each end that is on the background.
fn smooth_run(run: &[HolePixel], width: usize, smoothed: &mut Vec<Smoothed>) {
    let share = |distance: f32| ((distance + RIM as f32) / FADE).min(1.0);
    smoothed.extend(run.iter().map(|hole| Smoothed {
        x: hole.x,
        share: share(hole.distance),
        disparity: hole.disparity,
    }));

    let ends = [(run[0], -1), (run[run.len() - 1], 1)];
    for (end, outwards) in ends.into_iter().filter(|(end, _)| end.distance < 1.5) {
        for away in 1..=RIM {
            let x = end.x.wrapping_add_signed(outwards * away);
            smoothed.extend(((x as usize) < width).then(|| Smoothed {
                x,
                share: share(1.0 - away as f32),
                disparity: end.disparity,
            }));
        }
    }
}

/// A target whose holes have had the plain fill.
pub struct Target<'a, T> {
    pub planes: &'a mut [Array2<T>],
    pub format: Format,
    pub rows: &'a [Coverage],
    /// Whether it is a panorama whose left and right edges meet.
    pub wraps: bool,
}
