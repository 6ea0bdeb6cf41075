use super::camera::Camera;
use super::prepared::Source;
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
        let (texture, depth) = scene::render(&cameras[index], DIM, 0);
        (
            cameras[index].clone(),
            Picture::from_channels(&texture.channels, Format::new(DIM, 8, layout)),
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
    let view = synthesize(cpu, &sources, &shots[views].0);

    let inner = |plane: &ndarray::Array2<u16>| {
        plane
            .slice(ndarray::s![8..plane.nrows() - 8, 12..plane.ncols() - 12])
            .as_standard_layout()
            .into_owned()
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
            )
        };
        let moved = at(&beside).planes.remove(0);
        assert_eq!(
            [10, 23, 30, 36, 39, 50, 69].map(|x| moved[(0, x)]),
            [10, 250, 250, 41, 41, 50, 69],
            "{cpu}"
        );
        assert_eq!(at(&camera), texture);
    }
}
