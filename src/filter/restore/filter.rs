//! `restore` as a filter: its parameters, and whether it cleans or upsamples.

use super::{clean, upsample};
use crate::analysis::{Fact, FactSet};
use crate::error::Result;
use crate::filter::refusals::refuse_colour;
use crate::filter::spec::args::Args;
use crate::filter::spec::derived::{self, SAMPLING};
use crate::filter::spec::descriptor::{Descriptor, Filter, Texture};
use crate::filter::spec::input::StepInput;
use crate::filter::spec::param::{Kind, Param, Values};

pub const RESTORE: Descriptor = Descriptor {
    texture: |values| {
        if values.word("use") == Some("depth") {
            Texture::Unused
        } else {
            Texture::Optional
        }
    },
    facts,
    is_for_depth: true,
    bytes_per_sample: 88,
    ..Descriptor::new(
        "restore",
        "The highest depth PSNR for coded or small depth: a small network that uses the texture and \
         another view where they are given, and upsamples to the texture's size.",
        &[
            Param::new(
                "use",
                Kind::Choice(&["all", "texture", "depth"]),
                "The most that it may look at.",
            )
            .or_word("all"),
            Param::new(
                "sharpen",
                Kind::Whole(0, 100),
                "Diffusion steps afterwards. More favours the rendered view over depth PSNR. \
                 Default: by QP for sharp depth, 4 for coded depth that is upsampled, else 0.",
            ),
            Param::new(
                "upsample",
                Kind::SWITCH,
                "Give the result the size of a larger texture. Default: true.",
            ),
            SAMPLING,
        ],
        build,
    )
};

fn facts(values: &Values) -> FactSet {
    FactSet::of(match values.word("use") {
        Some("depth") => &[Fact::Damage],
        Some("texture") => &[Fact::Damage, Fact::Sampling, Fact::Edges],
        _ => &[Fact::Damage, Fact::Sampling, Fact::Edges, Fact::OtherViews],
    })
}

fn build(args: &Args, input: &StepInput) -> Result<Box<dyn Filter>> {
    refuse_colour(input.is_colour)?;
    let allowed = args.word("use");
    match input.texture_covering()?.filter(|&dim| dim != input.dim) {
        Some(dim) if args.switch_or("upsample", true) => upsample::build(args, input, dim),
        _ => {
            derived::warn_if_undamaged(args, input);
            Ok(clean::at_own_size(args, input, allowed))
        }
    }
}
