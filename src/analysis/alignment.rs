//! Tests whether another view lines up with this one, and measures how its camera is off.
//!
//! Patches of this view's texture are searched for in the other's, around where the depth and the
//! cameras put them. Real rigs are off by tenths of a pixel and differ in brightness. Wrong cameras
//! find few patches near their places.

use std::borrow::Cow;

use super::qp_estimation::DamageEstimate;
use crate::context::Neighbour;
use crate::frame::{Image, Plane, bilinear, map};
use crate::view::Warp;

/// The patches lie on a grid of this many rows and columns.
const GRID: usize = 22;
const PATCH: usize = 7;
/// A patch is searched for this many steps around its place.
const SEARCH: usize = 5;
const AREA: usize = PATCH + 2 * SEARCH;
const SHIFTS: usize = 2 * SEARCH + 1;
/// A step is one pixel, or more in a picture that is wider than this.
const MAX_WIDTH: f32 = 1100.0;
/// A patch whose levels deviate by less than this is too flat to be found.
const MIN_DEVIATION: f32 = 2.5;
const MIN_CORRELATION: f32 = 0.7;
/// A patch that is found within this many steps of its place speaks for the cameras.
const MAX_MISS: f32 = 2.0;
/// A patch votes if it correlates this well somewhere, and by this much better on one side of
/// [`MAX_MISS`] than on the other. An edge that runs along the epipolar line does not vote.
const MIN_VOTER_CORRELATION: f32 = 0.6;
const MIN_LEAD: f32 = 0.04;
const MIN_VOTES: usize = 15;
/// Wrong cameras get about a third of the votes.
const WINNING_SHARE: f32 = 0.58;
/// This share of all patches must also be found near their places.
const MIN_FOUND_SHARE: f32 = 0.12;
/// Two depths agree if their parallaxes differ by no more than this many steps.
const MAX_DISAGREEMENT: f32 = 4.0;
/// Smaller errors than these, in pixels and in levels, are within those of the measurement.
const MIN_SHIFT: f32 = 0.12;
const MIN_BRIGHTNESS: f32 = 1.0;

/// Another view that lines up with this one.
#[derive(Clone, Debug, PartialEq)]
pub struct MatchedView {
    pub view: usize,
    /// How far its picture lies from where the cameras put it, across and down. This is the part
    /// across the epipolar lines, which no change of depth explains.
    pub camera_shift: [f32; 2],
    /// The part along the epipolar lines, which is an error of the cameras or of all the depth.
    pub depth_shift: [f32; 2],
    /// How much brighter its texture is, in each channel.
    pub brightness: [f32; 3],
    /// Whether its depth puts most of the patches where this view's does.
    pub depth_agrees: bool,
    /// The coding damage of its own depth.
    pub damage: DamageEstimate,
}

impl MatchedView {
    /// Its texture at the brightness of this view's.
    pub fn levelled<'a>(&self, texture: &'a Image) -> Cow<'a, Image> {
        if self.brightness == [0.0; 3] {
            return Cow::Borrowed(texture);
        }
        let channels = texture.channels.iter().zip(self.brightness);
        let channels = channels.map(|(plane, brighter)| map(plane, |level| level - brighter));
        Cow::Owned(Image::new(channels.collect()))
    }
}

/// Which other views line up with this one.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct OtherViews {
    /// Those that see much of this view come first, and among them the nearest.
    pub matched: Vec<MatchedView>,
    /// How many showed enough to be tested, and failed.
    pub refused: usize,
}

/// A view that sees less than this share of what the best sees is a last resort.
const MIN_COVERAGE: f32 = 0.7;
/// No filter uses more views than this, so no more are looked for.
const MAX_MATCHED: usize = 3;

impl OtherViews {
    /// `damage` measures a matched view's depth. This view's depth may be smaller than its texture.
    pub fn measure(
        depth: &Plane,
        texture: &Image,
        neighbours: &[Neighbour],
        damage: impl Fn(&Neighbour) -> DamageEstimate,
    ) -> Self {
        let coverage = |other: &Neighbour| {
            other
                .there
                .coverage(depth, texture.dim(), other.texture.dim())
        };
        let mut rated: Vec<_> = neighbours.iter().map(|n| (coverage(n), n)).collect();
        let best = rated.iter().fold(0.0, |best, (seen, _)| seen.max(best));
        rated.sort_by_key(|(seen, _)| *seen < MIN_COVERAGE * best);

        let mut views = Self::default();
        for (_, other) in rated {
            let patches = Search {
                depth,
                texture,
                other,
            }
            .run();
            let votes: Vec<bool> = patches.iter().filter_map(|patch| patch.vote).collect();
            let in_favour = votes.iter().filter(|&&vote| vote).count();
            let found: Vec<&Found> = patches.iter().flat_map(|patch| &patch.found).collect();
            let lines_up = votes.len() >= MIN_VOTES
                && in_favour as f32 >= WINNING_SHARE * votes.len() as f32
                && found.len() as f32 >= MIN_FOUND_SHARE * patches.len() as f32;
            if lines_up {
                views
                    .matched
                    .push(summary(other.view, &found, damage(other)));
            } else {
                views.refused += usize::from(patches.len() >= MIN_VOTES);
            }
            if views.matched.len() == MAX_MATCHED {
                break;
            }
        }
        views
    }

    pub fn clearly_differ(&self, new: &Self) -> bool {
        let differ = |(old, new): (&MatchedView, &MatchedView)| {
            let apart =
                |a: &[f32], b: &[f32], most| a.iter().zip(b).any(|(a, b)| (a - b).abs() > most);
            old.view != new.view
                || old.depth_agrees != new.depth_agrees
                || apart(&old.camera_shift, &new.camera_shift, 0.4)
                || apart(&old.brightness, &new.brightness, 4.0)
                || old.damage.clearly_differs(&new.damage)
        };
        let tells_nothing = new.matched.is_empty() && new.refused == 0;
        let has_other_views = self.matched.len() != new.matched.len();
        !tells_nothing && (has_other_views || self.matched.iter().zip(&new.matched).any(differ))
    }
}

/// The search for one patch.
struct Patch {
    /// Whether it matches better near its place than at a clearly different depth.
    vote: Option<bool>,
    found: Option<Found>,
}

/// What a patch that was found near its place tells, with the meanings of [`MatchedView`]'s fields.
struct Found {
    camera_shift: [f32; 2],
    depth_shift: [f32; 2],
    brightness: [f32; 3],
    depth_agrees: bool,
}

fn summary(view: usize, found: &[&Found], damage: DamageEstimate) -> MatchedView {
    let median = |least: f32, part: &dyn Fn(&Found) -> f32| {
        let mut values: Vec<f32> = found.iter().copied().map(part).collect();
        let middle = *values
            .select_nth_unstable_by(found.len() / 2, f32::total_cmp)
            .1;
        if middle.abs() < least { 0.0 } else { middle }
    };
    MatchedView {
        view,
        camera_shift: [0, 1].map(|axis| median(MIN_SHIFT, &|f| f.camera_shift[axis])),
        depth_shift: [0, 1].map(|axis| median(2.0 * MIN_SHIFT, &|f| f.depth_shift[axis])),
        brightness: [0, 1, 2].map(|c| median(MIN_BRIGHTNESS, &|f| f.brightness[c])),
        depth_agrees: 2 * found.iter().filter(|found| found.depth_agrees).count() > found.len(),
        damage,
    }
}

/// A grid of points in a picture: its middle, and its steps across and down.
#[derive(Clone, Copy)]
struct Lattice {
    middle: [f32; 2],
    steps: [[f32; 2]; 2],
}

impl Lattice {
    fn offset(&self, [across, down]: [f32; 2]) -> [f32; 2] {
        [0, 1].map(|axis| across * self.steps[0][axis] + down * self.steps[1][axis])
    }

    /// The `N` by `N` points around the middle.
    fn read<const N: usize>(&self, plane: &Plane) -> [[f32; N]; N] {
        std::array::from_fn(|y| {
            std::array::from_fn(|x| {
                let [dx, dy] = self.offset([x, y].map(|i| i as f32 - (N / 2) as f32));
                bilinear([plane], self.middle[0] + dx, self.middle[1] + dy)[0]
            })
        })
    }

    /// The same points as the other camera sees them, if they all have this level of depth.
    fn warped(&self, warp: &Warp, level: f32) -> Option<Self> {
        let [x, y] = self.middle;
        let [u, v, _] = warp.apply(x, y, level)?;
        let step = |[dx, dy]: [f32; 2]| {
            let [to_u, to_v, _] = warp.apply(x + dx, y + dy, level)?;
            Some([warp.way(u, to_u), to_v - v])
        };
        Some(Self {
            middle: [u, v],
            steps: [step(self.steps[0])?, step(self.steps[1])?],
        })
    }
}

fn channel(texture: &Image, index: usize) -> &Plane {
    &texture.channels[index % texture.channels.len()]
}

fn mean<const N: usize>(patch: &[[f32; N]; N]) -> f32 {
    patch.as_flattened().iter().sum::<f32>() / (N * N) as f32
}

/// The normalized correlation of a patch, whose mean is zero, with each part of the area.
fn correlations(
    patch: &[[f32; PATCH]; PATCH],
    area: &[[f32; AREA]; AREA],
) -> [[f32; SHIFTS]; SHIFTS] {
    let energy: f32 = patch.as_flattened().iter().map(|v| v * v).sum();
    let level = mean(area);
    std::array::from_fn(|top| {
        let [mut products, mut sums, mut squares] = [[0.0; SHIFTS]; 3];
        for (own, other) in patch.iter().zip(&area[top..]) {
            for (own, others) in own.iter().zip(other.windows(SHIFTS)) {
                for left in 0..SHIFTS {
                    let other = others[left] - level;
                    products[left] += own * other;
                    sums[left] += other;
                    squares[left] += other * other;
                }
            }
        }
        std::array::from_fn(|left| {
            let variation = squares[left] - sums[left] * sums[left] / (PATCH * PATCH) as f32;
            products[left] / (energy * variation.max(1e-3)).sqrt()
        })
    })
}

/// The place of the best correlation, in steps from the middle, if it is good and near enough.
fn peak(scores: &[[f32; SHIFTS]; SHIFTS]) -> Option<[f32; 2]> {
    let all = scores.as_flattened().iter().enumerate();
    let (place, &best) = all.max_by(|a, b| a.1.total_cmp(b.1))?;
    let (y, x) = (place / SHIFTS, place % SHIFTS);
    let whole = [x, y].map(|i| i as f32 - SEARCH as f32);
    if best.is_nan() || best < MIN_CORRELATION || whole.iter().any(|steps| steps.abs() > MAX_MISS) {
        return None;
    }
    // The vertex of the parabola through three scores.
    let vertex =
        |before: f32, after: f32| (after - before) / (4.0 * best - 2.0 * (before + after) + 1e-6);
    Some([
        whole[0] + vertex(scores[y][x - 1], scores[y][x + 1]),
        whole[1] + vertex(scores[y - 1][x], scores[y + 1][x]),
    ])
}

/// `epipolar` is the direction in which the patch moves with its depth, in steps across and down.
fn vote(scores: &[[f32; SHIFTS]; SHIFTS], epipolar: [f32; 2]) -> Option<bool> {
    // Cameras in one place have no parallax, and tell nothing of the depth.
    let length = Some(epipolar[0].hypot(epipolar[1])).filter(|&length| length > 1e-5)?;
    let [mut near, mut far] = [-1.0f32; 2];
    for (y, x) in ndarray::indices((SHIFTS, SHIFTS)) {
        let [dx, dy] = [x, y].map(|i| i as f32 - SEARCH as f32);
        let along = (dx * epipolar[0] + dy * epipolar[1]).abs() / length;
        let across = (dx * epipolar[1] - dy * epipolar[0]).abs() / length;
        if across < 1.5 {
            let best = if along < MAX_MISS + 0.5 {
                &mut near
            } else {
                &mut far
            };
            *best = best.max(scores[y][x]);
        }
    }
    (near.max(far) >= MIN_VOTER_CORRELATION && (near - far).abs() >= MIN_LEAD).then_some(near > far)
}

struct Search<'a> {
    depth: &'a Plane,
    texture: &'a Image,
    other: &'a Neighbour<'a>,
}

impl Search<'_> {
    fn run(&self) -> Vec<Patch> {
        let cells = ndarray::indices((GRID, GRID)).into_iter();
        cells.filter_map(|cell| self.patch(cell)).collect()
    }

    /// `None` if the patch is flat, or lies outside the other view.
    fn patch(&self, (row, column): (usize, usize)) -> Option<Patch> {
        let place = |(height, width): (usize, usize)| {
            (
                (2 * row + 1) * height / (2 * GRID),
                (2 * column + 1) * width / (2 * GRID),
            )
        };
        let (y, x) = place(self.texture.dim());
        let step = (self.texture.dim().1 as f32 / MAX_WIDTH).max(1.0);
        let own = Lattice {
            middle: [x as f32, y as f32],
            steps: [[step, 0.0], [0.0, step]],
        };
        let level = self.depth[place(self.depth.dim())];
        let there = own.warped(&self.other.there, level)?;
        let (height, width) = self.other.texture.dim();
        let [u, v] = there.middle;
        if !(1.0..width as f32 - 1.0).contains(&u) || !(0.0..height as f32).contains(&v) {
            return None;
        }

        // Green stands in for the luma.
        let patch = own.read::<PATCH>(channel(self.texture, 1));
        let patch_mean = mean(&patch);
        let patch = patch.map(|row| row.map(|value| value - patch_mean));
        if mean(&patch.map(|row| row.map(|value| value * value))) < MIN_DEVIATION.powi(2) {
            return None;
        }
        let area = there.read::<AREA>(channel(self.other.texture, 1));
        let scores = correlations(&patch, &area);
        let (du, dv) = self.other.there.parallax(x as f32, y as f32, level)?;
        Some(Patch {
            vote: vote(&scores, there.steps.map(|step| step[0] * du + step[1] * dv)),
            found: peak(&scores)
                .map(|miss| self.describe(level, &own, &there, there.offset(miss), (du, dv))),
        })
    }

    /// `parallax` is in pixels for each level. The other view's depth may be smaller than its texture.
    fn depth_agrees(&self, own: &Lattice, level: f32, parallax: f32) -> bool {
        let Neighbour {
            there,
            depth,
            texture,
            ..
        } = self.other;
        let Some([u, v, expected]) = there.apply(own.middle[0], own.middle[1], level) else {
            return false;
        };
        let scale = depth.dim().1 as f32 / texture.dim().1 as f32;
        let [found] = bilinear([&depth.channels[0]], u * scale, v * scale);
        let levels = (found - expected).abs() / there.level_ratio();
        levels * parallax <= MAX_DISAGREEMENT * own.steps[0][0]
    }

    fn describe(
        &self,
        level: f32,
        own: &Lattice,
        there: &Lattice,
        shift: [f32; 2],
        (du, dv): (f32, f32),
    ) -> Found {
        let along = (shift[0] * du + shift[1] * dv) / (du * du + dv * dv).max(1e-12);
        let found = Lattice {
            middle: [0, 1].map(|axis| there.middle[axis] + shift[axis]),
            ..*there
        };
        let colour = |lattice: &Lattice, texture, c| mean(&lattice.read::<3>(channel(texture, c)));
        Found {
            depth_agrees: self.depth_agrees(own, level, du.hypot(dv)),
            camera_shift: [shift[0] - along * du, shift[1] - along * dv],
            depth_shift: [along * du, along * dv],
            brightness: [0, 1, 2]
                .map(|c| colour(&found, self.other.texture, c) - colour(own, self.texture, c)),
        }
    }
}
