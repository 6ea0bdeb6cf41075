//! The last stage of image abstraction (Winnemoeller et al. 2006): soft luma bands and dark
//! outlines.

use super::kernels::gaussian::blur;
use super::spec::args::Args;
use super::spec::descriptor::{Descriptor, Filter};
use super::spec::input::StepInput;
use super::spec::notes::Notes;
use super::spec::param::{Kind, Param};
use crate::context::Context;
use crate::error::Result;
use crate::frame::{Image, map, zip};

pub const CARTOON: Descriptor = Descriptor {
    follows_range: false,
    ..Descriptor::new(
        "cartoon",
        "Gives a cartoon look by quantizing the luma and drawing outlines. Smooth the picture \
         first.",
        &[
            Param::new("levels", Kind::Whole(2, 256), "The number of luma bands.").or(10.0),
            Param::new(
                "outline",
                Kind::Real(0.0, 10.0),
                "How dark the outlines are. 0 draws none.",
            )
            .or(0.5),
            Param::new(
                "sigma",
                Kind::Real(0.3, 16.0),
                "The outlines' scale, in pixels.",
            )
            .or(1.0),
        ],
        build,
    )
};

struct Cartoon {
    /// The width of a luma band.
    band: f32,
    outline: f32,
    sigma: f32,
}

fn build(args: &Args, _: &StepInput) -> Result<Box<dyn Filter>> {
    let band = 255.0 / args.number("levels");
    Ok(Box::new(Cartoon {
        band,
        outline: args.number("outline"),
        sigma: args.number("sigma"),
    }))
}

impl Filter for Cartoon {
    fn apply(&self, image: &Image, context: &Context, _: &mut Notes) -> Result<Image> {
        let Self {
            band,
            outline,
            sigma,
        } = *self;
        let filled = Image::new(image.filled().into_owned());
        let luma = filled.luma();
        let to_band = map(&luma, |v| {
            let edge = (v / band).round() * band;
            edge + band / 2.0 * (8.0 * (v - edge) / band).tanh() - v
        });

        // A difference of Gaussians is negative on the dark side of an edge.
        let [narrow, wide] = [sigma, 1.6 * sigma].map(|sigma| blur(context.cpu, &luma, sigma));
        let ink = zip(&narrow, &wide, |narrow, wide| {
            1.0 + (outline * (narrow - wide + 1.0).min(0.0)).tanh()
        });
        Ok(image.map(|plane| (plane + &to_band) * &ink))
    }
}
