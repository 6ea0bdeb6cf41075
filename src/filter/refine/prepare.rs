//! The first stage: undoes coding damage, and enlarges the depth to its texture's size.

use crate::analysis::DamageEstimate;
use crate::analysis::edges::Edges;
use crate::analysis::qp_estimation::DepthKind;
use crate::context::Context;
use crate::error::Result;
use crate::filter::refusals::refuse_colour;
use crate::filter::restore;
use crate::filter::spec::args::Args;
use crate::filter::spec::descriptor::Filter;
use crate::filter::spec::input::StepInput;
use crate::filter::spec::notes::{Noted, Notes};
use crate::frame::{Image, Kernel, Placement};

/// The note of whether the depth has no fault but its coding.
pub const LOOKS_EXACT: &str = "looks_exact";
/// The parameter, and so the note, of whether the outlines are to be moved.
pub const OUTLINES: &str = "outlines";
/// Coded depth needs these odds of being of the sharp kind, to be taken for exact.
const MIN_SHARP_ODDS: f32 = 0.7;

struct Prepare {
    restore: Box<dyn Filter>,
    dim: (usize, usize),
}

/// Coding blurs the edges of exact depth, so the judge of the damage says what they were like.
fn looks_exact(edges: &Edges, damage: &DamageEstimate) -> bool {
    let are_sharp = match damage.qp {
        Some(_) => damage.odds_of(DepthKind::Sharp) >= MIN_SHARP_ODDS,
        None => edges.look_exact(),
    };
    are_sharp && edges.surely_lie_on_texture()
}

pub fn build(args: &Args, input: &StepInput) -> Result<Box<dyn Filter>> {
    refuse_colour(input.is_colour)?;
    let texture = input.texture_covering()?;
    if texture.is_none() {
        args.warn(
            "without a texture, this filter only removes coding damage; give one with --texture \
             (`texture` in a job)",
        );
    }
    let dim = texture.unwrap_or(input.dim);
    let edges = input.facts.edges.filter(|_| dim == input.dim);
    let is_exact = edges.is_some_and(|edges| looks_exact(&edges, input.damage()));
    args.note(LOOKS_EXACT, Noted::Switch(is_exact));

    // One large network is enough: on exact depth, the next stage adds little to the one here.
    let is_coded = input.damage().qp.is_some();
    let moves_outlines = args.switch_or(OUTLINES, !(is_coded && is_exact));

    // On rough depth, the view after the next stage is as good with the small network here.
    let is_rough = moves_outlines && !is_exact && edges.is_some_and(|edges| edges.texture_fits());
    let restore = match is_rough {
        true => restore::fast(args, input, "texture"),
        false => restore::at_own_size(args, input, "texture"),
    };
    Ok(Box::new(Prepare { restore, dim }))
}

impl Filter for Prepare {
    fn apply(&self, image: &Image, context: &Context, notes: &mut Notes) -> Result<Image> {
        let restored = self.restore.apply(image, context, notes)?;
        // A sharper kernel would ring, and the next stage keeps within the extremes that it gets.
        Ok(match restored.dim() == self.dim {
            true => restored,
            false => restored.resized(self.dim, Kernel::Bilinear, Placement::Area),
        })
    }
}
