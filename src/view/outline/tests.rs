use super::Outliner;
use crate::frame::{Image, Plane};
use crate::simd::Cpu;

const WIDTH: usize = 400;

/// A row as it is warped at a pixel for each level. It must be the same on every CPU.
fn outlined(level: impl Fn(f32) -> f32, wraps: bool, widens: bool) -> Vec<f32> {
    let depth = Image::from(Plane::from_shape_fn((1, WIDTH), |(_, x)| level(x as f32)));
    let on_cpu = |cpu| Outliner::new(cpu, &depth, 1.0, wraps, widens).plane(cpu, &depth);
    let first = on_cpu(Cpu::Baseline);
    for cpu in Cpu::all() {
        assert_eq!(on_cpu(cpu).mapv(f32::to_bits), first.mapv(f32::to_bits));
    }
    first.into_iter().collect()
}

/// From 0 to 60 around 0.
fn soft_step(x: f32, blur: f32) -> f32 {
    30.0 + 30.0 * (x / blur).tanh()
}

#[test]
fn a_soft_edge_of_any_width_becomes_one_step_outside_the_object() {
    for blur in [1.5, 3.0, 6.0, 12.0] {
        let levels = outlined(|x| soft_step(100.0 - (x - 200.0).abs(), blur), false, false);
        assert!(levels.iter().all(|&v| !(8.0..52.0).contains(&v)), "{blur}");
        let object = levels.iter().filter(|&&level| level > 30.0).count();
        assert!((201..=218).contains(&object), "{object} at {blur}");
    }
}

#[test]
fn an_edge_on_a_panoramas_seam_is_one_edge() {
    let object = |middle: f32| {
        move |x: f32| {
            soft_step(
                50.0 - ((x - middle + 200.0).rem_euclid(400.0) - 200.0).abs(),
                4.0,
            )
        }
    };
    let mut turned = outlined(object(150.0), true, false);
    turned.rotate_left(100);
    assert_eq!(outlined(object(50.0), true, false), turned);
}

#[test]
fn slanted_surfaces_stay() {
    let wall = |x: f32| (0.5 * (x - 100.0)).clamp(0.0, 20.0);
    let beside_a_sharp_edge = |x: f32| (x - 100.0).clamp(0.0, 10.0) + 40.0 * f32::from(x > 300.0);
    let rounded = |x: f32| (0.6 * x).round();
    let cases: [&dyn Fn(f32) -> f32; 3] = [&wall, &beside_a_sharp_edge, &rounded];
    for level in cases {
        let stored: Vec<f32> = (0..WIDTH).map(|x| level(x as f32)).collect();
        assert_eq!(outlined(level, false, false), stored);
    }
}

#[test]
fn objects_grow_by_a_pixel_and_flying_pixels_are_dropped() {
    let level = |x: f32| match x as usize {
        100..200 => 60.0,
        200 => 8.0,
        _ => 0.0,
    };
    let levels = outlined(level, false, true);
    assert_eq!(
        [98, 99, 200, 202].map(|x| levels[x]),
        [0.0, 60.0, 60.0, 0.0]
    );
    assert!(levels[201].is_nan());
}
