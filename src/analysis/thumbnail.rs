//! A small summary of a frame, cheap enough to make of every frame. Cuts and fades are found in it.

use crate::frame::{Layout, Meaning, Picture, greater, lesser, range, row};

pub const WIDTH: usize = 64;
pub const HEIGHT: usize = 40;
/// Each row of cells is the mean of this many rows of the frame.
const ROWS_PER_CELL: usize = 4;
/// A texture whose samples span fewer 8-bit levels than this shows nothing.
const MIN_TEXTURE_SPAN: f32 = 8.0;

/// No cell of pure noise lies further from the mean than this many times its uncertainty.
const MAX_NOISE_DEVIATIONS: f32 = 7.0;

/// All figures are in the units of the samples.
#[derive(Clone, PartialEq)]
pub struct Thumbnail {
    /// The mean of each cell's known samples, row by row.
    pub cells: Vec<f32>,
    pub mean: f32,
    /// The cells' mean absolute deviation.
    pub contrast: f32,
    /// The mean size of the second difference along rows, which follows the noise.
    pub roughness: f32,
    /// The mean square of the first difference along rows, which follows the edges' sharpness.
    pub edge_energy: f32,
    /// The share of the samples that are unknown.
    pub unknown: f32,
    /// How far a cell can be off through noise and rounding alone.
    pub uncertainty: f32,
    /// The distance between the least and the greatest known sample.
    span: f32,
}

/// Reads rows of a picture as floats, with NaN for unknown samples.
struct RowReader<'a> {
    picture: &'a Picture,
    meaning: Meaning,
    /// Floats are brought within these limits, so that a distant sky does not outweigh the scene.
    limits: [f32; 2],
}

impl RowReader<'_> {
    fn may_have_unknowns(&self) -> bool {
        self.picture.floats.is_some() || self.picture.is_grey() && self.meaning.has_unknowns()
    }

    fn read(&self, y: usize, out: &mut [f32]) {
        match &self.picture.floats {
            Some(floats) => out.copy_from_slice(row(floats, y)),
            None => {
                // Green stands in for the luma of RGB.
                let plane = usize::from(self.picture.format.layout == Layout::Rgb);
                for (out, &sample) in out.iter_mut().zip(row(&self.picture.planes[plane], y)) {
                    *out = sample.into();
                }
            }
        }
        if self.may_have_unknowns() {
            let [low, high] = self.limits;
            for value in out {
                *value = match self.meaning.accepts_float(*value) {
                    true => lesser(greater(*value, low), high),
                    false => f32::NAN,
                };
            }
        }
    }
}

/// Gives each unknown sample the value of the known one before it, or else of the first known one.
/// Returns how many were unknown.
fn close_holes(samples: &mut [f32]) -> usize {
    let Some(mut last) = samples.iter().copied().find(|sample| !sample.is_nan()) else {
        return samples.len();
    };
    let mut unknown = 0;
    for sample in samples {
        unknown += usize::from(sample.is_nan());
        last = if sample.is_nan() { last } else { *sample };
        *sample = last;
    }
    unknown
}

/// The mean of `f` over each three neighbours, summed in a form that the compiler vectorizes.
fn mean_of_neighbours(samples: &[f32], f: impl Fn(f32, f32, f32) -> f32) -> f32 {
    let from = |start: usize| samples[start.min(samples.len())..].as_chunks::<8>().0;
    let mut sums = [0.0; 8];
    for ((a, b), c) in from(0).iter().zip(from(1)).zip(from(2)) {
        for lane in 0..8 {
            sums[lane] += f(a[lane], b[lane], c[lane]);
        }
    }
    sums.iter().sum::<f32>() / (8 * from(2).len()).max(1) as f32
}

fn mean(values: impl Iterator<Item = f32>) -> f32 {
    let (sum, count) = values.fold((0.0, 0), |(sum, count), v| (sum + f64::from(v), count + 1));
    (sum / f64::from(count.max(1))) as f32
}

/// What the rows of a frame add up to.
#[derive(Default)]
struct Sums {
    cells: Vec<f32>,
    roughness: Vec<f32>,
    edge_energy: Vec<f32>,
    extremes: Vec<f32>,
    unknown: usize,
}

impl Sums {
    fn add_row_of_cells(&mut self, reader: &RowReader, index: usize) {
        let (height, width) = reader.picture.format.dim();
        let mut samples = vec![0.0; width];
        let mut columns = vec![0.0; width];
        let mut rows = 0;
        for part in index * ROWS_PER_CELL..(index + 1) * ROWS_PER_CELL {
            let y = (2 * part + 1) * height / (2 * HEIGHT * ROWS_PER_CELL);
            reader.read(y, &mut samples);
            if reader.may_have_unknowns() {
                self.unknown += close_holes(&mut samples);
            }
            if samples[0].is_nan() {
                continue;
            }
            if rows == 0 {
                self.add_detail(&samples);
            }
            rows += 1;
            for (sum, sample) in columns.iter_mut().zip(&samples) {
                *sum += sample;
            }
        }

        self.cells.extend((0..WIDTH).map(|cell| {
            let first = cell * width / WIDTH;
            let run = &columns[first..((cell + 1) * width / WIDTH).max(first + 1)];
            run.iter().sum::<f32>() / (run.len() * rows) as f32
        }));
    }

    fn add_detail(&mut self, samples: &[f32]) {
        let bend = |a: f32, b: f32, c: f32| (a - 2.0 * b + c).abs();
        self.roughness.push(mean_of_neighbours(samples, bend));
        let energy = |a: f32, b: f32, _| (a - b) * (a - b);
        self.edge_energy.push(mean_of_neighbours(samples, energy));
        let (low, high) = range(samples);
        self.extremes.extend([low, high]);
    }
}

impl Thumbnail {
    /// `used` is the frame's range in use, if it has one.
    pub fn of_depth(picture: &Picture, meaning: Meaning, used: Option<[f32; 2]>) -> Self {
        let with_margins = |[low, high]: [f32; 2]| [2.0 * low - high, 2.0 * high - low];
        let limits = match picture.floats {
            Some(_) => used.map_or([0.0; 2], with_margins),
            None => [f32::MIN, f32::MAX],
        };
        Self::new(&RowReader {
            picture,
            meaning,
            limits,
        })
    }

    /// `None` if the texture shows nothing, as in a black frame or a white flash.
    pub fn of_texture(picture: &Picture) -> Option<Self> {
        let min_span = MIN_TEXTURE_SPAN * f32::from(picture.format.peak()) / 255.0;
        let shows = |thumbnail: &Self| thumbnail.span >= min_span || picture.has_colour();
        Some(Self::of_depth(picture, Meaning::default(), None)).filter(shows)
    }

    fn new(reader: &RowReader) -> Self {
        let mut sums = Sums::default();
        for index in 0..HEIGHT {
            sums.add_row_of_cells(reader, index);
        }
        let mut cells = sums.cells;
        let level = mean(cells.iter().copied().filter(|cell| cell.is_finite()));
        for cell in cells.iter_mut().filter(|cell| !cell.is_finite()) {
            *cell = level;
        }

        let format = reader.picture.format;
        let roughness = mean(sums.roughness.into_iter());
        let averaged =
            (format.width / WIDTH).max(1) * (format.height / HEIGHT).clamp(1, ROWS_PER_CELL);
        let rounding = if format.is_float() { 0.0 } else { 0.25 };
        let (low, high) = range(&[&cells[..], &sums.extremes].concat());
        Self {
            mean: level,
            contrast: mean(cells.iter().map(|cell| (cell - level).abs())),
            roughness,
            edge_energy: mean(sums.edge_energy.into_iter()),
            unknown: sums.unknown as f32 / (HEIGHT * ROWS_PER_CELL * format.width) as f32,
            // White noise has about half the deviation of its second difference's mean size.
            uncertainty: rounding + 0.5 * roughness / (averaged as f32).sqrt(),
            span: high - low,
            cells,
        }
    }

    /// Pearson's correlation of the cells with another frame's.
    pub fn correlation(&self, other: &Self) -> f32 {
        let covariance = |a: &Self, b: &Self| {
            let pairs = a.cells.iter().zip(&b.cells);
            mean(pairs.map(|(x, y)| (x - a.mean) / a.contrast * ((y - b.mean) / b.contrast)))
        };
        covariance(self, other) / (covariance(self, self) * covariance(other, other)).sqrt()
    }

    /// Whether it shows noise and nothing else, as a film's black leader may.
    pub fn is_noise(&self) -> bool {
        let is_usual =
            |cell: &f32| (cell - self.mean).abs() <= MAX_NOISE_DEVIATIONS * self.uncertainty;
        self.span > 0.0 && self.cells.iter().all(is_usual)
    }

    /// Whether the samples differ by no more than rounding can explain.
    pub fn is_flat(&self) -> bool {
        self.span <= 1.0
    }
}
