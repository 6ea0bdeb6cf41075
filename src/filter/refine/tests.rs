use super::flying::without_flying_pixels;
use super::paths::{Link, advance};
use super::ragged::with_even_outlines;
use crate::context::Context;
use crate::filter::contract::{filtered, fixture};
use crate::filter::kernels::window::ycc;
use crate::frame::Coding;
use crate::random::Random;
use crate::simd::*;

/// The trainer computes in floats, and we in 16 bits, which can tip a pixel on an outline.
#[test]
fn inference_matches_the_trainer() {
    let (rough, texture) = (fixture("rough"), fixture("texture1"));
    let trained = &fixture("expected-rough").channels[0];
    let even = with_even_outlines(Cpu::Baseline, &rough.channels[0], trained, &ycc(&texture));
    let expected = without_flying_pixels(Cpu::Baseline, &rough.channels[0], &even);
    let change = (&expected - &rough.channels[0]).abs().mean().unwrap();
    for cpu in Cpu::all() {
        let context = Context {
            coding: Coding::Lossless,
            texture: Some(&texture),
            ..Context::new(cpu)
        };
        let found = filtered("refine", &rough, &context);
        let error = (&found.channels[0] - &expected).abs().mean().unwrap();
        assert!(error < 0.1 * change, "on {cpu}: off by {error} of {change}");
    }
}

#[test]
fn a_path_takes_the_cheapest_way_to_each_candidate() {
    let mut random = Random::new(8);
    let mut vector = |most: f32| Packed(std::array::from_fn(|_| random.between(0.0, most)));
    let [before, from, to, costs] = [3.0, 40.0, 40.0, 1.0].map(&mut vector);
    let link = Link {
        slope: 0.4,
        per_level: 0.2,
        jump: 1.5,
    };
    let least = before.0.into_iter().fold(f32::MAX, f32::min);
    for cpu in Cpu::all() {
        let mut found = Packed::default();
        vectorized!(cpu, s => found.set(advance(s, &before, &from, &to, &costs, link)));
        for lane in 0..LANES {
            let penalty = |i: usize| {
                (link.per_level * (to.0[lane] - from.0[i] - link.slope).abs()).min(link.jump)
            };
            let cheapest = (0..LANES)
                .map(|i| before.0[i] + penalty(i))
                .fold(f32::MAX, f32::min);
            assert!(
                (found.0[lane] - (costs.0[lane] + cheapest - least)).abs() < 1e-4,
                "{cpu}"
            );
        }
    }
}
