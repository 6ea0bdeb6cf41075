//! Plain resizing, the baseline for upsampling.

use super::spec::args::Args;
use super::spec::descriptor::{Descriptor, Filter, Texture};
use super::spec::input::StepInput;
use super::spec::notes::Notes;
use super::spec::param::{Kind, Param};
use crate::context::Context;
use crate::error::{Error, Result};
use crate::frame::{Image, Kernel, Placement};
use crate::limits;

const SIDE: Kind = Kind::Whole(1, limits::SIDE as u32);

pub const RESIZE: Descriptor = Descriptor {
    texture: |values| {
        if values.get("scale").or(values.get("width")).is_some() {
            Texture::Unused
        } else {
            Texture::Required
        }
    },
    check: |values| match ["width", "height", "scale"].map(|name| values.get(name).is_some()) {
        [true, true, false] | [false, false, _] => Ok(()),
        _ => Err("give both width and height, or scale alone".into()),
    },
    follows_range: false,
    ..Descriptor::new(
        "resize",
        "Baseline: plain interpolation. It resizes to the texture's size, unless you give \
         another.",
        &[
            Param::new(
                "method",
                Kind::Choice(&["nearest", "bilinear", "bicubic", "area"]),
                "The interpolation kernel. Use area to downscale.",
            )
            .or_word("bilinear"),
            Param::new(
                "scale",
                Kind::Real(0.001, 64.0),
                "The scale factor. Default: the factor that gives the texture's size.",
            ),
            Param::new("width", SIDE, "The new width. Default: the texture's."),
            Param::new("height", SIDE, "The new height. Default: the texture's."),
            Param::new(
                "siting",
                Kind::Choice(&["area", "center", "corner"]),
                "Where the low-resolution samples lie. area matches video scalers. center and \
                 corner put each sample on one output pixel, as mlpa does.",
            )
            .or_word("area"),
        ],
        build,
    )
};

pub fn placement(siting: &str) -> Placement {
    match siting {
        "center" => Placement::Centre,
        "corner" => Placement::Corner,
        _ => Placement::Area,
    }
}

struct Resize {
    dim: (usize, usize),
    kernel: Kernel,
    placement: Placement,
}

fn build(args: &Args, input: &StepInput) -> Result<Box<dyn Filter>> {
    let mut dim = input.dim;
    if args.has("scale") {
        let scaled = |n: usize| ((n as f32 * args.number("scale")).round() as usize).max(1);
        dim = (scaled(dim.0), scaled(dim.1));
    } else if !args.has("width") {
        dim = input.texture_covering()?.unwrap_or(dim);
    }
    let dim = (
        args.count_or("height", dim.0),
        args.count_or("width", dim.1),
    );
    limits::check_size(dim.1, dim.0).map_err(Error::Failed)?;

    let kernel = match args.word("method") {
        "nearest" => Kernel::Nearest,
        "bicubic" => Kernel::Bicubic,
        "area" => Kernel::Area,
        _ => Kernel::Bilinear,
    };
    Ok(Box::new(Resize {
        dim,
        kernel,
        placement: placement(args.word("siting")),
    }))
}

impl Filter for Resize {
    fn apply(&self, image: &Image, _: &Context, _: &mut Notes) -> Result<Image> {
        Ok(image.resized(self.dim, self.kernel, self.placement))
    }
}
