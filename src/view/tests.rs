use std::path::Path;

use super::*;
use crate::frame::{Format, Image, Layout, Picture, Plane};
use crate::scene;
use crate::simd::Cpu;

fn rig(text: &str) -> Rig {
    Rig::parse(text, Path::new("cameras")).unwrap()
}

/// The move of a pixel at the farthest and the nearest level.
fn shifts(rig: &Rig, from: &str, to: &str, frame: usize) -> [f32; 2] {
    let shift =
        rig.warp(&rig.real(from, frame).unwrap(), &rig.target(to, frame).unwrap()).as_shift((768, 1024)).unwrap();
    [shift.offset, shift.offset + 255.0 * shift.gain]
}

fn assert_near(found: [f32; 2], expected: [f32; 2]) {
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-3), "{found:?} for {expected:?}");
}

#[test]
fn the_balloons_rig_shifts_by_2_to_50_pixels() {
    let row = |view: u8| format!("{view} 0 299 2241.25607 {} 701.5 448.251214 11206.28035\n", 5 * view);
    assert_near(shifts(&rig(&(row(1) + &row(3))), "1", "3", 0), [-2.0, -50.0]);
    assert_near(shifts(&rig(&(row(1) + &row(5))), "5", "3", 299), [2.0, 50.0]);
}

#[test]
fn htm_rows_may_have_negative_z_a_row_a_frame_and_falling_numbers() {
    assert_near(shifts(&rig("3 0 9 100 1 50 -10 -100\n4 0 9 100 2 53 -10 -100"), "3", "4", 0), [4.0, 13.0]);
    assert_near(
        shifts(&rig("1 0 0 100 0 0 10 100\n1 1 1 100 0 0 5 100\n2 0 1 100 1 0 10 100"), "1", "2", 1),
        [-1.0, -20.0],
    );
    assert_near(
        shifts(&rig("10 0 9 100 -4 0 10 100 # left\n\n6\t0\t9\t100\t0\t0\t10\t100"), "10", "9", 0),
        [-1.0, -10.0],
    );
    // The source's focal length alone counts.
    assert_near(shifts(&rig("1 0 9 100 0 0 10 100\n2 0 9 120 1 0 10 100"), "1", "2", 0), [-1.0, -10.0]);
}

#[test]
fn bad_camera_files_name_the_line() {
    for (text, wanted) in [
        ("1 0 9 100 0 0 10 100\n\n1 9 12 100 0 0 10 100", "line 3: overlaps line 1"),
        ("# x\n1 0 9 100 0 0 10", "line 2: has 7 values"),
        ("1 0 9 100 0 0 ten 100", "line 1: `ten` is not a number"),
        ("1 0 9 100 0 0 -10 100", "one sign"),
        ("", "holds no camera"),
        ("{\"cameras\": [\n{\"Name\": \"a\"},\n{\"Name\": \"a\"}]}", "line 3: two cameras"),
    ] {
        let error = Rig::parse(text, Path::new("cameras")).unwrap_err().to_string();
        assert!(error.starts_with("cameras: ") && error.contains(wanted), "{error}");
    }
    let two = rig("1 0 9 100 0 0 10 100\n5 0 9 100 1 0 10 100");
    assert!(two.real("3", 0).unwrap_err().to_string().contains("no camera for view `3`"));
    assert!(two.target("6", 0).is_err());
    assert!(two.real("5", 10).unwrap_err().to_string().contains("line 2: view 5 has no camera for frame 10"));
    let sphere = rig(r#"{"cameras": [{"Name": "v0", "Projection": "Equirectangular"}]}"#);
    assert!(sphere.real("V0", 0).unwrap_err().to_string().contains("only Perspective"));
}

const DIM: (usize, usize) = (120, 200);

/// Cameras by position, rotation and focal lengths, named by their place.
fn miv(cameras: &[([f64; 3], [f64; 3], [f64; 2])]) -> Rig {
    let list: Vec<_> = cameras.iter().enumerate().map(|(i, (position, rotation, focal))| serde_json::json!({
        "Name": i.to_string(), "Position": position, "Rotation": rotation, "Focal": focal, "Resolution": [DIM.1, DIM.0],
        "Depth_range": [2.5, "inf"], "Projection": "Perspective", "Principle_point": [100, 60],
    })).collect();
    rig(&serde_json::json!({"cameras": list}).to_string())
}

#[test]
fn miv_axes_follow_the_format() {
    let level = |depth: f32| 255.0 * 2.5 / depth;
    let (origin, focal) = ([0.0; 3], [200.0; 2]);
    // A point straight ahead at depth 5, seen from cameras moved left and up, turned left, tipped down and rolled.
    let lands = |position, rotation, from: (f32, f32)| {
        let rig = miv(&[(origin, origin, focal), (position, rotation, focal)]);
        let [x, y, _] = rig
            .warp(&rig.real("0", 0).unwrap(), &rig.real("1", 0).unwrap())
            .apply(99.5 + from.0, 59.5 + from.1, level(5.0))
            .unwrap();
        [x - 99.5, y - 59.5]
    };
    let turn = 200.0 * 10f32.to_radians().tan();
    assert_near(lands([0.0, 0.5, 0.25], origin, (0.0, 0.0)), [20.0, 10.0]);
    assert_near(lands(origin, [10.0, 0.0, 0.0], (0.0, 0.0)), [turn, 0.0]);
    assert_near(lands(origin, [0.0, 10.0, 0.0], (0.0, 0.0)), [0.0, -turn]);
    assert_near(lands(origin, [0.0, 0.0, 90.0], (0.0, -30.0)), [-30.0, 0.0]);
    assert_near(lands(origin, [90.0, 0.0, 0.0].map(|a| a / 9.0), (-turn, 0.0)), [0.0, 0.0]);
}

/// The luma PSNR of the last camera's view, rendered from the others.
fn rendered_psnr(rig: &Rig, views: usize, layout: Layout, cpu: Cpu) -> f64 {
    let shoot = |index: usize| {
        let camera = rig.real(&index.to_string(), 0).unwrap();
        let (texture, depth) = scene::render(&camera, DIM, 0);
        (camera, Picture::from_channels(&texture.channels, Format::new(DIM, 8, layout)), depth)
    };
    let shots: Vec<_> = (0..=views).map(shoot).collect();
    let sources: Vec<Source> =
        shots[..views].iter().map(|(camera, texture, depth)| Source { camera, texture, depth }).collect();
    let view = synthesize(cpu, rig, &sources, &shots[views].0);
    let inner = |plane: &ndarray::Array2<u16>| {
        plane.slice(ndarray::s![8..plane.nrows() - 8, 12..plane.ncols() - 12]).as_standard_layout().into_owned()
    };
    let psnr = |plane: usize| {
        crate::metric::score(cpu, &inner(&shots[views].1.planes[plane]), &inner(&view.planes[plane]), None, 255)
            .psnr
            .unwrap()
    };
    psnr(0).min(psnr(1)).min(psnr(2))
}

#[test]
fn generated_scenes_are_rendered_as_their_camera_saw_them() {
    let (still, focal) = ([0.0; 3], [200.0; 2]);
    let parallel = [([0.0, 0.15, 0.0], still, focal), ([0.0, -0.2, 0.0], still, focal), (still, still, focal)];
    let converging = [
        ([0.1, 0.2, 0.05], [-3.0, 1.0, 4.0], focal),
        ([-0.1, -0.2, -0.1], [2.0, -1.0, -3.0], [180.0, 190.0]),
        (still, [0.5, 0.0, 1.0], focal),
    ];
    let mirrored = [([0.0, 0.15, 0.0], still, [-200.0, 200.0]), parallel[1], parallel[2]];
    let far_third = [([0.0, 0.9, 0.0], still, focal), parallel[0], parallel[1], parallel[2]];
    for cpu in Cpu::all() {
        for layout in [Layout::Rgb, Layout::YUV420] {
            for (cameras, least) in [
                (&parallel[..], 31.0),
                (&converging, 28.0),
                (&mirrored, 30.0),
                (&far_third, 31.0),
                (&parallel[1..], 24.0),
            ] {
                let psnr = rendered_psnr(&miv(cameras), cameras.len() - 1, layout, cpu);
                assert!(psnr > least, "{psnr} dB on {cpu} in {layout:?} for {cameras:?}");
            }
        }
    }
}

#[test]
fn the_nearer_hides_the_farther_and_holes_take_the_background() {
    // A bright object, 8 pixels nearer than a ramp that does not move.
    let rig = rig("1 0 0 100 0 0 12.5 1e12\n2 0 0 100 1 0 12.5 1e12");
    let is_object = |x: usize| (30..40).contains(&x);
    let depth = Image::from(Plane::from_shape_fn((1, 70), |(_, x)| if is_object(x) { 255.0 } else { 0.0 }));
    let samples = ndarray::Array2::from_shape_fn((1, 70), |(_, x)| if is_object(x) { 250 } else { x as u16 });
    let (texture, camera) =
        (Picture::new(Format::new((1, 70), 8, Layout::Grey), vec![samples]), rig.real("1", 0).unwrap());
    for cpu in Cpu::all() {
        let at = |view| {
            synthesize(
                cpu,
                &rig,
                &[Source { camera: &camera, texture: &texture, depth: &depth }],
                &rig.real(view, 0).unwrap(),
            )
        };
        let moved = at("2").planes.remove(0);
        assert_eq!([10, 23, 30, 36, 39, 50, 69].map(|x| moved[(0, x)]), [10, 250, 250, 41, 41, 50, 69], "{cpu}");
        assert_eq!(at("1"), texture);
    }
}
