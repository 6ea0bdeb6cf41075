//! Block matching by brute force, and the tests that hold the fast search to it.

use ndarray::Array2;

use super::cost::{BLOCK, Block};
use super::field::{CELL, Motion};
use super::guide::Guide;
use crate::filter::near;
use crate::frame::{Format, Image, Kernel, Layout, Picture, Placement, Plane, resample};
use crate::random::Random;
use crate::simd::{Cpu, vectorized};

const DIM: (usize, usize) = (120, 168);

fn difference([own, other]: [&Array2<u16>; 2], [x, y]: [i32; 2], [dx, dy]: [i32; 2]) -> i32 {
    let at = |plane, y: i32, x: i32| i32::from(near(plane, 0, 0, y as isize, x as isize));
    let pixels = (0..(BLOCK * BLOCK) as i32).map(|i| (y + i / BLOCK as i32, x + i % BLOCK as i32));
    pixels
        .map(|(y, x)| (at(own, y, x) - at(other, y + dy, x + dx)).abs())
        .sum()
}

fn best_vector(planes: [&Array2<u16>; 2], (y, x): (usize, usize)) -> [i32; 2] {
    let corner = [x, y].map(|cell| (cell * CELL) as i32 - 4);
    let vectors = (-14..=14).flat_map(|dy| (-14..=14).map(move |dx| [dx, dy]));
    vectors
        .min_by_key(|&vector| difference(planes, corner, vector))
        .unwrap()
}

fn guide(samples: &Array2<u16>) -> Guide {
    let format = Format::new(samples.dim(), 8, Layout::Grey);
    Guide::of_texture(&Picture::new(format, vec![samples.clone()]), samples.dim())
}

/// Blotches of several sizes.
fn pattern(seed: u64) -> Plane {
    let mut random = Random::new(seed);
    let octave = |side: usize| {
        let small = Plane::from_shape_simple_fn((side, side), || random.between(0.0, 80.0));
        resample(&small, (256, 256), Kernel::Bilinear, Placement::Area)
    };
    [12, 32, 100]
        .map(octave)
        .into_iter()
        .reduce(|a, b| a + b)
        .unwrap()
}

fn is_object(y: usize, x: usize, frame: usize) -> bool {
    (32..88).contains(&y) && (40 + 9 * frame..104 + 9 * frame).contains(&x)
}

/// The background moves by (-3, -2) from frame to frame, and a square by (9, 0).
fn scene(frame: usize) -> Array2<u16> {
    let [background, object] = [1, 2].map(pattern);
    Array2::from_shape_fn(DIM, |(y, x)| match is_object(y, x, frame) {
        true => object[(y, x - 9 * frame)] as u16,
        false => background[(y + 2 * frame, x + 3 * frame)] as u16,
    })
}

#[test]
fn the_cost_is_the_plain_sum_at_any_place_and_size() {
    let mut random = Random::new(3);
    for dim in [(1, 1), (3, 17), (40, 33)] {
        let mut noise =
            |()| Array2::from_shape_simple_fn(dim, || 255 * random.unit().round() as u16);
        let planes = [(); 2].map(&mut noise);
        let [own, other] = planes.each_ref().map(guide);
        for vector in [[0, 0], [5, -3], [-200, 1], [2, 300]] {
            for cpu in Cpu::all() {
                let block = Block::at(&own.levels[0], [-4, 4]);
                let there = [vector[0] - 4, vector[1] + 4];
                let found = vectorized!(cpu, s => block.cost(s, &other.levels[0], there));
                assert_eq!(found, difference(planes.each_ref(), [-4, 4], vector));
            }
        }
    }
}

#[test]
fn trusted_vectors_are_those_of_a_full_search_and_follow_both_sides_of_an_edge() {
    let frames = [0, 1].map(scene);
    let cells = (DIM.0 / CELL, DIM.1 / CELL);
    let expected = Array2::from_shape_fn(cells, |cell| best_vector(frames.each_ref(), cell));
    for cpu in Cpu::all() {
        let motion = Motion::between(cpu, &guide(&frames[0]), &guide(&frames[1]));
        let field = &motion.forward.0;
        let is_near = |cell: (usize, usize), wanted: [i32; 2]| {
            (0..2).all(|axis| (field[cell].vector[axis] - wanted[axis] as f32).abs() <= 0.5)
        };

        let trusted: Vec<_> = expected
            .indexed_iter()
            .filter(|(at, _)| field[*at].trust > 0.5)
            .collect();
        let agreeing = trusted
            .iter()
            .filter(|(at, wanted)| is_near(*at, **wanted))
            .count();
        assert!(
            !motion.is_lost && trusted.len() > field.len() * 8 / 10,
            "{}",
            trusted.len()
        );
        assert!(
            agreeing > trusted.len() * 95 / 100,
            "{agreeing} of {}",
            trusted.len()
        );
        assert!(is_near((3, 8), [-3, -2]) && is_near((4, 8), [9, 0]));
        // The square is about to hide this cell.
        assert!((5..10).any(|y| field[(y, 13)].trust == 0.0));
    }
}

#[test]
fn another_scene_is_a_cut() {
    let other = Array2::from_shape_fn(DIM, {
        let pattern = pattern(7);
        move |at| pattern[at] as u16
    });
    assert!(Motion::between(Cpu::detect(None), &guide(&scene(0)), &guide(&other)).is_lost);
}

#[test]
fn depth_that_only_wanders_does_not_move() {
    let depth = pattern(4);
    let [first, second] = [depth.clone(), depth * 1.05 + 7.0]
        .map(|plane| Guide::of_depth(&Image::from(plane), (256, 256)));
    let motion = Motion::between(Cpu::detect(None), &first, &second);
    assert!(
        motion
            .forward
            .0
            .iter()
            .all(|cell| cell.vector.iter().all(|v| v.abs() < 0.5))
    );
}
