//! `restore` as a filter: its parameters, and whether it cleans or upsamples.

use super::{clean, upsample};
use crate::analysis::sampling::SAMPLING;
use crate::error::Result;
use crate::filter::context::Context;
use crate::filter::spec::args::Args;
use crate::filter::spec::descriptor::{Descriptor, Filter, Texture};
use crate::filter::spec::param::{Kind, Param};
use crate::frame::Image;

pub const RESTORE: Descriptor = Descriptor {
    texture: |values| {
        if values.word("use") == Some("depth") {
            Texture::Unused
        } else {
            Texture::Optional
        }
    },
    neighbours: true,
    is_for_depth: true,
    bytes_per_sample: 88,
    ..Descriptor::new(
        "restore",
        "The best quality for coded or small depth: a small network that uses the texture and \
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

fn build(args: &Args, image: &Image, context: &Context) -> Result<Box<dyn Filter>> {
    let texture = match args.word("use") {
        "depth" => None,
        _ => context.texture_covering(image.dim())?,
    };
    match texture.filter(|texture| texture.dim() != image.dim()) {
        Some(texture) if args.switch_or("upsample", true) => {
            upsample::build(args, image, texture.dim(), context)
        }
        _ => clean::build(args, image, context),
    }
}
