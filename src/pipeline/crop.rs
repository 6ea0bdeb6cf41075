//! Finds where the methods differ most, and cuts that place out of each for the HTML report.

use std::sync::Arc;

use base64::Engine;
use ndarray::{Array2, s};

use super::outcome::{Against, Crop};
use crate::frame::{Format, Image, Layout, Picture, Plane, row};
use crate::media::png_bytes;

/// A crop is two cells a side, and may begin at any cell.
const CELL: usize = 24;

pub struct Candidate {
    pub against: Against,
    /// The summed spread between the methods.
    pub spread: u64,
    view: String,
    frame: usize,
    corner: (usize, usize),
    /// The reference and then each method.
    cuts: Vec<Picture>,
}

fn cut(picture: &Picture, (top, left): (usize, usize)) -> Picture {
    let format = picture.format;
    picture.cropped(
        (top, left),
        (
            (format.height - top).min(2 * CELL),
            (format.width - left).min(2 * CELL),
        ),
    )
}

/// For each cell, the sum over its pixels of the squared range of the planes.
fn spread_by_cell(planes: &[&Array2<u16>]) -> Array2<u64> {
    let (height, width) = planes[0].dim();
    let mut cells = Array2::<u64>::zeros(((height / CELL).max(2), (width / CELL).max(2)));
    for y in 0..height.min(cells.nrows() * CELL) {
        let mut low = row(planes[0], y).to_vec();
        let mut high = low.clone();
        for plane in &planes[1..] {
            for ((low, high), &v) in low.iter_mut().zip(&mut high).zip(row(plane, y)) {
                (*low, *high) = (v.min(*low), v.max(*high));
            }
        }

        for ((cell, low), high) in cells
            .row_mut(y / CELL)
            .iter_mut()
            .zip(low.chunks(CELL))
            .zip(high.chunks(CELL))
        {
            *cell += low
                .iter()
                .zip(high)
                .map(|(low, high)| u64::from(high - low).pow(2))
                .sum::<u64>();
        }
    }
    cells
}

impl Candidate {
    /// With one method, it is the place where that differs most from the reference.
    pub fn find(
        view: &str,
        against: Against,
        frame: usize,
        reference: &Picture,
        tests: &[Arc<Picture>],
    ) -> Self {
        if reference.format.is_float() {
            let range = reference.sample_range().unwrap_or_default();
            let tests: Vec<_> = tests
                .iter()
                .map(|test| Arc::new(test.stretched(range, 16)))
                .collect();
            return Self::find(
                view,
                against,
                frame,
                &reference.stretched(range, 16),
                &tests,
            );
        }

        let tests = || tests.iter().map(|test| &**test);
        let compared = tests().chain((tests().len() == 1).then_some(reference));
        // Green stands in for the luma of RGB.
        let planes: Vec<_> = compared
            .map(|picture| &picture.planes[usize::from(picture.format.layout == Layout::Rgb)])
            .collect();

        let cells = spread_by_cell(&planes);
        let corners = ndarray::indices((cells.nrows() - 1, cells.ncols() - 1)).into_iter();
        let spreads = corners.map(|(y, x)| {
            (
                cells.slice(s![y..y + 2, x..x + 2]).sum(),
                (y * CELL, x * CELL),
            )
        });
        let (spread, corner) = spreads.max().unwrap_or_default();

        let cuts = [reference]
            .into_iter()
            .chain(tests())
            .map(|picture| cut(picture, corner))
            .collect();
        Self {
            against,
            spread,
            view: view.into(),
            frame,
            corner,
            cuts,
        }
    }

    pub fn encode(self) -> Crop {
        let images: Vec<Image> = self
            .cuts
            .iter()
            .map(|cut| Image::new(cut.channels()))
            .collect();
        let errors: Vec<Plane> = images[1..]
            .iter()
            .map(|image| &*image.luma() - &*images[0].luma())
            .collect();
        let error_scale = (errors
            .iter()
            .flatten()
            .fold(0.0, |most, e| e.abs().max(most))
            / 2.0)
            .ceil()
            .max(1.0);

        let (low, high) = shown_range(&images);
        let shown = |image: &Image| {
            png(&image
                .map(|plane| (plane - low) * (255.0 / (high - low).max(1.0)))
                .channels)
        };
        let methods = images[1..]
            .iter()
            .zip(&errors)
            .map(|(image, error)| [shown(image), png(&heat(error, error_scale))]);
        Crop {
            view: self.view,
            against: self.against,
            frame: self.frame,
            x: self.corner.1,
            y: self.corner.0,
            error_scale: error_scale as u8,
            reference: shown(&images[0]),
            methods: methods.collect(),
        }
    }
}

/// Depth is stretched to the crop's own range, or its errors would not show.
fn shown_range(images: &[Image]) -> (f32, f32) {
    if images[0].channels.len() > 1 {
        return (0.0, 255.0);
    }
    let levels = images.iter().flat_map(|image| &image.channels).flatten();
    levels.fold((255.0, 0.0), |(low, high), &v| (v.min(low), v.max(high)))
}

/// White is right, red too large, blue too small.
fn heat(error: &Plane, scale: f32) -> [Plane; 3] {
    let fade = |up: f32, down: f32| {
        error.mapv(|e| 255.0 - (e.abs() / scale).min(1.0) * if e > 0.0 { up } else { down })
    };
    [fade(60.0, 235.0), fade(235.0, 160.0), fade(235.0, 60.0)]
}

/// In base64.
fn png(channels: &[Plane]) -> String {
    let format = Format::new(
        channels[0].dim(),
        8,
        if channels.len() == 1 {
            Layout::Grey
        } else {
            Layout::Rgb
        },
    );
    let bytes = png_bytes(&Picture::from_channels(channels, format)).unwrap_or_default();
    base64::engine::general_purpose::STANDARD.encode(bytes)
}
