//! Multipoint local polynomial approximation (Tan, Sun and Pham): upsamples, completes and denoises under a guide.
//! The guided filter is its special case of order 0 with even weights.

mod defaults;
mod regress;
mod samples;
mod scan;
mod sheet;
mod sweep;
mod terms;
#[cfg(test)]
mod tests;
mod tile;

use self::defaults::Defaults;
use self::samples::Samples;
use self::tile::{Model, Planes};
use super::context::{Args, Context};
use super::descriptor::{Descriptor, Kind, Param, Texture};
use super::step::Step;
use crate::error::Result;
use crate::frame::{Image, Kernel, Placement, Plane, zip};

const RADIUS: Kind = Kind::Whole(1, 32_768);
const RIDGE: Kind = Kind::Real(1e-6, 1e6);
const GUIDE: Param = Param::new(
    "guide",
    Kind::Choice(&["colour", "grey", "self"]),
    "The texture in colour, its luma, or the input itself.",
)
.or_word("colour");

fn texture(step: &Step) -> Texture {
    if step.word("guide") == Some("self") { Texture::Unused } else { Texture::Required }
}

pub const MLPA: Descriptor = Descriptor {
    texture,
    ..Descriptor::new(
        "mlpa",
        "Upsamples to the texture's size, fills unknown pixels, or else denoises, with local polynomials that stop at the texture's edges.",
        &[
            Param::new("order", Kind::Whole(0, 2), "The polynomial's order: constants, planes or quadrics.").or(1.0),
            Param::new(
                "input",
                Kind::Choice(&["clean", "coded", "noisy"]),
                "Picks the defaults below. Clean samples are kept as they are. Default: coded with a QP, clean when there is something to fill, else noisy.",
            ),
            Param::new(
                "radius",
                RADIUS,
                "Half the window's side, in output pixels. Default: from the scale, the holes and the input.",
            ),
            Param::new(
                "sigma_w",
                Kind::Real(1e-4, 1e6),
                "The guide's change, on the 0..1 scale, that cuts a path's weight to 1/e. Default: by input.",
            ),
            Param::new(
                "sigma_d",
                Kind::Real(0.01, 1e6),
                "The same for the depth's own change, in 8-bit levels: in later passes, and in the first on coded input. Default: by input.",
            ),
            Param::new(
                "epsilon_r",
                RIDGE,
                "The ridge on the guide's coefficients. Larger copies less texture. Default: by input.",
            ),
            Param::new(
                "epsilon_s",
                RIDGE,
                "The ridge on the polynomial's coefficients, in units of the radius. Default: by input.",
            ),
            Param::new(
                "prior",
                Kind::Real(1e-8, 1.0),
                "The weight of the interpolated guess where there is no sample. Default: by input.",
            ),
            Param::new(
                "passes",
                Kind::Whole(1, 10),
                "Fits. Each sees the depth edges of the one before. Default: by input.",
            ),
            Param::new(
                "paths",
                Kind::Whole(1, 2),
                "Both L-shaped paths between two pixels, or one at twice the speed. Default: 1 for coded input at equal size, else 2.",
            ),
            GUIDE,
            Param::new(
                "siting",
                Kind::Choice(&["center", "corner"]),
                "Where low-resolution samples lie in their cells.",
            )
            .or_word("center"),
            Param::new("clamp", Kind::SWITCH, "Keep results within the range of the samples. Default: true."),
            Param::new(
                "detail",
                Kind::Real(0.0, 20.0),
                "Adds back this multiple of what the filter removed. Above 1 it enhances detail.",
            )
            .or(0.0),
        ],
        mlpa,
    )
};

pub const GUIDED: Descriptor = Descriptor {
    texture,
    ..Descriptor::new(
        "guided",
        "Baseline: the guided filter (He et al.), after bilinear upsampling to the texture's size.",
        &[
            Param::new("radius", RADIUS, "Half the window's side, in pixels.").or(2.0),
            Param::new("epsilon", RIDGE, "The ridge, for a guide on the 0..1 scale.").or(1e-3),
            GUIDE,
        ],
        guided,
    )
};

/// The planes that `kind`, a value of the `guide` parameter, stands for.
pub(super) fn guide<'a>(kind: &str, image: &'a Image, context: &Context<'a>) -> Result<std::borrow::Cow<'a, [Plane]>> {
    let texture = if kind == "self" { None } else { context.texture_covering(image.dim())? };
    Ok(match texture {
        None => image.filled(),
        Some(texture) if kind == "grey" => vec![texture.luma().into_owned()].into(),
        Some(texture) => texture.channels[..].into(),
    })
}

fn guided(args: &Args, image: &Image, context: &Context) -> Result<Image> {
    let guide = guide(args.word("guide"), image, context)?;
    let enlarged =
        (guide[0].dim() != image.dim()).then(|| image.resized(guide[0].dim(), Kernel::Bilinear, Placement::Area));
    let image = enlarged.as_ref().unwrap_or(image);
    let ridge = [1.0, args.number("epsilon")];
    let model = Model {
        order: 0,
        radius: args.count("radius"),
        both_paths: false,
        sigma_w: f32::INFINITY,
        sigma_d: f32::INFINITY,
        ridge,
    };
    let trust = image.known.as_ref().map(|known| crate::frame::map(known, |known| if known { 1.0 } else { 1e-8 }));
    let fit = |values| model.fit(context.cpu, &Planes { values, trust: trust.as_ref(), guide: &guide, edges: None });
    Ok(image.with_channels(image.filled().iter().map(fit).collect()))
}

fn mlpa(args: &Args, image: &Image, context: &Context) -> Result<Image> {
    let guide = guide(args.word("guide"), image, context)?;
    let dim = guide[0].dim();
    if image.is_void() {
        args.warn("a frame has no known pixel, so it stays unknown");
        return Ok(image.resized(dim, Kernel::Nearest, Placement::Area));
    }
    let has_gaps = dim != image.dim() || image.known.is_some();
    let input = args.word_or(
        "input",
        if context.qp.is_some() {
            "coded"
        } else if has_gaps {
            "clean"
        } else {
            "noisy"
        },
    );
    let samples = Samples::new(image, dim, args.word("siting"), input == "clean");
    let defaults = Defaults::new(input, &samples, context.qp, args.count("order"));
    let model = Model {
        order: args.count("order"),
        radius: args.count_or("radius", defaults.radius),
        both_paths: args.count_or("paths", if input == "coded" && !has_gaps { 1 } else { 2 }) == 2,
        sigma_w: args.number_or("sigma_w", defaults.sigma_w),
        sigma_d: args.number_or("sigma_d", defaults.sigma_d),
        ridge: [args.number_or("epsilon_s", defaults.epsilon_s), args.number_or("epsilon_r", defaults.epsilon_r)],
    };
    let trust = samples.trust(args.number_or("prior", defaults.prior));
    let (passes, clamp, detail) =
        (args.count_or("passes", defaults.passes), args.switch_or("clamp", true), args.number("detail"));
    let channels = (0..image.channels.len()).map(|channel| {
        let start = samples.interpolated(channel);
        let mut result: Option<Plane> = None;
        for _ in 0..passes {
            // Later passes fit the same samples; the last result only stands in between them.
            let refreshed = result.as_ref().and_then(|last| samples.over(&start, last));
            let edges = result.as_ref().or((input == "coded").then_some(&*start));
            let planes =
                Planes { values: refreshed.as_ref().unwrap_or(&start), trust: trust.as_ref(), guide: &guide, edges };
            let mut fitted = model.fit(context.cpu, &planes);
            if clamp {
                samples.clamp(channel, &mut fitted);
            }
            result = (input == "clean").then(|| samples.over(&start, &fitted)).flatten().or(Some(fitted));
        }
        let result = result.expect("there is at least one pass");
        if detail == 0.0 { result } else { zip(&result, &start, |base, input| base + detail * (input - base)) }
    });
    Ok(Image::new(channels.collect()))
}
