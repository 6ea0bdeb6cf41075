use super::camera::Camera;
use super::inpaint::Fill;
use super::source::Source;
use super::synthesize::synthesize;
use crate::frame::{Format, Image, Layout, Picture, Plane};
use crate::scene;
use crate::simd::Cpu;

const DIM: (usize, usize) = (120, 200);

/// Cameras by position, rotation and focal lengths.
fn cameras(poses: &[([f64; 3], [f64; 3], [f64; 2])]) -> Vec<Camera> {
    let camera = |&(position, rotation, focal): &_| {
        Camera::perspective(DIM, focal, [100.0, 60.0], [2.5, f64::INFINITY])
            .posed(position, rotation)
    };
    poses.iter().map(camera).collect()
}

/// The luma PSNR of the last camera's view, rendered from the others.
fn rendered_psnr(cameras: &[Camera], layout: Layout, cpu: Cpu) -> f64 {
    let views = cameras.len() - 1;
    let shoot = |index: usize| {
        let dim = cameras[index].dim.unwrap();
        let (texture, depth) = scene::render(&cameras[index], dim, 0);
        (
            cameras[index].clone(),
            Picture::from_channels(&texture.channels, Format::new(dim, 8, layout)),
            depth,
        )
    };
    let shots: Vec<_> = (0..=views).map(shoot).collect();
    let sources: Vec<Source> = shots[..views]
        .iter()
        .map(|(camera, texture, depth)| Source {
            camera,
            texture,
            depth,
        })
        .collect();
    let view = synthesize(cpu, &sources, &shots[views].0, Fill::Smooth).picture;

    // The sources of a perspective view do not see all of its borders.
    let [down, across] = if cameras[views].wraps() {
        [0, 0]
    } else {
        [8, 12]
    };
    let inner = |plane: &ndarray::Array2<u16>| {
        let part = ndarray::s![down..plane.nrows() - down, across..plane.ncols() - across];
        plane.slice(part).as_standard_layout().into_owned()
    };
    let psnr = |plane: usize| {
        crate::metric::score(
            cpu,
            &inner(&shots[views].1.planes[plane]),
            &inner(&view.planes[plane]),
            None,
            255,
        )
        .psnr
        .unwrap()
    };
    psnr(0).min(psnr(1)).min(psnr(2))
}

#[test]
fn generated_scenes_are_rendered_as_their_camera_saw_them() {
    let (still, focal) = ([0.0; 3], [200.0; 2]);
    let parallel = [
        ([0.0, 0.15, 0.0], still, focal),
        ([0.0, -0.2, 0.0], still, focal),
        (still, still, focal),
    ];
    let converging = [
        ([0.1, 0.2, 0.05], [-3.0, 1.0, 4.0], focal),
        ([-0.1, -0.2, -0.1], [2.0, -1.0, -3.0], [180.0, 190.0]),
        (still, [0.5, 0.0, 1.0], focal),
    ];
    let mirrored = [
        ([0.0, 0.15, 0.0], still, [-200.0, 200.0]),
        parallel[1],
        parallel[2],
    ];
    let far_third = [
        ([0.0, 0.9, 0.0], still, focal),
        parallel[0],
        parallel[1],
        parallel[2],
    ];
    for cpu in Cpu::all() {
        for layout in [Layout::Rgb, Layout::YUV420] {
            for (poses, least) in [
                (&parallel[..], 31.0),
                (&converging, 28.0),
                (&mirrored, 30.0),
                (&far_third, 31.0),
                (&parallel[1..], 24.0),
            ] {
                let psnr = rendered_psnr(&cameras(poses), layout, cpu);
                assert!(
                    psnr > least,
                    "{psnr} dB on {cpu} in {layout:?} for {poses:?}"
                );
            }
        }
    }
}

fn panorama(longitudes: [f64; 2], position: [f64; 3], rotation: [f64; 3]) -> Camera {
    let dim = (270, (1.5 * (longitudes[1] - longitudes[0])) as usize);
    let unposed = Camera::equirectangular(dim, [longitudes, [-90.0, 90.0]], [0.8, f64::INFINITY]);
    unposed.unwrap().posed(position, rotation)
}

#[test]
fn panoramas_are_rendered_across_the_seam_and_at_the_poles() {
    let whole = [-180.0, 180.0];
    let places = [[0.0, 0.15, 0.1], [0.1, -0.15, -0.1], [-0.1, 0.0, 0.15]];
    let sources = places.map(|position| panorama(whole, position, [0.0; 3]));
    let halves = [[-90.0, 90.0], [90.0, 270.0], [-20.0, 200.0]];
    let halves = [0, 1, 2].map(|i| panorama(halves[i], places[i], [0.0; 3]));
    let pinhole = |rotation| cameras(&[([0.0; 3], rotation, [90.0; 2])]).remove(0);

    for (name, sources, target) in [
        (
            "a turned panorama",
            &sources,
            panorama(whole, [0.0; 3], [40.0, 0.0, 0.0]),
        ),
        (
            "one on its side",
            &sources,
            panorama(whole, [0.0; 3], [0.0, 20.0, 80.0]),
        ),
        ("the seam", &sources, pinhole([178.0, 0.0, 0.0])),
        ("the pole", &sources, pinhole([0.0, -88.0, 0.0])),
        ("parts", &halves, pinhole([100.0, -10.0, 0.0])),
    ] {
        let rig = [&sources[..], &[target]].concat();
        let psnr = rendered_psnr(&rig, Layout::YUV420, Cpu::detect(None));
        assert!(psnr > 31.0, "{name}: {psnr}");
    }
}

#[test]
fn views_are_chosen_by_what_they_see() {
    let (still, focal) = ([0.0; 3], [200.0; 2]);
    let facing = [
        ([0.0, 0.2, 0.05], still, focal),
        ([0.0, -0.2, 0.0], still, focal),
        (still, still, focal),
    ];
    let away = [0.03, -0.03].map(|y| ([0.0, y, 0.0], [180.0, 0.0, 0.0], focal));
    let blurred = [([0.0, 0.1, 0.0], still, [25.0; 2])];
    let psnr = |more: &[_]| {
        rendered_psnr(
            &cameras(&[more, &facing].concat()),
            Layout::Rgb,
            Cpu::detect(None),
        )
    };
    assert!(psnr(&[]) > 29.0, "{}", psnr(&[]));
    assert!(psnr(&away) > psnr(&[]) - 0.3, "{}", psnr(&away));
    assert!(psnr(&blurred) > psnr(&[]) - 1.0, "{}", psnr(&blurred));
}

#[test]
fn the_nearer_hides_the_farther_and_holes_take_the_background() {
    // A bright object, 8 pixels nearer than a ramp that does not move.
    let [camera, beside] =
        [0.0, 1.0].map(|position| Camera::parallel(100.0, position, 0.0, [12.5, 1e12]));
    let is_object = |x: usize| (30..40).contains(&x);
    let depth = Image::from(Plane::from_shape_fn((1, 70), |(_, x)| {
        if is_object(x) { 255.0 } else { 0.0 }
    }));
    let samples =
        ndarray::Array2::from_shape_fn((1, 70), |(_, x)| if is_object(x) { 250 } else { x as u16 });
    let texture = Picture::new(Format::new((1, 70), 8, Layout::Grey), vec![samples]);
    for cpu in Cpu::all() {
        let at = |view| {
            synthesize(
                cpu,
                &[Source {
                    camera: &camera,
                    texture: &texture,
                    depth: &depth,
                }],
                view,
                Fill::Plain,
            )
            .picture
        };
        let moved = at(&beside).planes.remove(0);
        assert_eq!(
            [10, 23, 30, 36, 39, 50, 69].map(|x| moved[(0, x)]),
            [10, 250, 250, 40, 40, 50, 69],
            "{cpu}"
        );
        assert_eq!(at(&camera), texture);
    }
}
