//! The renderer as `docs/synthesis.md` describes it, a target pixel at a time in f64, and the tests
//! that hold the fast one to it. It takes two views with one plane each, starts from their outlined
//! depth, and has the plain fill.

use ndarray::Array2;

use crate::frame::{Format, Image, Layout, Picture};
use crate::random::Random;
use crate::simd::Cpu;
use crate::view::camera::Camera;
use crate::view::cubic::keys;
use crate::view::inpaint::Fill;
use crate::view::outline::{Outliner, has_mixed_edges};
use crate::view::source::Source;
use crate::view::synthesize::synthesize;

/// A place in a source, and the level that the target sees there.
#[derive(Clone, Copy)]
struct Found {
    x: f64,
    level: f64,
}

struct View<'a> {
    source: &'a Source<'a>,
    /// The step in levels that parts two neighbours by a pixel.
    edge: f64,
    /// Each pixel in the target, with its object's outline. `None` where it is unknown.
    landed: Array2<Option<[f64; 3]>>,
}

/// Through the point in the world that a pixel shows.
fn project(from: &Camera, to: &Camera, [x, y, level]: [f64; 3]) -> [f64; 3] {
    let [far, near] = from.inverse_depth;
    let depth = 1.0 / (far + (near - far) * level / 255.0);
    let point: [f64; 3] =
        std::array::from_fn(|i| from.position[i] + depth * from.ray(x, y)[i] - to.position[i]);

    let [forward, left, up] = to
        .axes
        .map(|axis| (0..3).map(|i| axis[i] * point[i]).sum::<f64>());
    let [far, near] = to.inverse_depth;
    [
        to.centre[0] - to.focal[0] * left / forward,
        to.centre[1] - to.focal[1] * up / forward,
        255.0 * (1.0 / forward - far) / (near - far),
    ]
}

fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

impl<'a> View<'a> {
    fn new(source: &'a Source<'a>, target: &Camera) -> Self {
        let (height, width) = source.depth.dim();
        let land = |x: f64, y: f64, level| project(source.camera, target, [x, y, level]);
        let [far, near] =
            [0.0, 255.0].map(|level| land(width as f64 / 2.0, height as f64 / 2.0, level));
        let edge = 255.0 / distance(far, near);

        let parallax = (1.0 / edge) as f32;
        let widens = has_mixed_edges(source.texture, source.depth, parallax);
        let outliner = Outliner::new(Cpu::Baseline, source.depth, parallax, false, widens);
        let levels = outliner.plane(Cpu::Baseline, source.depth);
        let levels = levels.mapv(|level| (!level.is_nan()).then_some(f64::from(level)));

        let landed = Array2::from_shape_fn(levels.dim(), |(y, x)| {
            Some(land(x as f64, y as f64, levels[(y, x)]?))
        });
        Self {
            source,
            edge,
            landed,
        }
    }

    /// What the stretch from one pixel of a row to the next puts at column `column`.
    fn on_stretch(&self, y: usize, x: usize, column: f64) -> Vec<Found> {
        let here = self.landed[(y, x)];
        // The last pixel goes on for one more.
        let next = self
            .landed
            .get((y, x + 1))
            .copied()
            .unwrap_or(here.map(|[u, v, level]| [u + 1.0, v, level]));
        let found = |x: f64, level| Found { x, level };
        if let (Some([from, _, near]), Some([to, _, far])) = (here, next)
            && to > from
            && to - from <= 2.0
        {
            let part = (column - from) / (to - from);
            return Vec::from_iter(
                (0.0..1.0)
                    .contains(&part)
                    .then(|| found(x as f64 + part, near + part * (far - near))),
            );
        }

        // At an edge, each side reaches half a pixel further.
        let left = here.filter(|[from, ..]| (0.0..=0.5).contains(&(column - from)));
        let right = next.filter(|[to, ..]| (0.0..=0.5).contains(&(to - column)));
        let left = left.map(|[from, _, level]| found(x as f64 + column - from, level));
        left.into_iter()
            .chain(right.map(|[to, _, level]| found(x as f64 + 1.0 + column - to, level)))
            .collect()
    }

    /// The nearest of all that lands on a pixel.
    fn find(&self, y: usize, x: usize) -> Option<Found> {
        let all = (0..self.landed.ncols()).flat_map(|from| self.on_stretch(y, from, x as f64));
        all.rev().max_by(|a, b| a.level.total_cmp(&b.level))
    }

    /// At the nearest quarter of a pixel.
    fn read(&self, y: usize, found: Found) -> f64 {
        let plane = &self.source.texture.planes[0];
        let last = (plane.ncols() - 1) as f64;
        let x = (4.0 * found.x.clamp(0.0, last)).round() / 4.0;
        let taps = (-1..3).map(|tap| x.floor() + f64::from(tap));
        taps.map(|u| keys(u - x) * f64::from(plane[(y, u.clamp(0.0, last) as usize)]))
            .sum()
    }
}

/// The colour and the level of each pixel of a row that any view shows.
fn blend_row(views: &[View; 2], weights: [f64; 2], y: usize) -> Vec<Option<(f64, f64)>> {
    let width = views[0].landed.ncols();
    let found = views
        .each_ref()
        .map(|view| (0..width).map(|x| view.find(y, x)).collect::<Vec<_>>());
    let pixel = |x: usize| {
        let shown = |view: usize| found[view][x].map(|at| (views[view].read(y, at), at.level));
        let to_hole = |view: usize| {
            (0..width)
                .filter(|&other| found[view][other].is_none())
                .map(|other| other.abs_diff(x))
                .min()
        };
        let [first, second] =
            [0, 1].map(|view| weights[view] * to_hole(view).unwrap_or(6).min(6) as f64);
        match (shown(0), shown(1)) {
            (Some((a, near)), Some((b, far))) if (near - far).abs() <= 0.3 * 255.0 => {
                Some(((first * a + second * b) / (first + second), near.max(far)))
            }
            (a, b) => b
                .into_iter()
                .chain(a)
                .max_by(|(_, a), (_, b)| a.total_cmp(b)),
        }
    };
    (0..width).map(pixel).collect()
}

fn render_row(views: &[View; 2], weights: [f64; 2], y: usize) -> Option<Vec<f64>> {
    let shown = blend_row(views, weights, y);
    let from_background = |x: usize| {
        let sides = [
            shown[..=x].iter().rev().flatten().next(),
            shown[x..].iter().flatten().next(),
        ];
        sides
            .into_iter()
            .flatten()
            .min_by(|(_, a), (_, b)| a.total_cmp(b))
            .copied()
    };
    let (colours, levels): (Vec<f64>, Vec<f64>) = (0..shown.len())
        .map(from_background)
        .collect::<Option<_>>()?;

    let colours: Vec<f64> = colours
        .iter()
        .map(|v| v.clamp(0.0, 255.0).round())
        .collect();
    let softened = |x: usize| {
        let [left, right] = [x.saturating_sub(1), (x + 1).min(colours.len() - 1)];
        let is_at_edge = [left, right]
            .iter()
            .any(|&other| (levels[other] - levels[x]).abs() > views[0].edge.min(views[1].edge));
        if is_at_edge {
            0.25 * (colours[left] + colours[right]) + 0.5 * colours[x]
        } else {
            colours[x]
        }
    };
    Some((0..colours.len()).map(softened).collect())
}

/// The share of pixels in which the two renderers differ by more than rounding.
fn share_unlike(cameras: [Camera; 3], dim: (usize, usize), holes: f32, random: &mut Random) -> f64 {
    let mut shoot = |()| {
        let known = Array2::from_shape_simple_fn(dim, || random.unit() >= holes);
        let depth = Image {
            channels: vec![random.depth(dim).mapv(|level| level + 0.3)],
            known: (holes > 0.0).then_some(known),
        };
        (random.picture(Format::new(dim, 8, Layout::Grey)), depth)
    };
    let shots: [(Picture, Image); 2] = [(); 2].map(&mut shoot);
    let sources = [0, 1].map(|i| Source {
        camera: &cameras[i],
        texture: &shots[i].0,
        depth: &shots[i].1,
    });
    let target = &cameras[2];

    let views = sources.each_ref().map(|source| View::new(source, target));
    let weights = [1, 0].map(|other| cameras[other].distance(target));
    let expected: Vec<_> = (0..dim.0).map(|y| render_row(&views, weights, y)).collect();
    let on_cpu = |cpu| {
        let found = synthesize(cpu, &sources, target, Fill::Plain)
            .picture
            .planes
            .remove(0);
        let differences = found.indexed_iter().filter_map(|((y, x), &v)| {
            Some(f64::from(v) - expected[y].as_ref()?[x].clamp(0.0, 255.0))
        });
        differences
            .filter(|difference| difference.abs() > 1.1)
            .count() as f64
            / found.len() as f64
    };
    Cpu::all().into_iter().map(on_cpu).fold(0.0, f64::max)
}

/// The textures are noise, so a place that is off by a quarter of a pixel shows. A few pixels lie
/// within f32's rounding of a tie.
#[test]
fn parallel_rigs_match_the_reference_at_every_level() {
    let mut random = Random::new(23);
    for (dim, holes) in [
        ((1, 1), 0.0),
        ((3, 15), 0.0),
        ((4, 16), 0.1),
        ((5, 17), 0.0),
        ((40, 70), 0.0),
        ((9, 50), 0.1),
    ] {
        let cameras = [-0.113, 0.171, 0.0]
            .map(|position| Camera::parallel(100.0, position, 0.0, [1.0, 30.0]));
        let share = share_unlike(cameras, dim, holes, &mut random);
        assert!(share < 0.002, "{share} at {dim:?}");
    }
}
