//! Total variation guided by a steerable filter (Zhang et al. 2014).

mod energy;

use rayon::prelude::*;

use super::context::{Args, Context};
use super::descriptor::{Descriptor, Kind, Param};
use super::noise;
use crate::error::Result;
use crate::frame::{Image, Plane, flat, from_bands, from_rows, map, pad_row, row, row_near, zip};
use crate::simd::*;

/// Noise, diffusion time and k, as `scripts/tune.py stv` finds them on the training scenes.
const TABLE: [[f32; 3]; 7] = [
    [0.0, 0.0, 4.0],
    [4.0, 0.29, 4.0],
    [7.0, 0.95, 4.0],
    [10.0, 1.5, 1.7],
    [13.0, 1.9, 0.7],
    [20.0, 4.0, 0.24],
    [26.0, 5.5, 0.07],
];

pub const STV: Descriptor = Descriptor {
    check: |step| {
        // The scheme is explicit: the Laplacian's eigenvalues reach 8, the diffusivity 2, and the fidelity k.
        // Where k follows the noise, the table's largest counts.
        let limit = 2.0 / (16.0 + step.number("k").unwrap_or(TABLE[0][2].into()));
        match step.number("time_step") {
            Some(dt) if dt > limit => {
                Err(format!("a time_step of {dt} would diverge; it must be from 0.001 to 2/(16 + k) = {limit:.4}"))
            }
            _ => Ok(()),
        }
    },
    ..Descriptor::new(
        "stv",
        "Denoises as total variation at edges and as heat flow elsewhere, so ramps stay smooth.",
        &[
            noise::NOISE,
            Param::new(
                "iterations",
                Kind::Whole(0, 10_000),
                "Steps. Default: from the noise; with a tolerance, at most 1000.",
            ),
            Param::new(
                "time_step",
                Kind::Real(0.001, 0.125),
                "The time step, at most 2/(16 + k). Default: 0.1 or less.",
            ),
            Param::new(
                "k",
                Kind::Real(0.0, 100.0),
                "The fidelity's weight at the strongest edge. Default: from the noise.",
            ),
            Param::new(
                "tolerance",
                Kind::Real(0.0, 1.0),
                "Stop once a step's NSDE, |change|^2 / (|image|^2 x pixels), is below this; 0 never stops.",
            )
            .or(0.0),
        ],
        run,
    )
};

struct Flow<'a> {
    input: &'a Plane,
    /// The exponent p and the fidelity weight, Eq. 9.
    exponent: &'a Plane,
    fidelity: &'a Plane,
    time_step: f32,
}

fn run(args: &Args, image: &Image, context: &Context) -> Result<Image> {
    let [_, time, k] = noise::look_up(&TABLE, noise::level(args, image));
    let (k, tolerance) = (args.number_or("k", k), args.number("tolerance"));
    let time_step = args.number_or("time_step", (1.9 / (16.0 + k)).min(0.1));
    let steps = args.count_or("iterations", if tolerance > 0.0 { 1000 } else { (time / time_step).round() as usize });
    let filled = Image::new(image.filled().into_owned());
    let strength = map(&energy::normalized(context.cpu, &filled.luma()), f32::sqrt);
    let exponent = map(&strength, |s| 2.0 / (1.0 + s));
    let fidelity = match &image.known {
        Some(known) => zip(&strength, known, |s, known| if known { k * s } else { 0.0 }),
        None => map(&strength, |s| k * s),
    };
    let width = image.dim().1;
    // Whole vectors: the columns past the last are ignored.
    let widened = |plane: &Plane| {
        from_rows((plane.nrows(), width.next_multiple_of(LANES)), |y, out| pad_row(row(plane, y), 0, out))
    };
    let (exponent, fidelity) = (widened(&exponent), widened(&fidelity));
    let channels = filled.channels.iter().map(|plane| {
        let flow = Flow { input: &widened(plane), exponent: &exponent, fidelity: &fidelity, time_step };
        let mut current = plane.clone();
        for _ in 0..steps {
            let next =
                from_bands(plane.dim(), |top, band| vectorized!(context.cpu, s => flow.step(s, &current, top, band)));
            let settled = tolerance > 0.0 && nsde(&current, &next) < f64::from(tolerance);
            current = next;
            if settled {
                break;
            }
        }
        current
    });
    Ok(image.with_channels(channels.collect()))
}

/// The normalized step difference energy.
fn nsde(before: &Plane, after: &Plane) -> f64 {
    let rows = flat(before).par_chunks(before.ncols()).zip(flat(after).par_chunks(before.ncols()));
    let sums =
        rows.map(|(a, b)| a.iter().zip(b).fold((0.0, 0.0), |sum, (a, b)| (sum.0 + (a - b) * (a - b), sum.1 + b * b)));
    let (change, energy) =
        sums.collect::<Vec<(f32, f32)>>().iter().fold((0.0, 0.0), |a, b| (a.0 + f64::from(b.0), a.1 + f64::from(b.1)));
    change / (energy * before.len() as f64).max(f64::MIN_POSITIVE)
}

impl Flow<'_> {
    /// Eq. 11 with the central differences of Eq. 13. Borders replicate.
    #[inline(always)]
    fn step<S: Simd>(&self, s: S, u: &Plane, top: usize, band: &mut [f32]) {
        let mut rows = [(); 3].map(|()| vec![0.0; self.input.ncols() + 2]);
        let mut result = vec![0.0; self.input.ncols()];
        pad_row(row_near(u, top, -1), 1, &mut rows[1]);
        pad_row(row(u, top), 1, &mut rows[2]);
        for (y, out) in (top..).zip(band.chunks_mut(u.ncols())) {
            rows.rotate_left(1);
            pad_row(row_near(u, y, 1), 1, &mut rows[2]);
            let [above, here, below] = &rows;
            for x in (0..result.len()).step_by(LANES) {
                let (left, centre, right) = (load(s, here, x), load(s, here, x + 1), load(s, here, x + 2));
                let (up, down) = (load(s, above, x + 1), load(s, below, x + 1));
                let (ux, uy) = ((right - left) * 0.5, (down - up) * 0.5);
                let (uxx, uyy) = ((left - centre) + (right - centre), (up - centre) + (down - centre));
                let twice_uxy =
                    ((load(s, above, x) - load(s, above, x + 2)) + (load(s, below, x + 2) - load(s, below, x))) * 0.5;
                // The 1 keeps the diffusivity finite where the image is flat.
                let slope = ux * ux + uy * uy + 1.0;
                let across_edge = (uxx * ux * ux + twice_uxy * ux * uy + uyy * uy * uy) / slope;
                let p = load(s, row(self.exponent, y), x);
                // The second derivatives across and along the edge sum to the Laplacian.
                let diffusion = p * exp2(s, log2(s, slope) * (p * 0.5 - 1.0)) * (uxx + uyy + (p - 2.0) * across_edge);
                let pull = load(s, row(self.fidelity, y), x) * (centre - load(s, row(self.input, y), x));
                store((diffusion - pull).mul_add(self.time_step, centre), &mut result, x);
            }
            crate::frame::copy_row(&result, out);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::filter::contract::{SIZES, filtered, near, worst_difference};
    use crate::scene::Random;

    #[test]
    fn a_step_matches_the_equation_at_every_level() {
        let mut random = Random::new(6);
        for (dim, cpu) in SIZES.into_iter().flat_map(|dim| Cpu::all().into_iter().map(move |cpu| (dim, cpu))) {
            let u = random.depth(dim);
            let energy = energy::normalized(cpu, &u);
            let expected = Plane::from_shape_fn(dim, |(y, x)| {
                let at = |dy, dx| near(&u, y, x, dy, dx);
                let (ux, uy) = ((at(0, 1) - at(0, -1)) / 2.0, (at(1, 0) - at(-1, 0)) / 2.0);
                let (uxx, uyy) = (at(0, 1) + at(0, -1) - 2.0 * at(0, 0), at(1, 0) + at(-1, 0) - 2.0 * at(0, 0));
                let uxy = (at(1, 1) + at(-1, -1) - at(1, -1) - at(-1, 1)) / 4.0;
                let (slope, p) = (ux * ux + uy * uy + 1.0, 2.0 / (1.0 + energy[(y, x)].sqrt()));
                let normal = (uxx * ux * ux + 2.0 * ux * uy * uxy + uyy * uy * uy) / slope;
                at(0, 0) + 0.1 * p * slope.powf(p / 2.0 - 1.0) * ((p - 1.0) * normal + (uxx + uyy - normal))
            });
            let found = filtered("stv=iterations=1:time_step=0.1", &u.into(), &Context::new(cpu));
            assert!(worst_difference(&found.channels[0], &expected) < 1e-3, "{dim:?} on {cpu}");
        }
    }

    fn noisy_ramp() -> Image {
        let mut random = Random::new(7);
        Plane::from_shape_fn((96, 96), |(y, x)| if y < 80 { 60.0 + x as f32 } else { 250.0 } + 10.0 * random.normal())
            .into()
    }

    #[test]
    fn a_ramp_stays_free_of_the_staircases_that_tv_leaves() {
        // The share of horizontal steps that are flat although the ramp rises by 1.
        let treads = |spec: &str| {
            let out = filtered(spec, &noisy_ramp(), &Context::new(Cpu::detect(None))).channels.remove(0);
            let inner = (8..64).flat_map(|y| (8..88).map(move |x| (y, x)));
            inner.filter(|&(y, x)| (out[(y, x + 1)] - out[(y, x)]).abs() < 0.2).count() as f32 / (56.0 * 80.0)
        };
        let (stv, tv) = (treads("stv=iterations=40"), treads("tv=noise=10"));
        assert!(stv < 0.06 && tv > 0.2, "stv {stv}, tv {tv}");
    }

    #[test]
    fn the_nsde_rule_stops_at_the_first_quiet_step() {
        let run = |spec: String| filtered(&spec, &noisy_ramp(), &Context::new(Cpu::detect(None))).channels.remove(0);
        let after = |steps: usize| run(format!("stv=noise=10:iterations={steps}"));
        let quiet = (1..60).find(|&n| nsde(&after(n - 1), &after(n)) < 1e-10).unwrap();
        assert!(quiet > 3);
        assert_eq!(run("stv=noise=10:tolerance=1e-10".into()), after(quiet));
    }
}
