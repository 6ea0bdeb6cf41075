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
        "Removes more coding damage than `auto`, with a small network. It uses the texture and \
         another view if you give them. It upsamples small depth to the texture's size.",
        &[
            Param::new(
                "use",
                Kind::Choice(&["all", "texture", "depth"]),
                "The inputs that it may use: the depth alone, the depth and its texture, or all, \
                 which adds another view.",
            )
            .or_word("all"),
            Param::new(
                "sharpen",
                Kind::Whole(0, 100),
                "The number of diffusion steps after the network. More steps improve the rendered \
                 view and lower the depth's PSNR. Default: up to 8 for sharp depth, depending on \
                 the QP; 4 for coded depth that is upsampled; otherwise 0.",
            ),
            Param::new(
                "upsample",
                Kind::SWITCH,
                "Upsample the depth if the texture is larger. Default: true.",
            ),
            SAMPLING,
            Param::new(
                "preset",
                Kind::Choice(&["best", "fast"]),
                "The size of the network. `fast` takes about a third of the time, and gives most \
                 of the gain. It uses no other view. Upsampling always uses the large networks.",
            )
            .or_word("best"),
        ],
        build,
    )
};

fn facts(values: &Values) -> FactSet {
    FactSet::of(match (values.word("use"), values.word("preset")) {
        (Some("depth"), _) => &[Fact::Damage],
        (Some("texture"), _) | (_, Some("fast")) => &[Fact::Damage, Fact::Sampling, Fact::Edges],
        _ => &[Fact::Damage, Fact::Sampling, Fact::Edges, Fact::OtherViews],
    })
}

fn build(args: &Args, input: &StepInput) -> Result<Box<dyn Filter>> {
    refuse_colour(input.is_colour)?;
    let allowed = args.word("use");
    let is_fast = args.word("preset") == "fast";
    let larger = input.texture_covering()?.filter(|&dim| dim != input.dim);
    if let Some(dim) = larger.filter(|_| args.switch_or("upsample", true)) {
        if is_fast {
            args.warn(
                "preset=fast cannot upsample, so the large networks are used; to keep the depth's \
                 size, add upsample=false",
            );
        }
        return upsample::build(args, input, dim);
    }

    derived::warn_if_undamaged(args, input);
    Ok(match is_fast {
        true => clean::fast(args, input, allowed),
        false => clean::at_own_size(args, input, allowed),
    })
}
