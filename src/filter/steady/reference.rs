//! The merge, a pixel at a time in f64, and the test that holds the fast one to it.

use std::sync::Arc;

use ndarray::Array2;

use super::drift::Drift;
use super::merge::{Aligned, Merge, OWN_WEIGHT, offsets};
use super::trend::Taper;
use super::voter::MAX_MISMATCH;
use crate::context::OtherFrame;
use crate::filter::contract::SIZES;
use crate::frame::{Format, Image, Layout, Plane};
use crate::motion::{CELL, Guide, Motion};
use crate::random::Random;
use crate::simd::Cpu;

fn bump(x: f64) -> f64 {
    (1.0 - x * x).max(0.0)
}

/// The level and the weight that another frame gives a pixel.
fn vote(
    merge: &Merge,
    Aligned { frame, drift }: &Aligned,
    y: usize,
    x: usize,
) -> Option<(f64, f64)> {
    let (height, width) = frame.depth.dim();
    let displacement = frame.field.displacement((y, x), (height, width));
    let middle = (y / CELL * CELL + CELL / 2).min(height - 1);
    let offset = offsets(drift, (height, width)).row(middle)[x];
    let level_at = |at: (usize, usize)| {
        let is_known = frame.depth.known.as_ref().is_none_or(|known| known[at]);
        is_known
            .then(|| f64::from(frame.depth.channels[0][at] - offset) / f64::from(1.0 + drift.gain))
    };

    let nearest = displacement.moved((y, x));
    let rival = frame.field.rival((y, x), (height, width));
    let other = if rival.has_left {
        nearest
    } else {
        rival.moved((y, x))
    };
    let off = |level: f64| (level - f64::from(merge.depth[(y, x)])).abs();
    let first = level_at(nearest)?;
    let margin = f64::from(merge.tolerance) / 2.0;
    let level = match level_at(other) {
        Some(second) if off(second) + margin < off(first) => second,
        None if off(first) > margin => return None,
        _ => first,
    };

    let mismatch = frame.guides[0].row(y)[x].abs_diff(frame.guides[1].row(nearest.0)[nearest.1]);
    let weight = f64::from(displacement.trust * merge.taper.weight(frame.offset))
        * bump(f64::from(mismatch) / f64::from(MAX_MISMATCH));
    (weight > 1e-6).then_some((level, weight))
}

fn pixel(merge: &Merge, y: usize, x: usize) -> f64 {
    let own = f64::from(merge.depth[(y, x)]);
    let tolerance = f64::from(merge.tolerance);
    let mut votes = vec![(own, f64::from(OWN_WEIGHT))];
    votes.extend(
        merge
            .others
            .iter()
            .filter_map(|other| vote(merge, other, y, x)),
    );

    let distance = |to: f64| {
        votes
            .iter()
            .map(|(level, weight)| weight * (level - to).abs())
            .sum::<f64>()
    };
    let median = votes
        .iter()
        .map(|vote| vote.0)
        .min_by(|&a, &b| distance(a).total_cmp(&distance(b)));
    let lie_apart = votes
        .iter()
        .any(|(level, _)| (level - own).abs() > tolerance / 2.0);
    let centre = median.filter(|_| lie_apart).unwrap_or(own);

    let near = |&(level, weight): &(f64, f64)| weight * bump((level - centre) / tolerance);
    let mean = votes.iter().map(|vote| vote.0 * near(vote)).sum::<f64>()
        / votes.iter().map(near).sum::<f64>();
    mean * f64::from(1.0 + merge.correction.gain)
        + f64::from(offsets(merge.correction, merge.depth.dim()).row(y)[x])
}

fn random_drift(random: &mut Random) -> Drift {
    let offsets = Plane::from_shape_simple_fn((2, 3), || random.normal());
    Drift {
        gain: 0.02 * random.normal(),
        mean: 90.0,
        trust: 1.0,
        offsets,
    }
}

fn random_guide(dim: (usize, usize), random: &mut Random) -> Arc<Guide> {
    let mut texture = random.picture(Format::new(dim, 8, Layout::Grey));
    texture.planes[0].mapv_inplace(|v| v / 8);
    Guide::of_texture(&texture, dim).into()
}

fn random_frame(depth: &Plane, guide: &Arc<Guide>, random: &mut Random) -> OtherFrame {
    let guides = [guide.clone(), random_guide(depth.dim(), random)];
    let mut field = Motion::between(Cpu::detect(None), &guides[0], &guides[1]).forward;
    for cell in &mut field.0 {
        cell.vector = [random.normal(), random.normal()];
        cell.trust = random.between(-0.2, 1.0).max(0.0);
    }
    let depth = Image {
        channels: vec![depth.mapv(|level| level + 2.0 * random.normal())],
        known: Some(Array2::from_shape_simple_fn(depth.dim(), || {
            random.unit() > 0.1
        })),
    };
    OtherFrame {
        offset: 1,
        depth: depth.into(),
        guides,
        field,
    }
}

#[test]
fn the_merge_matches_the_reference() {
    let mut random = Random::new(5);
    for dim in SIZES {
        let depth = random.depth(dim);
        let guide = random_guide(dim, &mut random);
        let frames: Vec<_> = (0..4)
            .map(|_| random_frame(&depth, &guide, &mut random))
            .collect();
        let aligned = |frame| Aligned {
            frame,
            drift: random_drift(&mut random),
        };
        let merge = Merge {
            depth: &depth,
            others: &frames.iter().map(aligned).collect::<Vec<_>>(),
            correction: &random_drift(&mut random),
            tolerance: 6.0,
            taper: Taper { reach: 2 },
        };

        let expected = Array2::from_shape_fn(dim, |(y, x)| pixel(&merge, y, x));
        for cpu in Cpu::all() {
            let found = merge.run(cpu);
            let unlike = found
                .iter()
                .zip(&expected)
                .filter(|&(&a, b)| (f64::from(a) - b).abs() > 2e-3);
            // Rounding decides a rare tie between two medians.
            assert!(unlike.count() <= found.len() / 500, "{dim:?} on {cpu}");
            assert!(found.iter().all(|level| level.is_finite()));
        }
    }
}
