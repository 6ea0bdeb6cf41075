use ndarray::Array2;

use super::model::{Model, Planes};
use super::reference::Reference;
use crate::context::Context;
use crate::filter::contract::{filtered, worst_difference};
use crate::frame::{Image, Plane};
use crate::random::Random;
use crate::simd::Cpu;

fn model(order: usize, radius: usize) -> Model {
    Model {
        order,
        radius,
        both_paths: true,
        sigma_w: 0.05,
        sigma_d: 20.0,
        ridge: [0.01, 0.01],
    }
}

#[test]
fn every_level_matches_brute_force_least_squares() {
    let mut random = Random::new(12);
    let cases = [
        ((1, 1), 1),
        ((2, 17), 1),
        ((15, 16), 2),
        ((17, 33), 3),
        ((20, 15), 5),
        ((3, 530), 4),
        ((270, 2), 3),
    ];
    for (case, (dim, radius)) in cases.into_iter().enumerate() {
        for order in 0..3 {
            let (values, edges) = (random.depth(dim), random.depth(dim));
            let guide: Vec<Plane> = (0..[3, 1][(case + order) % 2])
                .map(|_| random.depth(dim))
                .collect();
            let trust =
                Plane::from_shape_simple_fn(dim, || if random.unit() < 0.3 { 1.0 } else { 1e-4 });
            for (both_paths, sparse) in [(true, true), (true, false), (false, true), (false, false)]
            {
                let planes = Planes {
                    values: &values,
                    trust: sparse.then_some(&trust),
                    guide: &guide,
                    edges: (!sparse).then_some(if both_paths { &edges } else { &values }),
                };
                let model = Model {
                    both_paths,
                    ..model(order, radius)
                };
                let expected = Reference::new(&model, &planes).corner((0, 0));
                for cpu in Cpu::all() {
                    let error = worst_difference(&model.fit(cpu, &planes), &expected);
                    assert!(
                        error < 0.02,
                        "{error}: order {order} at {dim:?} on {cpu}, both paths {both_paths}"
                    );
                }
            }
        }
    }
}

#[test]
fn polynomials_are_reproduced_out_to_the_far_corner_of_a_4k_frame() {
    let dim = (2160, 3840);
    let guide = [Plane::from_shape_fn(dim, |(y, x)| {
        if (x / 7 + y / 5) % 2 == 0 {
            120.0
        } else {
            125.0
        }
    })];
    for order in [1, 2] {
        // Steep and curved in the last 64 pixels, where it is checked; the pattern repeats before
        // that.
        let values = Plane::from_shape_fn(dim, |(y, x)| {
            let (v, u) = (((dim.0 - 1 - y) % 64) as f32, ((dim.1 - 1 - x) % 64) as f32);
            20.0 + 0.9 * u
                + 0.5 * v
                + (order - 1) as f32 * (0.02 * u * u - 0.015 * u * v + 0.01 * v * v)
        });
        let planes = Planes {
            values: &values,
            trust: None,
            guide: &guide,
            edges: None,
        };
        let model = Model {
            ridge: [1e-5, 0.01],
            ..model(order, 6)
        };
        let (fitted, corner) = (
            model.fit(Cpu::detect(None), &planes),
            ndarray::s![dim.0 - 40.., dim.1 - 40..],
        );
        assert!(
            worst_difference(
                &fitted.slice(corner).to_owned(),
                &values.slice(corner).to_owned()
            ) < 0.01,
            "order {order}"
        );
        let expected = Reference::new(&model, &planes).corner((dim.0 - 3, dim.1 - 3));
        assert!(
            worst_difference(
                &fitted
                    .slice(ndarray::s![dim.0 - 3.., dim.1 - 3..])
                    .to_owned(),
                &expected
            ) < 0.01
        );
    }
}

fn guided_by(spec: &str, image: &Image, guide: Plane) -> Image {
    let texture = Image::new(vec![guide; 3]);
    filtered(
        spec,
        image,
        &Context {
            texture: Some(&texture),
            ..Context::new(Cpu::detect(None))
        },
    )
}

#[test]
fn hostile_guides_and_radii_give_no_wild_value() {
    let mut random = Random::new(13);
    let board = Plane::from_shape_fn((40, 56), |(y, x)| ((x + y) % 2 * 255) as f32);
    for (guide, order, radius) in [Plane::zeros((40, 56)), board]
        .iter()
        .flat_map(|g| (0..3).flat_map(move |o| [1, 4, 5000].map(|r| (g, o, r))))
    {
        for dim in [(40, 56), (10, 14)] {
            let known = Array2::from_shape_simple_fn(dim, || random.unit() < 0.2);
            let image = Image {
                channels: vec![Plane::from_shape_simple_fn(dim, || {
                    random.between(100.0, 140.0)
                })],
                known: Some(known),
            };
            let out = guided_by(
                &format!("mlpa=order={order}:radius={radius}:clamp=false"),
                &image,
                guide.clone(),
            );
            assert!(
                out.known.is_none() && out.channels[0].iter().all(|v| (60.0..180.0).contains(v)),
                "order {order}, radius {radius}"
            );
        }
    }
}

#[test]
fn holes_are_filled_from_their_own_side_and_never_bleed() {
    let truth = Plane::from_shape_fn((48, 48), |(_, x)| if x < 20 { 50.0 } else { 200.0 });
    let known = Array2::from_shape_fn((48, 48), |(y, x)| {
        !((10..30).contains(&y) && (16..32).contains(&x))
    });
    for hole in [0.0, 255.0] {
        let image = Image {
            channels: vec![crate::frame::zip(
                &truth,
                &known,
                |v, k| if k { v } else { hole },
            )],
            known: Some(known.clone()),
        };
        assert!(
            worst_difference(
                &guided_by("mlpa", &image, truth.clone()).channels[0],
                &truth
            ) < 1.0
        );
    }
}

#[test]
fn any_scale_and_both_sitings_put_a_plane_back_where_it_was() {
    let truth = Plane::from_shape_fn((60, 90), |(y, x)| 20.0 + x as f32 + 0.5 * y as f32);
    for (dim, siting) in [(30, 45), (24, 36), (10, 15)]
        .into_iter()
        .flat_map(|dim| ["center", "corner"].map(|siting| (dim, siting)))
    {
        let site = |i: usize| {
            ((i as f32 + if siting == "center" { 0.5 } else { 0.0 }) * 60.0 / dim.0 as f32) as usize
        };
        let low = Plane::from_shape_fn(dim, |(y, x)| truth[(site(y), site(x))]);
        let spec = format!("mlpa=siting={siting}:epsilon_s=1e-5:radius=12:prior=1e-8:passes=1");
        let error = worst_difference(
            &guided_by(&spec, &low.into(), Plane::zeros((60, 90))).channels[0],
            &truth,
        );
        assert!(error < 0.05, "{error} from {dim:?}, {siting}");
    }
}
