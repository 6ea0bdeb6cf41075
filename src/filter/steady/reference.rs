//! The merge, a pixel at a time in f64, and the test that holds the fast one to it.

use std::sync::Arc;

use ndarray::Array2;

use super::colour::{CHROMA_GAIN, DETAIL_STEP, DETAILS, MAX_MISMATCH, NOISE};
use super::drift::Drift;
use super::edge::{AXES, MIN_WITNESS, REACH, STEPS};
use super::merge::{Aligned, LARGE, Merge, OWN_WEIGHT, offsets};
use super::trend::Taper;
use crate::context::OtherFrame;
use crate::filter::contract::SIZES;
use crate::filter::near;
use crate::frame::{Format, Image, Layout, Plane};
use crate::motion::{CELL, Guide, Motion};
use crate::random::Random;
use crate::simd::Cpu;

fn bump(x: f64) -> f64 {
    (1.0 - x * x).max(0.0)
}

type Place = (usize, usize);

#[derive(Clone, Copy)]
struct Vote {
    change: f64,
    weight: f64,
    proof: f64,
}

/// For the pixel at `(dy, dx)` within a cell, whose first pixel is at `corners` in the two frames.
fn mismatch(frame: &OtherFrame, corners: [Place; 2], (dy, dx): Place) -> f64 {
    let [own, other] = [0, 1].map(|index| {
        let (guide, (y, x)) = (&frame.guides[index], corners[index]);
        let row = (y + dy / 2 * 2).min(frame.depth.dim().0 - 1);
        let pair = &guide.chroma.as_ref().unwrap().starting_at((row, x))[dx / 2 * 2..];
        [guide.row(y + dy)[x + dx], pair[0], pair[1]].map(f64::from)
    });
    let [luma, cb, cr] = [0, 1, 2].map(|plane| (own[plane] - other[plane]).abs());
    luma.max(f64::from(CHROMA_GAIN) * cb.max(cr))
}

fn proof(frame: &OtherFrame, corners: [Place; 2]) -> f64 {
    let mean = |of: &dyn Fn(Place) -> f64| {
        ndarray::indices((CELL, CELL))
            .into_iter()
            .map(of)
            .sum::<f64>()
            / (CELL * CELL) as f64
    };
    let luma = |y: usize, x: usize| frame.guides[0].row(corners[0].0 + y)[corners[0].1 + x];
    let detail = mean(&|(y, x)| {
        let steps = [luma(y, x + DETAIL_STEP), luma(y + DETAIL_STEP, x)]
            .map(|other| other.abs_diff(luma(y, x)));
        steps[0].max(steps[1]).into()
    });
    let [least, full] = DETAILS.map(f64::from);
    let distinctness = ((detail - least) / (full - least)).clamp(0.0, 1.0);
    distinctness * bump(mean(&|at| mismatch(frame, corners, at)) / (detail + f64::from(NOISE)))
}

/// From the pixel at `(y, x)` to the one `there` in another frame, if that is known.
fn change(
    merge: &Merge,
    Aligned { frame, drift }: &Aligned,
    (y, x): Place,
    there: Place,
) -> Option<f64> {
    let dim = frame.depth.dim();
    let middle = (y / CELL * CELL + CELL / 2).min(dim.0 - 1);
    let level = frame.depth.channels[0][there] - offsets(drift, dim).row(middle)[x];
    let is_known = frame.depth.known.as_ref().is_none_or(|known| known[there]);
    is_known.then(|| {
        f64::from(level) / f64::from(1.0 + drift.gain) - f64::from(merge.depth.channels[0][(y, x)])
    })
}

fn vote(merge: &Merge, other: &Aligned, at @ (y, x): Place) -> Option<Vote> {
    let frame = other.frame;
    let displacement = frame.field.displacement(at, frame.depth.dim());
    let rival = frame.field.rival(at, frame.depth.dim());
    let rival = if rival.has_left { displacement } else { rival };
    let first = change(merge, other, at, displacement.moved(at))?;
    let margin = f64::from(LARGE * merge.tolerance);
    let change = match change(merge, other, at, rival.moved(at)) {
        Some(second) if second.abs() + margin < first.abs() => second,
        None if first.abs() > margin => return None,
        _ => first,
    };

    let corner = (y / CELL * CELL, x / CELL * CELL);
    let corners = [corner, displacement.moved(corner)];
    let weight = f64::from(displacement.trust * merge.taper.weight(frame.offset))
        * bump(mismatch(frame, corners, (y % CELL, x % CELL)) / f64::from(MAX_MISMATCH));
    (weight > 1e-6).then(|| Vote {
        change,
        weight,
        proof: proof(frame, corners),
    })
}

fn is_witness(merge: &Merge, other: &Aligned, at: Place, wanted: f64, step: [isize; 2]) -> bool {
    let (height, width) = merge.depth.dim();
    let (y, x) = other
        .frame
        .field
        .displacement(at, (height, width))
        .moved(at);
    let has_own_level = |[down, across]: [isize; 2]| {
        let left = (x - at.1 % CELL) as isize + across;
        let right = left + CELL.min(width - at.1 / CELL * CELL) as isize;
        let row = y.wrapping_add_signed(down);
        row < height
            && left >= 0
            && right <= width as isize
            && change(merge, other, at, (row, x.wrapping_add_signed(across)))
                .is_some_and(|change| change / wanted < 0.5)
    };
    let agrees =
        |vote: Vote| vote.change / wanted > 0.5 && vote.weight * vote.proof > MIN_WITNESS.into();
    vote(merge, other, at).is_some_and(agrees) && has_own_level(step.map(|part| REACH * part))
}

fn is_jitter(merge: &Merge, (y, x): Place, wanted: f64) -> bool {
    let depth = &merge.depth.channels[0];
    let share = |[down, across]: [isize; 2], by: isize| {
        f64::from(near(depth, y, x, by * down, by * across) - depth[(y, x)]) / wanted
    };
    let least = 1.0 - f64::from(LARGE * merge.tolerance) / wanted.abs();
    let is_edge = |&axis: &[isize; 2]| share(axis, 1) >= least;
    let is_thin = |&axis: &[isize; 2]| {
        [REACH, -REACH]
            .iter()
            .all(|&by| share(axis, by).max(share(axis, 2 * by)) >= 0.5)
    };
    let nearest = merge
        .others
        .iter()
        .filter(|other| other.frame.offset.abs() == 1);
    let is_witnessed = |step| {
        nearest
            .clone()
            .all(|other| is_witness(merge, other, (y, x), wanted, step))
    };
    STEPS.iter().any(is_edge) && !AXES.iter().any(is_thin) && STEPS.into_iter().any(is_witnessed)
}

/// The pixel's level, and whether an edge was moved over it.
fn pixel(merge: &Merge, at: Place) -> (f64, bool) {
    let mut votes = vec![Vote {
        change: 0.0,
        weight: OWN_WEIGHT.into(),
        proof: 1.0,
    }];
    votes.extend(
        merge
            .others
            .iter()
            .filter_map(|other| vote(merge, other, at)),
    );
    let sum = |term: &dyn Fn(&Vote) -> f64| {
        votes
            .iter()
            .map(|vote| vote.weight * term(vote))
            .sum::<f64>()
    };

    let distance = |to: f64| sum(&|vote| vote.proof * (vote.change - to).abs());
    let changes = votes.iter().map(|vote| vote.change);
    let median = changes
        .clone()
        .min_by(|&a, &b| distance(a).total_cmp(&distance(b)));
    let is_large = |change: f64| change.abs() > f64::from(LARGE * merge.tolerance);
    let centre = median
        .filter(|_| changes.clone().any(is_large))
        .filter(|&median| !is_large(median) || is_jitter(merge, at, median))
        .unwrap_or(0.0);

    let nearness = |vote: &Vote| bump((vote.change - centre) / f64::from(merge.tolerance));
    let mean = sum(&|vote| vote.change * nearness(vote)) / sum(&nearness);
    let level =
        (f64::from(merge.depth.channels[0][at]) + mean) * f64::from(1.0 + merge.correction.gain);
    let offset = offsets(merge.correction, merge.depth.dim()).row(at.0)[at.1];
    (level + f64::from(offset), is_large(centre))
}

fn random_drift(random: &mut Random) -> Drift {
    let offsets = Plane::from_shape_simple_fn((2, 3), || random.normal());
    Drift {
        gain: 0.02 * random.normal(),
        mean: 90.0,
        trust: 1.0,
        scatter: 0.0,
        offsets,
    }
}

/// The same pattern each time, with noise of its own.
fn random_guide(dim: (usize, usize), random: &mut Random) -> Arc<Guide> {
    let format = Format::new(dim, 8, Layout::YUV420);
    let mut texture = Random::new(1).picture(format);
    for (plane, noise) in texture.planes.iter_mut().zip(random.picture(format).planes) {
        *plane = &*plane / 8 + noise / 64;
    }
    Guide::of_texture(&texture, dim).into()
}

fn random_frame(
    offset: isize,
    depth: &Plane,
    guide: &Arc<Guide>,
    random: &mut Random,
) -> OtherFrame {
    let guides = [guide.clone(), random_guide(depth.dim(), random)];
    let mut field = Motion::between(Cpu::detect(None), &guides[0], &guides[1]).forward;
    for cell in &mut field.0 {
        cell.vector = [0.6 * random.normal(), 0.6 * random.normal()];
        cell.trust = random.between(-0.2, 1.0).max(0.0);
    }
    let depth = Image {
        channels: vec![Plane::from_shape_fn(depth.dim(), |(y, x)| {
            near(depth, y, x, 2, 2) + 2.0 * random.normal()
        })],
        known: Some(Array2::from_shape_simple_fn(depth.dim(), || {
            random.unit() > 0.1
        })),
    };
    OtherFrame {
        offset,
        depth: depth.into(),
        guides,
        field,
    }
}

#[test]
fn the_merge_matches_the_reference() {
    let mut random = Random::new(5);
    let mut moved_edges = 0;
    for dim in SIZES.into_iter().chain([(45, 70)]) {
        let squares = Plane::from_shape_fn(dim, |(y, x)| ((y / 18 + x / 18) % 2) as f32);
        let depth = random.depth(dim) * 0.1 + squares * 60.0;
        let guide = random_guide(dim, &mut random);
        let frames = [-1, -2, 1, 2].map(|offset| random_frame(offset, &depth, &guide, &mut random));
        let aligned = |frame| Aligned {
            frame,
            drift: random_drift(&mut random),
        };
        let merge = Merge {
            depth: &depth.into(),
            others: &frames.iter().map(aligned).collect::<Vec<_>>(),
            correction: &random_drift(&mut random),
            tolerance: 6.0,
            taper: Taper { reach: 2 },
        };

        let expected = Array2::from_shape_fn(dim, |at| pixel(&merge, at));
        moved_edges += expected.iter().filter(|(_, has_moved)| *has_moved).count();
        for cpu in Cpu::all() {
            let found = merge.run(cpu);
            let unlike = found
                .iter()
                .zip(&expected)
                .filter(|&(&a, (b, _))| (f64::from(a) - b).abs() > 2e-3);
            // Rounding decides a rare tie between two medians.
            assert!(unlike.count() <= found.len() / 500, "{dim:?} on {cpu}");
            assert!(found.iter().all(|level| level.is_finite()));
        }
    }
    assert!(moved_edges > 0);
}
