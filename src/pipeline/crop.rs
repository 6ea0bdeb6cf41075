//! Finds where the methods differ most, and cuts that place out of each for the HTML report.

use std::borrow::Cow;

use base64::Engine;
use ndarray::{Array2, s};
use serde::{Deserialize, Serialize};

use super::Against;
use crate::frame::{Format, Layout, Picture, Plane, row};
use crate::media::png_bytes;

/// A crop is two cells a side, and may begin at any cell.
const CELL: usize = 24;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Crop {
    pub view: String,
    pub against: Against,
    pub frame: usize,
    pub x: usize,
    pub y: usize,
    /// The error, in 8-bit levels, that the error pictures show in full colour.
    pub error_scale: u8,
    /// PNG files in base64: the reference, and for each method its picture and its error.
    pub reference: String,
    pub methods: Vec<[String; 2]>,
}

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
    let inner = format.with_dim(((format.height - top).min(2 * CELL), (format.width - left).min(2 * CELL)));
    let part = |(plane, (rows, columns)): (&Array2<u16>, (usize, usize))| {
        let (y, x) = (top / format.height.div_ceil(plane.nrows()), left / format.width.div_ceil(plane.ncols()));
        plane.slice(s![y..y + rows, x..x + columns]).as_standard_layout().into_owned()
    };
    Picture::new(inner, picture.planes.iter().zip(inner.plane_dims()).map(part).collect())
}

impl Candidate {
    /// With one method, it is the place where that differs most from the reference.
    pub fn find(view: &str, against: Against, frame: usize, reference: &Picture, tests: &[Cow<Picture>]) -> Self {
        let (height, width) = reference.format.dim();
        let compared = tests.iter().map(|test| &**test).chain((tests.len() == 1).then_some(reference));
        let planes: Vec<_> =
            compared.map(|picture| &picture.planes[usize::from(picture.format.layout == Layout::Rgb)]).collect();
        let mut cells = Array2::<u64>::zeros(((height / CELL).max(2), (width / CELL).max(2)));
        for y in 0..height.min(cells.nrows() * CELL) {
            let (mut low, mut high) = (row(planes[0], y).to_vec(), row(planes[0], y).to_vec());
            for plane in &planes[1..] {
                for ((low, high), &v) in low.iter_mut().zip(&mut high).zip(row(plane, y)) {
                    (*low, *high) = (v.min(*low), v.max(*high));
                }
            }
            for ((cell, low), high) in cells.row_mut(y / CELL).iter_mut().zip(low.chunks(CELL)).zip(high.chunks(CELL)) {
                *cell += low.iter().zip(high).map(|(low, high)| u64::from(high - low).pow(2)).sum::<u64>();
            }
        }
        let windows = ndarray::indices((cells.nrows() - 1, cells.ncols() - 1)).into_iter();
        let (spread, corner) = windows
            .map(|(y, x)| (cells.slice(s![y..y + 2, x..x + 2]).sum(), (y * CELL, x * CELL)))
            .max()
            .unwrap_or_default();
        let cuts = [reference]
            .into_iter()
            .chain(tests.iter().map(|test| &**test))
            .map(|picture| cut(picture, corner))
            .collect();
        Self { against, spread, view: view.into(), frame, corner, cuts }
    }

    pub fn encode(self) -> Crop {
        let images: Vec<Vec<Plane>> = self.cuts.iter().map(Picture::channels).collect();
        let luma = |channels: &[Plane]| crate::frame::Image::new(channels.to_vec()).luma().into_owned();
        let errors: Vec<Plane> = images[1..].iter().map(|channels| luma(channels) - luma(&images[0])).collect();
        let error_scale = (errors.iter().flatten().fold(0.0, |most, e| e.abs().max(most)) / 2.0).ceil().max(1.0);
        // Depth is stretched to the crop's own range, or its errors would not show.
        let (low, high) = match images[0].len() {
            1 => images.iter().flatten().flatten().fold((255.0, 0.0), |(low, high), &v| (v.min(low), v.max(high))),
            _ => (0.0, 255.0),
        };
        let png = |channels: &[Plane]| {
            let format =
                Format::new(channels[0].dim(), 8, if channels.len() == 1 { Layout::Grey } else { Layout::Rgb });
            base64::engine::general_purpose::STANDARD
                .encode(png_bytes(&Picture::from_channels(channels, format)).unwrap_or_default())
        };
        let shown = |channels: &[Plane]| {
            png(&channels.iter().map(|c| (c - low) * (255.0 / (high - low).max(1.0))).collect::<Vec<_>>())
        };
        // White is right, red too large, blue too small.
        let heat = |error: &Plane| {
            let fade = |up: f32, down: f32| {
                error.mapv(|e| 255.0 - (e.abs() / error_scale).min(1.0) * if e > 0.0 { up } else { down })
            };
            png(&[fade(60.0, 235.0), fade(235.0, 160.0), fade(235.0, 60.0)])
        };
        let methods = images[1..].iter().zip(&errors).map(|(image, error)| [shown(image), heat(error)]).collect();
        let (y, x) = self.corner;
        Crop {
            view: self.view,
            against: self.against,
            frame: self.frame,
            x,
            y,
            error_scale: error_scale as u8,
            reference: shown(&images[0]),
            methods,
        }
    }
}
