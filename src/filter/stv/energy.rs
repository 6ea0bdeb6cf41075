//! The oriented energy of the steerable pair G2 and H2 (Freeman and Adelson), Eq. 4 to 7 of the STV
//! paper.

use crate::filter::kernels::gaussian::convolve;
use crate::frame::{Plane, flat, from_bands, map, row};
use crate::simd::*;

/// Orientations tried in half a turn. The energy then peaks within 1 % of its true maximum.
const ANGLES: usize = 24;

/// Nine taps, 0.67 apart, of `shape(x) exp(-x^2)`.
fn taps(shape: impl Fn(f32) -> f32) -> Vec<f32> {
    (-4..=4)
        .map(|i| 0.67 * i as f32)
        .map(|x| shape(x) * (-x * x).exp())
        .collect()
}

/// The responses to the three basis filters of G2, and to the four of H2.
fn bases(cpu: Cpu, plane: &Plane) -> [Plane; 7] {
    let bell = taps(|_| 1.0);
    let odd = taps(|x| x);
    let scaled_odd = taps(|x| 1.843 * x);
    let cubic = taps(|x| 0.978 * (x * x * x - 2.254 * x));
    let mixed = taps(|x| 0.978 * (x * x - 0.7515));

    let mut even = taps(|x| 0.9213 * (2.0 * x * x - 1.0));
    // Sampling leaves a DC term, which would make brightness count as structure.
    let dc = even.iter().sum::<f32>() / 9.0;
    even.iter_mut().for_each(|tap| *tap -= dc);

    let pairs = [
        (&even, &bell),
        (&scaled_odd, &odd),
        (&bell, &even),
        (&cubic, &bell),
        (&mixed, &odd),
        (&odd, &mixed),
        (&bell, &cubic),
    ];
    pairs.map(|(across, down)| convolve(cpu, plane, across, down))
}

/// The weights of the bases that turn G2 and H2 to orientation number `angle`.
fn steering(angle: usize) -> ([f32; 3], [f32; 4]) {
    let (sin, cos) = (std::f32::consts::PI * angle as f32 / ANGLES as f32).sin_cos();
    let for_g = [cos * cos, -2.0 * cos * sin, sin * sin];
    let for_h = [
        cos.powi(3),
        -3.0 * cos * cos * sin,
        3.0 * cos * sin * sin,
        -sin.powi(3),
    ];
    (for_g, for_h)
}

/// The greatest energy over all orientations.
fn energy(cpu: Cpu, plane: &Plane) -> Plane {
    let bases = bases(cpu, plane);
    let width = plane.ncols();
    from_bands(plane.dim(), |top, band| {
        let mut g = vec![0.0; width];
        let mut h = vec![0.0; width];
        for (y, out) in (top..).zip(band.chunks_mut(width)) {
            let rows = bases.each_ref().map(|basis| row(basis, y));
            for (for_g, for_h) in (0..ANGLES).map(steering) {
                vectorized!(cpu, s => {
                    weighted_sum(s, &rows[..3], &for_g, &mut g);
                    weighted_sum(s, &rows[3..], &for_h, &mut h);
                    for ((most, g), h) in out.iter_mut().zip(&g).zip(&h) {
                        *most = f32::max(*most, g * g + h * h);
                    }
                });
            }
        }
    })
}

/// The energy scaled to 0..1 over the frame; 0 everywhere in a frame without structure.
pub fn normalized(cpu: Cpu, plane: &Plane) -> Plane {
    let energy = energy(cpu, plane);
    let (low, high) = flat(&energy)
        .iter()
        .fold((f32::MAX, 0.0), |(low, high), &v| (v.min(low), v.max(high)));
    map(&energy, |v| (v - low) / (high - low).max(1e-3))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_edge_peaks_alike_at_any_angle() {
        let peaks: Vec<f32> = (0..180u8)
            .step_by(7)
            .map(|degrees| {
                let (sin, cos) = f32::from(degrees).to_radians().sin_cos();
                let edge = Plane::from_shape_fn((33, 33), |(y, x)| {
                    128.0
                        + 50.0 * (((x as f32 - 16.0) * cos + (y as f32 - 16.0) * sin) / 1.2).tanh()
                });
                energy(Cpu::detect(None), &edge)[(16, 16)]
            })
            .collect();
        let (low, high) = peaks
            .iter()
            .fold((f32::MAX, 0.0), |(low, high), &v| (v.min(low), v.max(high)));
        assert!(low > 1000.0 && high / low < 1.05, "{peaks:?}");
    }
}
