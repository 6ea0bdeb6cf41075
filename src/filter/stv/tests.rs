use super::energy;
use super::filter::nsde;
use crate::context::Context;
use crate::filter::contract::{SIZES, filtered, near, worst_difference};
use crate::frame::{Image, Plane};
use crate::random::Random;
use crate::simd::Cpu;

/// One step of 0.05 from `u`, as the paper writes it.
fn reference_step(u: &Plane, input: &Plane, energy: &Plane, k: f32) -> Plane {
    Plane::from_shape_fn(u.dim(), |(y, x)| {
        let at = |dy, dx| near(u, y, x, dy, dx);
        let (ux, uy) = ((at(0, 1) - at(0, -1)) / 2.0, (at(1, 0) - at(-1, 0)) / 2.0);
        let (uxx, uyy) = (
            at(0, 1) + at(0, -1) - 2.0 * at(0, 0),
            at(1, 0) + at(-1, 0) - 2.0 * at(0, 0),
        );
        let uxy = (at(1, 1) + at(-1, -1) - at(1, -1) - at(-1, 1)) / 4.0;

        let strength = energy[(y, x)].sqrt();
        let p = 2.0 / (1.0 + strength);
        let slope = ux * ux + uy * uy + 1.0;
        let normal = (uxx * ux * ux + 2.0 * ux * uy * uxy + uyy * uy * uy) / slope;
        let diffusion = p * slope.powf(p / 2.0 - 1.0) * ((p - 1.0) * normal + (uxx + uyy - normal));
        at(0, 0) + 0.05 * (diffusion - k * strength * (at(0, 0) - input[(y, x)]))
    })
}

/// The fidelity term is zero in the first step, so several are taken.
#[test]
fn four_steps_match_the_equation_at_every_level() {
    let mut random = Random::new(6);
    for (dim, cpu) in SIZES
        .into_iter()
        .flat_map(|dim| Cpu::all().into_iter().map(move |cpu| (dim, cpu)))
    {
        let input = random.depth(dim);
        let energy = energy::normalized(cpu, &input);
        let after_four =
            |k| (0..4).fold(input.clone(), |u, _| reference_step(&u, &input, &energy, k));

        let found = filtered(
            "stv=iterations=4:time_step=0.05:k=8",
            &input.clone().into(),
            &Context::new(cpu),
        );
        assert!(
            worst_difference(&found.channels[0], &after_four(8.0)) < 2e-3,
            "{dim:?} on {cpu}"
        );
        assert!(
            input.len() < 20 || worst_difference(&found.channels[0], &after_four(0.0)) > 0.05,
            "{dim:?}"
        );
    }
}

fn noisy_ramp() -> Image {
    let mut random = Random::new(7);
    Plane::from_shape_fn(
        (96, 96),
        |(y, x)| if y < 80 { 60.0 + x as f32 } else { 250.0 } + 10.0 * random.normal(),
    )
    .into()
}

#[test]
fn a_ramp_stays_free_of_the_staircases_that_tv_leaves() {
    // The share of horizontal steps that are flat although the ramp rises by 1.
    let treads = |spec: &str| {
        let out = filtered(spec, &noisy_ramp(), &Context::new(Cpu::detect(None)))
            .channels
            .remove(0);
        let inner = (8..64).flat_map(|y| (8..88).map(move |x| (y, x)));
        inner
            .filter(|&(y, x)| (out[(y, x + 1)] - out[(y, x)]).abs() < 0.2)
            .count() as f32
            / (56.0 * 80.0)
    };
    let (stv, tv) = (treads("stv=iterations=40"), treads("tv=noise=10"));
    assert!(stv < 0.06 && tv > 0.2, "stv {stv}, tv {tv}");
}

#[test]
fn the_nsde_rule_stops_at_the_first_quiet_step() {
    let run = |spec: String| {
        filtered(&spec, &noisy_ramp(), &Context::new(Cpu::detect(None)))
            .channels
            .remove(0)
    };
    let after = |steps: usize| run(format!("stv=noise=10:iterations={steps}"));
    let quiet = (1..60)
        .find(|&n| nsde(&after(n - 1), &after(n)) < 1e-10)
        .unwrap();
    assert!(quiet > 3);
    assert_eq!(run("stv=noise=10:tolerance=1e-10".into()), after(quiet));
}
