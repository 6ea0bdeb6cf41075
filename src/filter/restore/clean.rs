//! `restore` at the depth's own size: what it decides for a shot, and its steps on a frame.

use std::borrow::Cow;

use super::features::{self, Features};
use super::flats::Spans;
use super::preset::{BEST, FAST, Preset};
use super::stereo::Stereo;
use crate::analysis::alignment::MatchedView;
use crate::analysis::qp_estimation::{self, DamageEstimate};
use crate::context::Context;
use crate::error::Result;
use crate::filter::auto::{Diffuser, unit};
use crate::filter::diffusion::Diffusion;
use crate::filter::kernels::window::{Ycc, ycc};
use crate::filter::refusals::{missing, only_channel};
use crate::filter::spec::args::Args;
use crate::filter::spec::derived;
use crate::filter::spec::descriptor::{Filter, Unchanged};
use crate::filter::spec::input::StepInput;
use crate::filter::spec::notes::{Noted, Notes};
use crate::frame::{Image, Plane, from_bands, row};
use crate::network::{Network, Rows};
use crate::simd::Cpu;
use crate::table::look_up;

/// QP and steps, for depth that is surely sharp. The network hedges where it is unsure, and a
/// renderer is hurt by every ripple that this leaves. Other kinds of depth have ripples of their
/// own, which must stay.
const SHARPEN_TABLE: [[f32; 2]; 3] = [[24.0, 0.0], [31.0, 4.0], [40.0, 8.0]];

struct OtherView {
    matched: MatchedView,
    /// `None` where its depth is not damaged.
    diffuser: Option<Diffuser>,
}

pub struct Restore {
    qp: i32,
    /// Of the correction.
    share: f32,
    diffuser: Diffuser,
    uses_texture: bool,
    other: Option<OtherView>,
    preset: &'static Preset,
    network: Network,
    sharpening: Option<Diffusion>,
}

/// Cleans with the large network. `allowed` is a value of the parameter `use`.
pub fn at_own_size(args: &Args, input: &StepInput, allowed: &str) -> Box<dyn Filter> {
    build(args, input, allowed, &BEST)
}

/// Cleans with the small network.
pub fn fast(args: &Args, input: &StepInput, allowed: &str) -> Box<dyn Filter> {
    let allowed = if allowed == "all" { "texture" } else { allowed };
    build(args, input, allowed, &FAST)
}

/// Unknown pixels keep their stored values: the ringing beside a hole comes from the edge that the
/// encoder saw.
fn build(
    args: &Args,
    input: &StepInput,
    allowed: &str,
    preset: &'static Preset,
) -> Box<dyn Filter> {
    let estimate = derived::damage(args, input);
    let Some((diffuser, qp)) = Diffuser::new(estimate).zip(estimate.qp) else {
        return Box::new(Unchanged);
    };

    // There are no edges to compare where the texture is missing or blank.
    let edges = input.facts.edges.filter(|_| allowed != "depth");
    let other = edges
        .filter(|_| allowed == "all")
        .and_then(|_| choose_other_view(args, input));
    let is_misfit = edges.is_some_and(|edges| !edges.lie_on_texture());
    if is_misfit {
        args.note("edges_on_texture", Noted::Switch(false));
    }
    // Another view is of no use without the textures.
    let uses_texture = edges.is_some() && !is_misfit || other.is_some();
    let inputs = [
        Some("depth"),
        uses_texture.then_some("texture"),
        other.as_ref().map(|_| "other view"),
    ];
    args.note("used", Noted::Words(inputs.into_iter().flatten().collect()));

    let suited = if is_misfit {
        0
    } else {
        sharpening_steps(estimate, qp)
    };
    let steps = args.count_or("sharpen", suited);
    Box::new(Restore {
        sharpening: (steps > 0).then(|| Diffusion::flattening(steps, unit(qp))),
        ..Restore::new(preset, estimate, qp, diffuser, uses_texture, other)
    })
}

fn sharpening_steps(estimate: &DamageEstimate, qp: i32) -> usize {
    let sureness = (2.0 * estimate.odds_of(qp_estimation::DepthKind::Sharp) - 0.8).clamp(0.0, 1.0);
    (sureness * look_up(&SHARPEN_TABLE, qp as f32)[1]).round() as usize
}

/// The best of the views that line up with this one. Both need depth of their texture's size.
fn choose_other_view(args: &Args, input: &StepInput) -> Option<OtherView> {
    let matched = derived::other_views(args, input).into_iter().next()?;
    Some(OtherView {
        diffuser: Diffuser::new(&matched.damage),
        matched,
    })
}

impl Restore {
    fn new(
        preset: &'static Preset,
        estimate: &DamageEstimate,
        qp: i32,
        diffuser: Diffuser,
        uses_texture: bool,
        other: Option<OtherView>,
    ) -> Self {
        let channels = features::channels(uses_texture, other.is_some());
        Self {
            qp,
            share: estimate.share(),
            diffuser,
            uses_texture,
            other,
            preset,
            network: Network::new(&preset.weights, channels, estimate.context()),
            sharpening: None,
        }
    }

    /// The first step of upsampling coded depth. `None` where the depth is not damaged.
    pub fn before_upsampling(estimate: &DamageEstimate) -> Option<Self> {
        let (diffuser, qp) = Diffuser::new(estimate).zip(estimate.qp)?;
        Some(Self::new(&BEST, estimate, qp, diffuser, true, None))
    }

    /// From the depth and a texture of its size alone, and not sharpened.
    pub fn with_texture(&self, cpu: Cpu, coded: &Plane, texture: &Image) -> Plane {
        self.correct(&Features {
            cpu,
            coded,
            depth: &self.diffuser.apply(cpu, coded, 1.0),
            qp: self.qp,
            texture: Some(texture),
            stereo: None,
        })
    }

    fn stereo<'a>(
        &self,
        depth: &Plane,
        own: Option<&'a Ycc>,
        context: &Context,
    ) -> Result<Option<Stereo<'a>>> {
        let Some((other, own)) = self.other.as_ref().zip(own) else {
            return Ok(None);
        };
        let neighbour = context
            .neighbours
            .iter()
            .find(|neighbour| neighbour.view == other.matched.view);
        let neighbour = neighbour.ok_or_else(|| missing("the other view"))?;
        let coded = &neighbour.depth.channels[0];
        let other_depth = match &other.diffuser {
            Some(diffuser) => Cow::Owned(diffuser.apply(context.cpu, coded, 1.0)),
            None => Cow::Borrowed(coded),
        };
        Ok(Some(Stereo::new(
            context.cpu,
            depth,
            own,
            neighbour,
            &other.matched,
            &other_depth,
        )))
    }

    fn correct(&self, features: &Features) -> Plane {
        let (height, width) = features.depth.dim();
        let spans = Spans::new(features.cpu, height, |y| row(features.depth, y));
        let above = |span: f32| spans.above(span * unit(self.qp));
        let busy = above(self.preset.flat_span);
        let edges = self.preset.edge_span.map(above);
        from_bands((height, width), |top, out| {
            let folded = (height.div_ceil(2), width.div_ceil(2));
            let mut rows = Rows::new(features.cpu, &self.network, folded, |y, inputs| {
                features.fold(y, &busy, inputs)
            })
            .only(&busy)
            .with_edges(edges.as_ref().unwrap_or(&busy));
            for (y, out) in (top..).zip(out.chunks_mut(width)) {
                features.correct(y, &busy, rows.output(y / 2), out);
                if self.share < 1.0 {
                    for (out, coded) in out.iter_mut().zip(row(features.coded, y)) {
                        *out = coded + self.share * (*out - coded);
                    }
                }
            }
        })
    }
}

impl Filter for Restore {
    fn apply(&self, image: &Image, context: &Context, _: &mut Notes) -> Result<Image> {
        let coded = only_channel(image)?;
        // A blank frame has no coding error to undo, and the network's small bias would show at 12
        // bit.
        if coded.iter().all(|&level| level == coded[(0, 0)]) {
            return Ok(image.clone());
        }

        let texture = match self.uses_texture {
            true => Some(
                context
                    .texture_at(image.dim())?
                    .ok_or_else(|| missing("a texture"))?,
            ),
            false => None,
        };
        let depth = self.diffuser.apply(context.cpu, coded, 1.0);
        let colours = self.other.as_ref().and(texture.as_deref()).map(ycc);
        let stereo = self.stereo(&depth, colours.as_ref(), context)?;
        let features = Features {
            cpu: context.cpu,
            coded,
            depth: &depth,
            qp: self.qp,
            texture: texture.as_deref(),
            stereo: stereo.as_ref(),
        };

        let restored = image.with_channels(vec![self.correct(&features)]);
        Ok(match &self.sharpening {
            Some(diffusion) => diffusion.image(context.cpu, &restored),
            None => restored,
        })
    }
}
