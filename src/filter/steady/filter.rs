//! `steady` as a filter.

use super::drift::{Drift, Grid};
use super::merge::{Aligned, Merge};
use super::trend::{Taper, correction};
use crate::context::{Context, OtherFrame};
use crate::error::Result;
use crate::filter::refusals::{only_channel, refuse_colour};
use crate::filter::spec::args::Args;
use crate::filter::spec::descriptor::{Descriptor, Filter, Texture};
use crate::filter::spec::input::StepInput;
use crate::filter::spec::notes::Notes;
use crate::filter::spec::param::{Kind, Param, Values};
use crate::filter::spec::reach::Reach;
use crate::frame::Image;

pub const FRAMES: Kind = Kind::Whole(0, 15);
const TOLERANCE: f32 = 6.0;
/// The factors on the tolerance for depth without scatter, and from `FULL_SCATTER` levels on.
const RESTLESSNESS: [f32; 2] = [0.5, 1.5];
const FULL_SCATTER: f32 = 0.5;

pub const STEADY: Descriptor = Descriptor {
    texture: |_| Texture::ForMotion,
    reach,
    is_for_depth: true,
    ..Descriptor::new(
        "steady",
        "Reduces flicker in depth video. It follows the motion in the texture, or in the depth \
         if there is no texture.",
        &[
            Param::new("before", FRAMES, "The number of earlier frames to use.").or(3.0),
            Param::new(
                "after",
                FRAMES,
                "The number of later frames to use. The output is delayed by this many frames, \
                 so give 0 for a live pipe.",
            )
            .or(3.0),
            Param::new(
                "tolerance",
                Kind::Real(0.01, 255.0),
                "Depth changes below this value are averaged as noise, in 8-bit levels. The \
                 filter scales the value by 0.5 for stable depth, and by up to 1.5 for noisy \
                 depth.",
            )
            .or(TOLERANCE as f64),
            Param::new(
                "drift",
                Kind::SWITCH,
                "Also removes jumps in the depth's scale and offset. Default: true.",
            ),
        ],
        build,
    )
};

fn reach(values: &Values) -> Reach {
    let [before, after] =
        ["before", "after"].map(|name| values.number(name).unwrap_or(0.0) as usize);
    Reach { before, after }
}

struct Steady {
    tolerance: f32,
    taper: Taper,
    removes_drift: bool,
}

fn build(args: &Args, input: &StepInput) -> Result<Box<dyn Filter>> {
    refuse_colour(input.is_colour)?;
    let reach = args.count("before").max(args.count("after"));
    Ok(Box::new(Steady {
        tolerance: args.levels("tolerance"),
        taper: Taper { reach },
        removes_drift: args.switch_or("drift", true),
    }))
}

/// As a stage of another filter, which looks at `reach` frames on either side.
pub fn as_stage(reach: usize, removes_drift: bool) -> Box<dyn Filter> {
    Box::new(Steady {
        tolerance: TOLERANCE,
        taper: Taper { reach },
        removes_drift,
    })
}

/// The frames on either side, up to the first whose depth is of another scene.
fn align<'a>(grid: &Grid, frames: &'a [OtherFrame]) -> Vec<Aligned<'a>> {
    let side = |direction: isize| {
        let on_side = frames
            .iter()
            .filter(move |frame| frame.offset.signum() == direction);
        on_side.map_while(|frame| {
            Some(Aligned {
                frame,
                drift: Drift::measure(grid, frame)?,
            })
        })
    };
    side(-1).chain(side(1)).collect()
}

/// The factor on the tolerance. In calm depth even a small difference is a thing that moved, and in
/// restless depth a larger one is still flicker.
fn restlessness(others: &[Aligned]) -> f32 {
    let scatter = others.iter().map(|other| other.drift.scatter).sum::<f32>() / others.len() as f32;
    RESTLESSNESS[0] + (scatter / FULL_SCATTER).min(1.0) * (RESTLESSNESS[1] - RESTLESSNESS[0])
}

impl Filter for Steady {
    fn apply(&self, image: &Image, context: &Context, _: &mut Notes) -> Result<Image> {
        only_channel(image)?;
        let grid = Grid::new(image);
        let others = align(&grid, context.other_frames);
        if others.is_empty() || grid.is_blank() {
            return Ok(image.clone());
        }

        let drifts = others
            .iter()
            .map(|other| (other.frame.offset, &other.drift));
        let drifts: Vec<_> = drifts.filter(|_| self.removes_drift).collect();
        let merge = Merge {
            depth: image,
            others: &others,
            correction: &correction(&grid, &drifts, self.taper),
            taper: self.taper,
            tolerance: self.tolerance * restlessness(&others),
        };
        Ok(image.with_channels(vec![merge.run(context.cpu)]))
    }
}
