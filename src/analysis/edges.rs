//! How sharp a depth map's edges are, and how near they lie to the texture's.
//!
//! The edges of rendered and measured depth lie on the texture's, even after coarse coding. Those
//! of stereo matching, of networks and of an unregistered sensor lie pixels away. Those of another
//! scene have nothing to do with it. `scripts/train/outlines.py` measures the same.

use ndarray::{ArrayView1, Axis, s};

use crate::frame::{Image, Kernel, Placement, Plane, resample};

/// The steps between pixels that are looked at on either side of an edge.
const REACH: usize = 5;
const WINDOW: usize = 2 * REACH + 1;
/// Of a larger frame, only some lines are looked at.
const MAX_PIXELS: usize = 500_000;

/// A sharp edge has a step of at least this many levels between two pixels.
const MIN_STEP: f32 = 5.0;
/// An edge of any width rises by at least this many levels across the window.
const MIN_HEIGHT: f32 = 10.0;
/// Fewer edges than this prove nothing against the texture.
const MIN_EDGES: f32 = 200.0;
/// Chance gives 3 in 11. On the training scenes, exact depth gives over 0.4 and matched under 0.35.
const MIN_SHARP_SHARE: f32 = 0.37;
/// The colour at an edge is compared with the colour this many pixels before and after it.
const CONTROL_DISTANCE: usize = 24;
/// Another scene gives 0.45 to 0.62. Soft depth comes from the picture itself, and gives over 0.75.
/// Sharp depth from a matcher or a sensor can give as little as 0.58.
const MIN_CONTRAST_SHARE: f32 = 0.57;
const MIN_CONTRAST_SHARE_IF_SOFT: f32 = 0.65;
/// A frame with few edges leans toward the figures of exact depth, as if it had this many of those.
const PRIOR_EDGES: f32 = 20.0;
const PRIOR: [f32; 3] = [0.9, 0.5, 0.7];

/// The width of edges is measured on every fourth pixel, where the window reaches across wide ones.
const WIDTH_STEP: usize = 4;
/// Edges that are less steep than these on that grid are measured at half and at a quarter of the
/// size. They correspond to blurs with a standard deviation of about 5 and 9 pixels.
const WIDE_STEEPNESS: [f32; 2] = [0.22, 0.15];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EdgeFigures {
    /// The mean share of an edge's height that its steepest step has. It is 1 for exact depth.
    pub steepness: f32,
    /// The shares of edges that lie on the texture's steepest step, and within a pixel of it.
    pub on_texture: f32,
    pub near_texture: f32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Edges {
    /// How often the frame must be halved for its edges to be a few pixels wide.
    pub halvings: usize,
    /// At that size.
    pub figures: EdgeFigures,
    /// The share of sharp edges within a pixel of the texture's. `None` if there are too few.
    sharp_share: Option<f32>,
    /// How often the colour changes more across an edge than beside it. `None` if there are too few.
    contrast_share: Option<f32>,
}

#[derive(Default)]
struct Counts {
    edges: f32,
    steepness: f32,
    on_texture: f32,
    near_texture: f32,
    sharp_edges: f32,
    sharp_near_texture: f32,
    comparisons: f32,
    wins: f32,
}

/// The place of the first of the greatest.
fn steepest(steps: &[f32]) -> usize {
    let steeper = |best: usize, i: usize| if steps[i] > steps[best] { i } else { best };
    (1..steps.len()).fold(0, steeper)
}

/// One row or column of a texture.
struct Line<'a>(Vec<ArrayView1<'a, f32>>);

impl Line<'_> {
    fn change(&self, from: usize, to: usize) -> f32 {
        self.0.iter().map(|c| (c[to] - c[from]).abs()).sum()
    }

    /// How far the steepest step of the window at `start` lies from the window's middle.
    fn edge_distance(&self, start: usize) -> usize {
        let steps: [f32; WINDOW] = std::array::from_fn(|i| self.change(start + i, start + i + 1));
        steepest(&steps).abs_diff(REACH)
    }

    /// The change of colour across the window at `start`.
    fn contrast(&self, start: usize) -> f32 {
        let across = |inset: usize| self.change(start + inset, start + WINDOW - inset);
        across(0) + across(2)
    }
}

impl Counts {
    fn add_line(&mut self, levels: &[f32], colours: &Line) {
        let steps: Vec<f32> = levels.windows(2).map(|w| (w[1] - w[0]).abs()).collect();
        for (start, around) in steps.windows(WINDOW).enumerate() {
            let step = around[REACH];
            let height = (levels[start + WINDOW] - levels[start]).abs();
            let is_tall = height >= MIN_HEIGHT && step > around[0] + around[WINDOW - 1];
            if !(is_tall || step >= MIN_STEP) || steepest(around) != REACH {
                continue;
            }
            let distance = colours.edge_distance(start);
            if step >= MIN_STEP {
                self.sharp_edges += 1.0;
                self.sharp_near_texture += f32::from(distance <= 1);
            }
            if is_tall {
                self.edges += 1.0;
                self.steepness += step / around.iter().sum::<f32>();
                self.on_texture += f32::from(distance == 0);
                self.near_texture += f32::from(distance <= 1);
                self.compare_contrast(start, levels, colours);
            }
        }
    }

    /// Only places where the depth has no edge of its own serve as controls.
    fn compare_contrast(&mut self, start: usize, levels: &[f32], colours: &Line) {
        let before = start.checked_sub(CONTROL_DISTANCE);
        let after = Some(start + CONTROL_DISTANCE).filter(|at| at + WINDOW < levels.len());
        let is_smooth = |&at: &usize| (levels[at + WINDOW] - levels[at]).abs() < MIN_HEIGHT;
        let own = colours.contrast(start);
        for control in before.into_iter().chain(after).filter(is_smooth) {
            let other = colours.contrast(control);
            self.comparisons += f32::from(own != other);
            self.wins += f32::from(own > other);
        }
    }
}

impl Counts {
    /// Looks at every `step`th pixel of the lines. Without a texture, only the steepness counts.
    fn of(depth: &Plane, texture: &[Plane], step: usize) -> Self {
        let stride = depth.len().div_ceil(MAX_PIXELS) | 1;
        let mut counts = Self::default();
        for axis in [Axis(0), Axis(1)] {
            for line in (0..depth.len_of(axis)).step_by(stride * step) {
                let colours = Line(texture.iter().map(|c| c.index_axis(axis, line)).collect());
                let levels = depth.index_axis(axis, line).slice_move(s![..;step]);
                counts.add_line(&levels.to_vec(), &colours);
            }
        }
        counts
    }

    fn figures(&self) -> EdgeFigures {
        let mean = |sum: f32, prior: f32| (sum + PRIOR_EDGES * prior) / (self.edges + PRIOR_EDGES);
        EdgeFigures {
            steepness: mean(self.steepness, PRIOR[0]),
            on_texture: mean(self.on_texture, PRIOR[1]),
            near_texture: mean(self.near_texture, PRIOR[2]),
        }
    }
}

impl Edges {
    /// The texture has the depth's size.
    pub fn measure(image: &Image, texture: &Image) -> Self {
        // The outlines of holes count as sharp edges, since an encoder saw them so.
        let stored = Counts::of(&image.channels[0], &texture.channels, 1);
        let filled = image.filled();
        let steepness = Counts::of(&filled[0], &[], WIDTH_STEP).figures().steepness;
        let halvings = WIDE_STEEPNESS
            .iter()
            .filter(|&&wide| steepness < wide)
            .count();

        let (height, width) = image.dim();
        let dim = (
            height.div_ceil(1 << halvings),
            width.div_ceil(1 << halvings),
        );
        let shrink = |plane| resample(plane, dim, Kernel::Area, Placement::Area);
        let recounted = match halvings {
            0 if image.known.is_none() => None,
            0 => Some(Counts::of(&filled[0], &texture.channels, 1)),
            _ => {
                let colours: Vec<Plane> = texture.channels.iter().map(shrink).collect();
                Some(Counts::of(&shrink(&filled[0]), &colours, 1))
            }
        };
        let counts = recounted.as_ref().unwrap_or(&stored);
        let share = |part: f32, all: f32| (all >= MIN_EDGES).then(|| part / all);
        Self {
            halvings,
            figures: counts.figures(),
            sharp_share: share(stored.sharp_near_texture, stored.sharp_edges),
            contrast_share: share(counts.wins, counts.comparisons),
        }
    }

    /// Whether the edges are as sharp and as well placed as those of rendered or measured depth.
    pub fn look_exact(&self) -> bool {
        self.halvings == 0 && self.figures.steepness > 0.75 && self.lie_on_texture()
    }

    /// Whether the sharp edges lie on the texture's, to within a pixel.
    pub fn lie_on_texture(&self) -> bool {
        self.sharp_share
            .is_none_or(|share| share >= MIN_SHARP_SHARE)
    }

    /// The same, and there are enough of them to tell.
    pub fn surely_lie_on_texture(&self) -> bool {
        self.sharp_share.is_some() && self.lie_on_texture()
    }

    /// Whether the texture shows the same scene, even if the edges lie some pixels apart.
    pub fn texture_fits(&self) -> bool {
        let is_above = |share: Option<f32>, least: f32| share.is_some_and(|share| share >= least);
        let min_contrast_share = match self.figures.steepness < 0.5 {
            true => MIN_CONTRAST_SHARE_IF_SOFT,
            false => MIN_CONTRAST_SHARE,
        };
        self.contrast_share.is_none()
            || is_above(self.contrast_share, min_contrast_share)
            || is_above(self.sharp_share, 0.5)
    }

    pub fn clearly_differ(&self, new: &Self) -> bool {
        let moved = |old: Option<f32>, new: Option<f32>| match (old, new) {
            (Some(old), Some(new)) => (old - new).abs() > 0.12,
            (old, new) => old.is_none() && new.is_some(),
        };
        let crossed = |verdict: fn(&Self) -> bool| verdict(self) != verdict(new);
        self.halvings.abs_diff(new.halvings) > 1
            || (self.figures.steepness - new.figures.steepness).abs() > 0.2
            || (self.figures.near_texture - new.figures.near_texture).abs() > 0.25
            || crossed(Self::lie_on_texture) && moved(self.sharp_share, new.sharp_share)
            || crossed(Self::texture_fits) && moved(self.contrast_share, new.contrast_share)
    }
}
