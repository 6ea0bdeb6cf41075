//! How another frame's depth differs from the current one's in scale, and in an offset that varies
//! smoothly across the frame. It is fitted to a few thousand pixels, and outliers lose their weight
//! from round to round.

use ndarray::Array2;

use crate::context::OtherFrame;
use crate::frame::{Image, Plane};

/// About so many pixels are looked at.
const SAMPLES: usize = 3000;
/// A tile has an offset of its own, and this many samples along a side.
const TILE: usize = 4;
const ROUNDS: usize = 4;
const MIN_SAMPLES: usize = 16;
/// Even depth whose vector is not trusted tells of the drift, since most of it is smooth.
const MIN_TRUST: f32 = 0.2;
/// The variance within tiles, in squared levels, at which a gain is half believed.
const GAIN_PRIOR: f32 = 2.0;
/// A larger difference adds no more to the scatter, since it may be a thing that moved.
const MAX_SCATTER: f32 = 3.0;

/// Past these the other frame is of another scene: the gain, and the median of what one gain and
/// one offset leave, in levels.
const MAX_GAIN: f32 = 0.4;
const MAX_REMAINDER: f32 = 10.0;
/// The same for the mean difference, where a texture vouches for the scene, and where none does.
const MAX_DIFFERENCE: [f32; 2] = [48.0, 16.0];

struct Sample {
    y: usize,
    x: usize,
    tile: (usize, usize),
    level: f32,
}

/// The known pixels that are looked at in the current frame.
pub struct Grid {
    samples: Vec<Sample>,
    pub tiles: (usize, usize),
    /// Of their levels.
    pub mean: f32,
}

fn known_level(image: &Image, at: (usize, usize)) -> Option<f32> {
    let is_known = image.known.as_ref().is_none_or(|known| known[at]);
    is_known.then(|| image.channels[0][at])
}

impl Grid {
    /// A blank frame is no estimate of the scene around it.
    pub fn is_blank(&self) -> bool {
        self.samples
            .iter()
            .all(|sample| sample.level == self.samples[0].level)
    }

    pub fn new(image: &Image) -> Self {
        let (height, width) = image.dim();
        let spacing = (height * width / SAMPLES).isqrt().max(2);
        let tiles = [height, width].map(|side| side.div_ceil(TILE * spacing));
        let counts = tiles.map(|tiles| tiles * TILE);

        let sample = |(row, column): (usize, usize)| {
            let y = (2 * row + 1) * height / (2 * counts[0]);
            let x = (2 * column + 1) * width / (2 * counts[1]);
            let level = known_level(image, (y, x))?;
            Some(Sample {
                y,
                x,
                tile: (row / TILE, column / TILE),
                level,
            })
        };
        let samples: Vec<Sample> = ndarray::indices((counts[0], counts[1]))
            .into_iter()
            .filter_map(sample)
            .collect();

        let count = samples.len().max(1) as f32;
        let mean = samples.iter().map(|sample| sample.level).sum::<f32>() / count;
        Self {
            samples,
            tiles: tiles.into(),
            mean,
        }
    }
}

/// The other frame's depth is the current one's plus `gain * (depth - mean) + offset`.
pub struct Drift {
    pub gain: f32,
    pub mean: f32,
    /// By tile.
    pub offsets: Plane,
    /// The mean trust in the vectors that it was measured along.
    pub trust: f32,
    /// The mean size of the differences that it leaves, in levels.
    pub scatter: f32,
}

/// A sample in both frames.
struct Pair {
    tile: (usize, usize),
    /// From the grid's mean.
    level: f32,
    change: f32,
    trust: f32,
}

/// Weighted sums over a tile.
#[derive(Clone, Copy, Default)]
struct Sums {
    weight: f32,
    level: f32,
    change: f32,
    /// Of the level midway between the two frames, and of that times the change.
    square: f32,
    product: f32,
}

impl Sums {
    fn midway(&self) -> f32 {
        self.level + 0.5 * self.change
    }
}

fn pairs(grid: &Grid, frame: &OtherFrame) -> Vec<Pair> {
    let pair = |&Sample { y, x, tile, level }: &Sample| {
        let displacement = frame.field.displacement((y, x), frame.depth.dim());
        let other = known_level(&frame.depth, displacement.moved((y, x)))
            .filter(|_| !displacement.has_left)?;
        Some(Pair {
            tile,
            level: level - grid.mean,
            change: other - level,
            trust: displacement.trust,
        })
    };
    grid.samples.iter().filter_map(pair).collect()
}

/// Of every few, which is near enough.
fn median(values: impl Iterator<Item = f32>) -> f32 {
    let mut values: Vec<f32> = values.step_by(7).collect();
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f32::total_cmp).1
}

/// The weighted mean over each tile and, with less weight, those beside it.
fn smoothed(sums: &Array2<Sums>, gain: f32, fallback: f32) -> Plane {
    Plane::from_shape_fn(sums.dim(), |(y, x)| {
        let mut weight = 0.05;
        let mut total = weight * fallback;
        for (dy, dx, share) in [
            (0, 0, 1.0),
            (-1, 0, 0.15),
            (1, 0, 0.15),
            (0, -1, 0.15),
            (0, 1, 0.15),
        ] {
            if let Some(tile) = sums.get((y.wrapping_add_signed(dy), x.wrapping_add_signed(dx))) {
                weight += share * tile.weight;
                total += share * (tile.change - gain * tile.level);
            }
        }
        total / weight
    })
}

impl Drift {
    /// `None` where the other frame is blank or of another scene, or too little of either is known.
    pub fn measure(grid: &Grid, frame: &OtherFrame) -> Option<Self> {
        let pairs = pairs(grid, frame);
        let level = |pair: &Pair| pair.level + pair.change;
        let is_blank = pairs
            .iter()
            .all(|pair| (level(pair) - level(&pairs[0])).abs() < 1e-3);
        if pairs.len() < MIN_SAMPLES || is_blank {
            return None;
        }
        let difference = median(pairs.iter().map(|pair| pair.change));
        let start = Self {
            gain: 0.0,
            scatter: 0.0,
            mean: grid.mean,
            offsets: Plane::from_elem(grid.tiles, difference),
            trust: pairs.iter().map(|pair| pair.trust).sum::<f32>() / pairs.len() as f32,
        };
        let mut drift = (0..ROUNDS).fold(start, |drift, _| drift.refitted(&pairs));
        let errors = pairs
            .iter()
            .map(|pair| drift.error(pair).abs().min(MAX_SCATTER));
        drift.scatter = errors.sum::<f32>() / pairs.len() as f32;

        let remainders = pairs
            .iter()
            .map(|pair| (pair.change - drift.gain * pair.level - difference).abs());
        let most_difference = MAX_DIFFERENCE[usize::from(!frame.guides[0].is_texture)];
        let is_same_scene = drift.gain.abs() < MAX_GAIN
            && difference.abs() < most_difference
            && median(remainders) < MAX_REMAINDER;
        is_same_scene.then_some(drift)
    }

    fn error(&self, pair: &Pair) -> f32 {
        pair.change - self.gain * pair.level - self.offsets[pair.tile]
    }

    fn refitted(&self, pairs: &[Pair]) -> Self {
        let error = |pair: &Pair| self.error(pair);
        let scale = 1.0 / (1.0 + 4.0 * median(pairs.iter().map(|pair| error(pair).abs())));
        let mut sums = Array2::<Sums>::default(self.offsets.dim());
        for pair in pairs {
            let weight = pair.trust.max(MIN_TRUST) / (1.0 + (scale * error(pair)).powi(2)).powi(2);
            let tile = &mut sums[pair.tile];
            tile.weight += weight;
            tile.level += weight * pair.level;
            tile.change += weight * pair.change;
            // Noise in one frame's level is in the change too, and would pass for a gain. In the
            // level midway, the shares of the two frames cancel.
            let midway = pair.level + 0.5 * pair.change;
            tile.square += weight * midway * midway;
            tile.product += weight * midway * pair.change;
        }

        // The gain shows within tiles. Between them it cannot be told from the offset.
        let total = |part: fn(&Sums) -> f32| {
            sums.iter()
                .filter(|tile| tile.weight > 1e-3)
                .map(part)
                .sum::<f32>()
        };
        let weight = total(|tile| tile.weight) + 1e-3;
        let covariance = total(|tile| tile.product - tile.midway() * tile.change / tile.weight);
        let variance = total(|tile| tile.square - tile.midway().powi(2) / tile.weight);
        let slope = (covariance / (variance.max(0.0) + GAIN_PRIOR * weight)).min(1.0);
        let gain = slope / (1.0 - 0.5 * slope);

        let overall = (total(|tile| tile.change) - gain * total(|tile| tile.level)) / weight;
        Self {
            gain,
            offsets: smoothed(&sums, gain, overall),
            ..*self
        }
    }
}
