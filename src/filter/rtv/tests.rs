use nalgebra::{DMatrix, DVector};

use super::solver::System;
use super::weights::Links;
use crate::context::Context;
use crate::filter::contract::{filtered, near, output, worst_difference};
use crate::filter::kernels::gaussian;
use crate::frame::{Image, Plane};
use crate::random::Random;
use crate::simd::Cpu;

/// The solution by a dense Cholesky factorization in f64.
fn direct(data: &Plane, links: &Links, input: &Plane) -> Plane {
    let (height, width) = data.dim();
    let n = data.len();
    let mut matrix = DMatrix::from_diagonal(&DVector::from_iterator(
        n,
        data.iter().map(|&v| f64::from(v)),
    ));
    let mut link = |a: usize, b: usize, weight: f32| {
        let weight = f64::from(weight);
        matrix[(a, a)] += weight;
        matrix[(b, b)] += weight;
        matrix[(a, b)] -= weight;
        matrix[(b, a)] -= weight;
    };
    for (y, x) in ndarray::indices(data.dim()) {
        let i = y * width + x;
        if x + 1 < width {
            link(i, i + 1, links[0][(y, x)]);
        }
        if y + 1 < height {
            link(i, i + width, links[1][(y, x)]);
        }
    }

    let rhs = DVector::from_iterator(
        n,
        data.iter()
            .zip(input)
            .map(|(&r, &f)| f64::from(r) * f64::from(f)),
    );
    let solution = matrix.cholesky().unwrap().solve(&rhs);
    Plane::from_shape_fn(data.dim(), |(y, x)| solution[y * width + x] as f32)
}

#[test]
fn the_solver_matches_a_direct_factorization_over_eight_orders_of_magnitude() {
    let mut random = Random::new(8);
    for dim in [
        (1, 1),
        (1, 9),
        (9, 1),
        (2, 2),
        (7, 31),
        (6, 32),
        (9, 33),
        (5, 70),
        (24, 17),
    ] {
        let links = [(); 2]
            .map(|()| Plane::from_shape_simple_fn(dim, || 10f32.powf(random.between(-4.0, 4.0))));
        let data = Plane::from_shape_fn(dim, |(y, x)| f32::from(x + y == 0 || random.unit() > 0.2));
        let input = Plane::from_shape_simple_fn(dim, || random.between(0.0, 255.0));
        let expected = direct(&data, &links, &input);
        for cpu in Cpu::all() {
            let mut found = input.clone();
            assert!(
                System::new(cpu, &data, &links)
                    .solve(&input, &mut found, 1e-4, 500)
                    .is_some(),
                "{dim:?} on {cpu}"
            );
            let error = worst_difference(&found, &expected);
            assert!(error < 0.05, "{error} at {dim:?} on {cpu}");
        }
    }
}

#[test]
fn one_round_of_each_weight_matches_the_papers_formula() {
    let input = Random::new(9).depth((14, 19));
    let blur = |plane: &Plane| {
        let taps = gaussian::taps(1.0);
        Plane::from_shape_fn(plane.dim(), |(y, x)| {
            (0..49)
                .map(|i| {
                    taps[i / 7]
                        * taps[i % 7]
                        * near(plane, y, x, i as isize / 7 - 3, i as isize % 7 - 3)
                })
                .sum()
        })
    };
    let activity =
        crate::filter::kernels::activity::normalized(Cpu::Baseline, &input, (1.0, 30.0), None);
    for (name, power, exponent) in [
        ("rtv=", 1.0, 0),
        ("lat-rtv=", 1.0, -1),
        ("lat-rtvd=", 1.0, 1),
        ("grtv=p=0.5:", 1.5, 0),
    ] {
        let links = [(0, 1), (1, 0)].map(|(dy, dx)| {
            let gradient = Plane::from_shape_fn(input.dim(), |(y, x)| {
                (near(&input, y, x, dy, dx) - input[(y, x)]) / 255.0
            });
            let window = blur(&blur(&gradient).mapv(|v| 1.0 / (v.abs().powf(power) + 1e-3)));
            window / gradient.mapv(|v| v.abs().powf(power) + 0.02)
                * activity.mapv(|v| v.powi(exponent))
                * 0.001
        });
        let expected = direct(&Plane::ones(input.dim()), &links, &input);
        for cpu in Cpu::all() {
            let spec = format!(
                "{name}lambda=0.001:sigma=1:iterations=1:sharpness=0.02:epsilon=0.001:tolerance=0.001"
            );
            let found = filtered(&spec, &input.clone().into(), &Context::new(cpu));
            assert!(
                worst_difference(&found.channels[0], &expected) < 0.02,
                "{name} on {cpu}"
            );
        }
    }
}

#[test]
fn grtv_with_p_1_is_rtv_and_its_other_forms_are_not() {
    let mut random = Random::new(10);
    let (image, context) = (
        Image::new((0..3).map(|_| random.depth((30, 40))).collect()),
        Context::new(Cpu::detect(None)),
    );
    let rtv = filtered("rtv", &image, &context);
    assert_eq!(filtered("grtv=p=1", &image, &context), rtv);
    for other in ["grtv=p=0.5", "grtv=p=1:fidelity=l1", "dc-rtv"] {
        assert!(
            worst_difference(
                &filtered(other, &image, &context).channels[1],
                &rtv.channels[1]
            ) > 0.1,
            "{other}"
        );
    }
}

#[test]
fn a_solve_that_runs_out_of_cycles_says_so() {
    let (image, context) = (
        Random::new(11).depth((40, 70)).into(),
        Context::new(Cpu::detect(None)),
    );
    for (spec, warnings) in [("rtv=cycles=1", 1), ("rtv", 0)] {
        let notes = output(spec, &image, &context).notes.remove(0);
        assert_eq!(
            notes
                .warnings
                .iter()
                .filter(|w| w.contains("did not converge"))
                .count(),
            warnings
        );
    }
}
