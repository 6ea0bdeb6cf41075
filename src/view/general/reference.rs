//! The general renderer from its outlined depth up to its filling, a target pixel at a time in f64, and the tests that hold
//! the fast one to it. It takes views with one plane each, and stays clear of the poles.

use std::f64::consts::TAU;

use ndarray::{Array2, array};

use super::blend::{AGREEMENT, ALONG_THE_RAY, MIN_TO_HIDE, MIN_TO_READ};
use super::fill::Holed;
use super::outline::outlined;
use super::render::blend;
use super::splat::{FRINGE_WEIGHT, SLACK, edge};
use crate::frame::{Format, Image, Layout};
use crate::random::Random;
use crate::simd::Cpu;
use crate::view::camera::Camera;
use crate::view::cubic::keys;
use crate::view::lens::Projection;
use crate::view::source::Source;

/// A pixel's column, row and 1/Z in another camera, through the point in the world that it shows.
fn project(from: &Camera, to: &Camera, [x, y, nearness]: [f64; 3]) -> Option<[f64; 3]> {
    let point = |i: usize| from.position[i] + from.ray(x, y)[i] / nearness - to.position[i];
    let [forward, left, up] = to
        .axes
        .map(|axis| (0..3).map(|i| axis[i] * point(i)).sum::<f64>());
    let level = forward.hypot(left);
    let [across, down, depth] = match to.projection {
        Projection::Perspective => [left / forward, up / forward, forward],
        Projection::Equirectangular => [left.atan2(forward), up.atan2(level), level.hypot(up)],
    };
    (depth > 0.0).then(|| {
        [
            to.centre[0] - to.focal[0] * across,
            to.centre[1] - to.focal[1] * down,
            1.0 / depth,
        ]
    })
}

/// The way from one column to another.
fn way(camera: &Camera, from: f64, to: f64) -> f64 {
    let period = TAU * camera.focal[0];
    let turns = ((to - from) / period).round();
    to - from - if camera.wraps() { turns * period } else { 0.0 }
}

fn at<T: Copy>(plane: &Array2<T>, camera: &Camera, y: isize, x: isize) -> T {
    let [height, width] = [plane.nrows(), plane.ncols()].map(|side| side as isize);
    let x = if camera.wraps() {
        x.rem_euclid(width)
    } else {
        x.clamp(0, width - 1)
    };
    plane[(y.clamp(0, height - 1) as usize, x as usize)]
}

/// What a source's pixel covers in the target.
struct Footprint {
    middle: [f64; 3],
    /// From the middle: the least and the greatest, across and down.
    reach: [[f64; 2]; 2],
    weight: f64,
}

fn footprint(source: &Source, target: &Camera, y: isize, x: isize) -> Option<Footprint> {
    let camera = source.camera;
    let nearness = |dy, dx| {
        let is_known = source
            .depth
            .known
            .as_ref()
            .is_none_or(|known| at(known, camera, y + dy, x + dx));
        let level = f64::from(at(&source.depth.channels[0], camera, y + dy, x + dx));
        is_known.then(|| camera.inverse_depth[0] + level * camera.level_step())
    };
    let own = nearness(0, 0)?;
    let edge = f64::from(edge(camera, target));
    let middle = project(camera, target, [x as f64, y as f64, own])?;

    let mut reach = [[0f64; 2]; 2];
    let mut weight = 1.0;
    for (dy, dx) in [(-1, -1), (-1, 1), (1, -1), (1, 1)] {
        let meeting =
            [(0, 0), (dy, 0), (0, dx), (dy, dx)].map(|(dy, dx)| nearness(dy, dx).unwrap_or(own));
        if meeting.iter().any(|other| other - own > edge) {
            weight = FRINGE_WEIGHT.into();
        }
        let joined = meeting.map(|other| {
            if (other - own).abs() <= edge {
                other
            } else {
                own
            }
        });
        let corner = [
            x as f64 + dx as f64 / 2.0,
            y as f64 + dy as f64 / 2.0,
            joined.iter().sum::<f64>() / 4.0,
        ];
        let corner = project(camera, target, corner)?;
        for (reach, way) in reach
            .iter_mut()
            .zip([way(target, middle[0], corner[0]), corner[1] - middle[1]])
        {
            *reach = [reach[0].min(way), reach[1].max(way)];
        }
    }

    let stretch = reach
        .iter()
        .fold(1f64, |most, [low, high]| most.max(high - low));
    let octaves = (weight / (stretch * stretch)).log2();
    Some(Footprint {
        middle,
        reach,
        weight: ((8.0 * octaves).round() / 8.0).exp2(),
    })
}

fn read(source: &Source, [x, y, _]: [f64; 3]) -> f64 {
    let plane = &source.texture.planes[0];
    let x = if source.camera.wraps() {
        x
    } else {
        x.clamp(0.0, (plane.ncols() - 1) as f64)
    };
    let y = y.clamp(0.0, (plane.nrows() - 1) as f64);
    let taps = (0..16).map(|i| {
        (
            y.floor() as isize + i / 4 - 1,
            x.floor() as isize + i % 4 - 1,
        )
    });
    taps.map(|(v, u)| {
        keys(v as f64 - y) * keys(u as f64 - x) * f64::from(at(plane, source.camera, v, u))
    })
    .sum()
}

struct Offer {
    nearness: f64,
    weight: f64,
    edge: f64,
    value: f64,
}

fn offer(
    source: &Source,
    footprints: &[Footprint],
    target: &Camera,
    [x, y]: [f64; 2],
) -> Option<Offer> {
    let covers = |print: &&Footprint| {
        let ways = [way(target, print.middle[0], x), y - print.middle[1]];
        let slack = f64::from(SLACK);
        print
            .reach
            .iter()
            .zip(ways)
            .all(|([low, high], way)| (low - slack..=high + slack).contains(&way))
    };
    let nearest = footprints
        .iter()
        .filter(covers)
        .max_by(|a, b| a.middle[2].total_cmp(&b.middle[2]))?;

    let ray = target.ray(x, y);
    let along = (0..3)
        .map(|i| ray[i] * (source.camera.position[i] - target.position[i]))
        .sum::<f64>();
    let along_squared = along * along / ray.iter().map(|v| v * v).sum::<f64>();
    let across_squared = source.camera.distance(target).powi(2) - along_squared;
    Some(Offer {
        nearness: nearest.middle[2],
        weight: nearest.weight / (across_squared + f64::from(ALONG_THE_RAY) * along_squared),
        edge: edge(source.camera, target).into(),
        value: read(
            source,
            project(target, source.camera, [x, y, nearest.middle[2]])?,
        ),
    })
}

fn mix(mut offers: Vec<Offer>) -> Option<f64> {
    let best = |offers: &[Offer]| offers.iter().map(|offer| offer.weight).fold(0.0, f64::max);
    let hiding = offers
        .iter()
        .filter(|offer| offer.weight > f64::from(MIN_TO_HIDE) * best(&offers));
    let front = hiding.map(|offer| offer.nearness).reduce(f64::max)?;
    offers.retain(|offer| {
        (offer.nearness - front).abs() <= f64::from(AGREEMENT) * front + offer.edge
    });
    let least = f64::from(MIN_TO_READ) * best(&offers);
    offers.retain(|offer| offer.weight >= least);

    let total: f64 = offers.iter().map(|offer| offer.weight).sum();
    Some(
        offers
            .iter()
            .map(|offer| offer.weight * offer.value)
            .sum::<f64>()
            / total,
    )
}

/// The share of pixels in which the two renderers differ by more than rounding. The last camera is
/// the target.
fn share_unlike(cameras: &[Camera], random: &mut Random) -> f64 {
    let (target, cameras) = cameras.split_last().unwrap();
    let mut shoot = |camera: &Camera| {
        let dim = camera.dim.unwrap();
        let known = Array2::from_shape_simple_fn(dim, || random.unit() > 0.03);
        let levels = random.depth(dim).mapv(|level| level + random.unit());
        (
            random.picture(Format::new(dim, 8, Layout::Grey)),
            Image {
                channels: vec![levels],
                known: Some(known),
            },
        )
    };
    let shots: Vec<_> = cameras.iter().map(&mut shoot).collect();
    let sources: Vec<_> = cameras
        .iter()
        .zip(&shots)
        .map(|(camera, (texture, depth))| Source {
            camera,
            texture,
            depth,
        })
        .collect();

    let footprints = |source: &Source| -> Vec<Footprint> {
        let levels = outlined(Cpu::Baseline, source, target);
        let depth = &Image {
            known: Some(levels.mapv(|level| !level.is_nan())),
            channels: vec![levels],
        };
        let source = &Source { depth, ..*source };
        let pixels = ndarray::indices(source.depth.dim()).into_iter();
        pixels
            .filter_map(|(y, x)| footprint(source, target, y as isize, x as isize))
            .collect()
    };
    let views: Vec<_> = sources
        .iter()
        .map(|source| (source, footprints(source)))
        .collect();
    let expected = Array2::from_shape_fn(target.dim.unwrap(), |(y, x)| {
        let offers = views
            .iter()
            .filter_map(|(source, prints)| offer(source, prints, target, [x as f64, y as f64]));
        mix(offers.collect())
    });
    assert!(expected.iter().flatten().count() > expected.len() / 3);

    let on_cpu = |cpu| {
        let rows = blend(
            cpu,
            &sources,
            target,
            Format::new(expected.dim(), 8, Layout::Grey),
        );
        let unlike = expected
            .indexed_iter()
            .filter(|&((y, x), expected)| match expected {
                Some(value) => (f64::from(rows[y].planes[0][x]) - value).abs() > 0.6,
                None => !rows[y].nearness[x].is_nan(),
            });
        unlike.count() as f64 / expected.len() as f64
    };
    Cpu::all().into_iter().map(on_cpu).fold(0.0, f64::max)
}

/// The textures are noise, so a place that is off by a hundredth of a pixel shows.
#[test]
fn any_cameras_match_the_reference_at_every_level() {
    let planes = [1.0, 30.0];
    let pinhole = |(height, width): (usize, usize)| {
        Camera::perspective(
            (height, width),
            [50.0; 2],
            [width as f64 / 2.0, height as f64 / 2.0],
            planes,
        )
    };
    let panorama =
        |dim| Camera::equirectangular(dim, [[-180.0, 180.0], [-25.0, 25.0]], planes).unwrap();
    let poses = [
        ([0.02, 0.11, 0.03], [172.0, 1.0, 4.0]),
        ([-0.03, -0.17, 0.0], [183.0, -1.0, -3.0]),
        ([0.05, 0.0, -0.2], [178.0, 3.0, 0.0]),
        ([0.0; 3], [179.0, 0.0, 1.0]),
    ];

    let mut random = Random::new(24);
    let [small, large, round] = [pinhole((15, 17)), pinhole((36, 33)), panorama((24, 170))];
    for lenses in [
        [&small; 4],
        [&large, &small, &round, &large],
        [&round, &round, &large, &round],
    ] {
        let posed =
            |(lens, (position, rotation)): (&Camera, _)| lens.clone().posed(position, rotation);
        let cameras: Vec<_> = lenses.into_iter().zip(poses).map(posed).collect();
        let share = share_unlike(&cameras, &mut random);
        assert!(share < 0.01, "{share}");
    }
}

#[test]
fn holes_take_the_background_above_below_beside_and_across_the_seam() {
    const HOLE: f32 = f32::NAN;
    let filled = |nearness: Array2<f32>, wraps| {
        let mut plane = Holed {
            values: &nearness * 10.0,
            nearness,
        };
        plane.fill(wraps, 1.0);
        plane.values
    };
    let upright = array![[9.0, 9.0], [HOLE, HOLE], [HOLE, HOLE], [1.0, 1.0]];
    let expected = array![[90.0, 90.0], [10.0, 10.0], [10.0, 10.0], [10.0, 10.0]];
    assert_eq!(filled(upright.clone(), false), expected);
    assert_eq!(
        filled(upright.t().as_standard_layout().into_owned(), false),
        expected.t()
    );

    let at_seam = array![[HOLE, 9.0, 1.0]];
    assert_eq!(
        [false, true].map(|wraps| filled(at_seam.clone(), wraps)[(0, 0)]),
        [90.0, 10.0]
    );
    assert_eq!(
        filled(array![[2.0, HOLE], [HOLE, HOLE]], false)[(1, 1)],
        20.0
    );
}
