//! The third stage: matches the textures of the views again, with the depth as a prior.

use std::sync::Mutex;

use rayon::prelude::*;

use super::candidates::Candidates;
use super::costs::{Costs, Target, Texels};
use super::paths::{BAND, Matcher, Scratch};
use crate::analysis::alignment::MatchedView;
use crate::context::{Context, Neighbour};
use crate::error::Result;
use crate::filter::kernels::extremes::{Extremes, dilated};
use crate::filter::kernels::median::median;
use crate::filter::kernels::reproject::reprojected;
use crate::filter::kernels::window::ycc;
use crate::filter::refusals::missing;
use crate::filter::spec::args::Args;
use crate::filter::spec::derived;
use crate::filter::spec::descriptor::{Filter, Unchanged};
use crate::filter::spec::input::StepInput;
use crate::filter::spec::notes::{Noted, Notes};
use crate::frame::{Image, Kernel, Placement, Plane, Resampled, flat_mut, from_rows, row, zip};
use crate::simd::{Cpu, vectorized};

/// The note of how many other views are used.
pub const OTHER_VIEWS: &str = "other_views";
/// The cost of each pixel of parallax by which a result differs from the depth that was given.
const PRIOR_WEIGHT: f32 = 0.018;
const PRIOR_WEIGHT_IF_EXACT: f32 = 0.1;
/// The parallax is computed on a grid with cells of this side, in pixels.
const PARALLAX_CELL: usize = 64;
/// Where views have next to no parallax, a pixel of it is still taken to be at most these levels.
const MAX_UNIT: f32 = 16.0;
const MIN_UNIT: f32 = 0.01;
/// Outlines lower than this many levels are not grown, so that slopes keep their depth.
const MIN_GROWN_STEP: f32 = 6.0;

struct Rematch {
    others: Vec<MatchedView>,
    prior_weight: f32,
    grow: usize,
}

pub fn build(args: &Args, input: &StepInput) -> Result<Box<dyn Filter>> {
    let mut others = match args.word("use") {
        "all" => derived::other_views(args, input),
        _ => Vec::new(),
    };
    // Another view's depth says which candidates are hidden, so a wrong one would do great harm.
    if others.iter().any(|other| !other.depth_agrees) {
        args.warn(
            "another view's depth contradicts the input's depth in one of the shots, so that \
             view is not used there; check that it has the right depth file, and that near and \
             far are not inverted",
        );
        others.retain(|other| other.depth_agrees);
    }
    args.note(OTHER_VIEWS, Noted::Number(others.len() as f64));
    // These are the facts of the chain's input, before the other stages sharpened it.
    let is_exact =
        input.damage().qp.is_none() && input.facts.edges.is_some_and(|edges| edges.look_exact());
    let grow = args.count_or("grow", usize::from(!others.is_empty() && !is_exact));
    if others.is_empty() && grow == 0 {
        return Ok(Box::new(Unchanged));
    }
    Ok(Box::new(Rematch {
        others,
        prior_weight: if is_exact {
            PRIOR_WEIGHT_IF_EXACT
        } else {
            PRIOR_WEIGHT
        },
        grow,
    }))
}

/// For each pixel, the levels that move it by one pixel in the view with the most parallax.
fn units(cpu: Cpu, depth: &Plane, targets: &[Target]) -> Plane {
    let (height, width) = depth.dim();
    let cells = (
        height.div_ceil(PARALLAX_CELL),
        width.div_ceil(PARALLAX_CELL),
    );
    let coarse = Plane::from_shape_fn(cells, |(row, column)| {
        let (y, x) = (
            (2 * row + 1) * height / (2 * cells.0),
            (2 * column + 1) * width / (2 * cells.1),
        );
        let parallax = |target: &Target| target.there.parallax(x as f32, y as f32, depth[(y, x)]);
        let lengths = targets
            .iter()
            .filter_map(parallax)
            .map(|(du, dv)| du.hypot(dv));
        (1.0 / lengths.fold(0.0, f32::max)).clamp(MIN_UNIT, MAX_UNIT)
    });
    Resampled::new(cpu, &coarse, depth.dim(), Kernel::Bilinear, Placement::Area).whole()
}

fn target(cpu: Cpu, other: &Neighbour, matched: &MatchedView) -> Target {
    Target {
        // A bias along the epipolar lines is left in, since correcting it is the depth's task.
        there: other.there.shifted(matched.camera_shift),
        texels: Texels::new(cpu, &ycc(&matched.levelled(other.texture))),
        depth: other.depth.filled()[0].clone(),
        level_ratio: other.there.level_ratio(),
    }
}

/// Removes the matcher's specks. A thin thing that the prior has too is no speck.
fn despeckled(cpu: Cpu, matched: &Plane, prior: &Plane, units: &Plane) -> Plane {
    let smooth = median(cpu, matched);
    from_rows(matched.dim(), |y, out| {
        let [matched, smooth, prior, units] =
            [matched, &smooth, prior, units].map(|plane| &row(plane, y)[..out.len()]);
        for (x, out) in out.iter_mut().enumerate() {
            let is_confirmed = (matched[x] - prior[x]).abs() < units[x];
            let would_be_lost = (smooth[x] - matched[x]).abs() > 2.0 * units[x];
            *out = if is_confirmed && would_be_lost {
                matched[x]
            } else {
                smooth[x]
            };
        }
    })
}

impl Rematch {
    fn rematch(&self, prior: &Plane, context: &Context) -> Result<Plane> {
        let cpu = context.cpu;
        let find = |matched: &MatchedView| {
            let other = context
                .neighbours
                .iter()
                .find(|other| other.view == matched.view);
            other.ok_or_else(|| missing("the other view"))
        };
        let neighbours: Vec<&Neighbour> = self.others.iter().map(find).collect::<Result<_>>()?;
        let pairs = neighbours.iter().zip(&self.others);
        let targets: Vec<Target> = pairs
            .map(|(other, matched)| target(cpu, other, matched))
            .collect();
        let colours = &ycc(context.texture.ok_or_else(|| missing("a texture"))?);
        let units = &units(cpu, prior, &targets);

        let matcher = Matcher {
            candidates: Candidates {
                prior,
                extremes: Extremes::new(cpu, prior),
                reprojected: reprojected(cpu, neighbours[0], &targets[0].depth, prior.dim()),
                prior_weight: self.prior_weight,
            },
            costs: Costs {
                own: &Texels::new(cpu, colours),
                targets: &targets,
            },
            colours,
            units,
        };
        Ok(despeckled(cpu, &match_bands(cpu, &matcher), prior, units))
    }
}

fn match_bands(cpu: Cpu, matcher: &Matcher) -> Plane {
    let mut matched = Plane::zeros(matcher.units.dim());
    let bands = flat_mut(&mut matched).par_chunks_mut(BAND * matcher.units.ncols());
    // A band's scratch is large, so the next band takes it over.
    let spare: Mutex<Vec<Scratch>> = Mutex::default();
    let spare = || {
        spare
            .lock()
            .expect("no thread panics while it holds the lock")
    };
    bands.enumerate().for_each(|(index, out)| {
        let mut scratch = spare().pop().unwrap_or_default();
        vectorized!(cpu, s => matcher.band(s, index * BAND, out, &mut scratch));
        spare().push(scratch);
    });
    matched
}

fn grown(cpu: Cpu, depth: Plane) -> Plane {
    zip(&depth, &dilated(cpu, &depth), |own, nearest| {
        if nearest - own > MIN_GROWN_STEP {
            nearest
        } else {
            own
        }
    })
}

impl Filter for Rematch {
    fn apply(&self, image: &Image, context: &Context, _: &mut Notes) -> Result<Image> {
        let prior = &image.filled()[0];
        let matched = match self.others[..] {
            [] => prior.clone(),
            _ => self.rematch(prior, context)?,
        };
        let result = (0..self.grow).fold(matched, |depth, _| grown(context.cpu, depth));
        Ok(image.with_channels(vec![result]))
    }
}
