//! The second stage: a small network moves the depth's outlines onto the texture's.

use std::sync::LazyLock;

use super::features::{CHANNELS, Features};
use super::flying::without_flying_pixels;
use super::prepare::OUTLINES;
use super::ragged::with_even_outlines;
use crate::analysis::edges::{EdgeFigures, Edges};
use crate::context::Context;
use crate::error::Result;
use crate::filter::kernels::window::{Ycc, ycc};
use crate::filter::refusals::missing;
use crate::filter::spec::args::Args;
use crate::filter::spec::descriptor::{Filter, Unchanged};
use crate::filter::spec::input::StepInput;
use crate::filter::spec::notes::{Noted, Notes};
use crate::frame::{Image, Kernel, Placement, Plane, Resampled, from_bands};
use crate::network::{Network, Rows, Weights};
use crate::simd::Cpu;

/// The note of whether this stage is at work.
pub const OUTLINES_MOVED: &str = "outlines_moved";

static WEIGHTS: LazyLock<Weights> =
    LazyLock::new(|| Weights::built_in(include_bytes!("refine.bin")));

/// The edges of depth that the network has refined, once that is enlarged to twice its size.
const ENLARGED: EdgeFigures = EdgeFigures {
    steepness: 0.4,
    on_texture: 0.3,
    near_texture: 0.6,
};

/// The network, set for depth with one kind of edges.
pub(super) struct Pass {
    context: [f32; 4],
    network: Network,
}

impl Pass {
    pub fn new(edges: EdgeFigures, is_coded: bool) -> Self {
        let context = [
            4.0 * (edges.steepness - 0.6),
            4.0 * (edges.on_texture - 0.3),
            4.0 * (edges.near_texture - 0.5),
            f32::from(is_coded),
        ];
        Self {
            network: Network::new(&WEIGHTS, CHANNELS, &context),
            context,
        }
    }

    pub fn apply(&self, cpu: Cpu, depth: &Plane, colours: &Ycc) -> Plane {
        let (height, width) = depth.dim();
        let features = Features::new(cpu, self.context, depth, colours);
        from_bands((height, width), |top, out| {
            let folded = (height.div_ceil(2), width.div_ceil(2));
            let mut rows = Rows::new(cpu, &self.network, folded, |y, inputs| {
                features.fold(y, inputs)
            })
            .only(&features.busy);
            for (y, out) in (top..).zip(out.chunks_mut(width)) {
                features.correct(y, rows.output(y / 2), out);
            }
        })
    }
}

/// Edges that are too wide for the network are first refined at a smaller size.
struct Outlines {
    halvings: usize,
    smallest: Pass,
    larger: Pass,
}

/// The depth's edges, unless there is no texture to move them onto.
fn edges_to_move(args: &Args, input: &StepInput) -> Option<Edges> {
    let edges = input.facts.edges?;
    args.note("texture_fits", Noted::Switch(edges.texture_fits()));
    if !edges.texture_fits() {
        args.warn(
            "the texture does not fit the depth's edges in one of the shots, so that shot's \
             outlines are not moved; check that both show the same frames from the same camera",
        );
        return None;
    }
    Some(edges)
}

pub fn build(args: &Args, input: &StepInput) -> Result<Box<dyn Filter>> {
    let edges = edges_to_move(args, input).filter(|_| input.is_noted_on(OUTLINES));
    args.note(OUTLINES_MOVED, Noted::Switch(edges.is_some()));
    let Some(edges) = edges else {
        return Ok(Box::new(Unchanged));
    };
    Ok(Box::new(Outlines {
        halvings: edges.halvings,
        smallest: Pass::new(edges.figures, input.damage().qp.is_some()),
        larger: Pass::new(ENLARGED, false),
    }))
}

impl Outlines {
    fn refine(&self, cpu: Cpu, depth: &Plane, colours: &Ycc, halvings: usize) -> Plane {
        if halvings == 0 {
            return self.smallest.apply(cpu, depth, colours);
        }
        let resize =
            |plane, dim, kernel| Resampled::new(cpu, plane, dim, kernel, Placement::Area).whole();
        let halve = |plane| {
            resize(
                plane,
                (depth.nrows().div_ceil(2), depth.ncols().div_ceil(2)),
                Kernel::Area,
            )
        };
        let small = halve(depth);
        let refined = self.refine(cpu, &small, &colours.each_ref().map(halve), halvings - 1);
        self.larger.apply(
            cpu,
            &resize(&refined, depth.dim(), Kernel::Bilinear),
            colours,
        )
    }
}

impl Filter for Outlines {
    fn apply(&self, image: &Image, context: &Context, _: &mut Notes) -> Result<Image> {
        let colours = ycc(context.texture.ok_or_else(|| missing("a texture"))?);
        let depth = &image.filled()[0];
        let refined = self.refine(context.cpu, depth, &colours, self.halvings);
        let even = with_even_outlines(context.cpu, depth, &refined, &colours);
        Ok(image.with_channels(vec![without_flying_pixels(context.cpu, depth, &even)]))
    }
}
