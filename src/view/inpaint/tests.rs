use ndarray::Array2;

use super::{Coverage, HolePixel, Target, inpaint};
use crate::frame::{Format, Layout};
use crate::simd::Cpu;

/// An object of 250 on the left, a hole in columns 20 to 39, and a background whose rows are 40 and
/// 80 in turn, two at a time. Each plane is 10 brighter than the one before.
fn filled(cpu: Cpu, format: Format) -> Vec<Array2<f32>> {
    let plane = |(index, dim): (usize, _)| {
        let (across, down) = format.layout.halvings(index);
        Array2::from_shape_fn(dim, |(y, x): (usize, usize)| match x << across {
            0..20 => 250.0,
            _ => (40 + 40 * ((y << down) / 2 % 2) + 10 * index) as f32,
        })
    };
    let mut planes: Vec<_> = format
        .plane_dims()
        .into_iter()
        .enumerate()
        .map(plane)
        .collect();

    let levels: Vec<f32> = (0..format.width)
        .map(|x| 20.0 * f32::from(x < 20))
        .collect();
    let hole = |x| HolePixel {
        x,
        distance: (40 - x) as f32,
        disparity: 0.0,
    };
    let holes: Vec<_> = (20..40).map(hole).collect();
    let rows: Vec<_> = (0..format.height)
        .map(|y| Coverage::new(y, &holes, &levels, 1.0))
        .collect();
    let target = Target {
        planes: &mut planes,
        format,
        rows: &rows,
        wraps: false,
    };
    inpaint(cpu, target, |value| value);
    planes
}

#[test]
fn holes_take_the_mean_of_the_background_alone_in_every_plane() {
    for cpu in Cpu::all() {
        for layout in [Layout::Grey, Layout::Rgb, Layout::YUV420] {
            let planes = filled(cpu, Format::new((32, 61), 8, layout));
            for (index, plane) in planes.iter().enumerate() {
                let brighter = 10.0 * index as f32;
                for ((y, x), &value) in plane.indexed_iter() {
                    let is_right = match x << layout.halvings(index).0 {
                        0..20 => value == 250.0,
                        20..38 => (value - brighter - 60.0).abs() < 0.5,
                        38..42 => (40.0..=80.0).contains(&(value - brighter)),
                        _ => [40.0, 80.0].contains(&(value - brighter)),
                    };
                    assert!(is_right, "{value} at {x}, {y} of plane {index} on {cpu}");
                }
            }
        }
    }
}
