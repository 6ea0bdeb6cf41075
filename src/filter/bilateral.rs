//! The bilateral filter; with a texture, the joint bilateral filter. Windows end at the frame's
//! border.

use std::f32::consts::LOG2_E;

use super::spec::args::Args;
use super::spec::descriptor::{Descriptor, Filter, Texture};
use super::spec::input::StepInput;
use super::spec::notes::Notes;
use super::spec::param::{Kind, Param};
use crate::context::Context;
use crate::error::Result;
use crate::frame::{Image, Kernel, Placement, Plane, from_rows, map, row};
use crate::simd::*;

pub const BILATERAL: Descriptor = Descriptor {
    texture: |values| match values.word("guide") {
        None => Texture::Optional,
        Some("self") => Texture::Unused,
        Some(_) => Texture::Required,
    },
    ..Descriptor::new(
        "bilateral",
        "Baseline: the bilateral filter. With a texture, it is a joint bilateral filter and \
         upsamples to the texture's size.",
        &[
            Param::new(
                "radius",
                Kind::Whole(1, 64),
                "The window's radius, in pixels.",
            )
            .or(3.0),
            Param::new(
                "sigma_space",
                Kind::Real(0.1, 100.0),
                "The spatial standard deviation, in pixels.",
            )
            .or(2.0),
            Param::new(
                "sigma_range",
                Kind::Real(0.1, 1000.0),
                "The range standard deviation, in 8-bit levels.",
            )
            .or(8.0),
            Param::new(
                "guide",
                Kind::Choice(&["colour", "grey", "self"]),
                "The image that gives the range weights: the texture in colour, the texture's \
                 luma, or the input itself. Default: the texture, if there is one.",
            ),
        ],
        build,
    )
};

struct Bilateral {
    guide: &'static str,
    radius: usize,
    /// Factors of the squared distances in the exponent of 2.
    space: f32,
    range: f32,
}

fn build(args: &Args, input: &StepInput) -> Result<Box<dyn Filter>> {
    let guide = args.word_or(
        "guide",
        if input.texture.is_some() {
            "colour"
        } else {
            "self"
        },
    );
    let range = if guide == "self" {
        args.levels("sigma_range")
    } else {
        args.number("sigma_range")
    };
    let [space, range] =
        [args.number("sigma_space"), range].map(|sigma| -LOG2_E / (2.0 * sigma.powi(2)));
    Ok(Box::new(Bilateral {
        guide,
        radius: args.count("radius"),
        space,
        range,
    }))
}

impl Filter for Bilateral {
    fn apply(&self, image: &Image, context: &Context, _: &mut Notes) -> Result<Image> {
        let guide = context.guide(self.guide, image)?;
        let dim = guide[0].dim();
        let enlarged =
            (dim != image.dim()).then(|| image.resized(dim, Kernel::Bilinear, Placement::Area));
        let image = enlarged.as_ref().unwrap_or(image);

        let weight = self.padded(
            &image
                .known
                .as_ref()
                .map_or_else(|| Plane::ones(dim), |known| map(known, f32::from)),
        );
        let guide: Vec<Plane> = guide.iter().map(|plane| self.padded(plane)).collect();
        Ok(image.map(|plane| {
            let values = self.padded(plane);
            from_rows(dim, |y, out| {
                vectorized!(context.cpu, s => self.row(s, &values, &weight, &guide, y, out));
            })
        }))
    }
}

impl Bilateral {
    /// With zeros around every row, which have the weight 0.
    fn padded(&self, plane: &Plane) -> Plane {
        let (height, width) = plane.dim();
        let dim = (height, width.next_multiple_of(LANES) + 2 * self.radius);
        from_rows(dim, |y, out| {
            out[self.radius..][..width].copy_from_slice(row(plane, y))
        })
    }

    #[inline(always)]
    fn row<S: Simd>(
        &self,
        s: S,
        values: &Plane,
        weight: &Plane,
        guide: &[Plane],
        y: usize,
        out: &mut [f32],
    ) {
        let radius = self.radius;
        let range = self.range / guide.len() as f32;
        for (x, out) in (0..).step_by(LANES).zip(out.chunks_mut(LANES)) {
            let mut sum = splat(s, 0.0);
            let mut total = splat(s, 1e-30);
            for other in y.saturating_sub(radius)..(y + radius + 1).min(values.nrows()) {
                for dx in 0..=2 * radius {
                    let squared_distance = other.abs_diff(y).pow(2) + dx.abs_diff(radius).pow(2);
                    let mut exponent = splat(s, squared_distance as f32 * self.space);
                    for plane in guide {
                        let step =
                            load(s, row(plane, other), x + dx) - load(s, row(plane, y), x + radius);
                        exponent = (step * step).mul_add(range, exponent);
                    }

                    let w = exp2(s, exponent) * load(s, row(weight, other), x + dx);
                    sum = w.mul_add(load(s, row(values, other), x + dx), sum);
                    total += w;
                }
            }
            out.copy_from_slice(&(sum / total).as_slice()[..out.len()]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::filter::contract::{SIZES, filtered, worst_difference};
    use crate::random::Random;

    #[test]
    fn every_level_matches_the_definition() {
        let mut random = Random::new(5);
        for dim in SIZES {
            let (input, guide) = (random.depth(dim), random.depth(dim));
            let expected = Plane::from_shape_fn(dim, |(y, x)| {
                let window = input
                    .indexed_iter()
                    .filter(|((v, u), _)| v.abs_diff(y) <= 3 && u.abs_diff(x) <= 3);
                let (sum, total) = window.fold((0.0, 0.0), |(sum, total), ((v, u), value)| {
                    let distance = (v.abs_diff(y).pow(2) + u.abs_diff(x).pow(2)) as f32;
                    let w =
                        (-distance / 8.0 - (guide[(v, u)] - guide[(y, x)]).powi(2) / 128.0).exp();
                    (sum + w * value, total + w)
                });
                sum / total
            });
            let texture = guide.into();
            for cpu in Cpu::all() {
                let context = Context {
                    texture: Some(&texture),
                    ..Context::new(cpu)
                };
                assert!(
                    worst_difference(
                        &filtered("bilateral", &input.clone().into(), &context).channels[0],
                        &expected
                    ) < 2e-3
                );
            }
        }
    }
}
