//! The demo's picture: for each method, depth above the view rendered from it. The last
//! column is the true depth above the photograph.

use std::path::Path;

use ndarray::{Axis, concatenate, s};

use super::pictures::picture;
use crate::error::Result;
use crate::frame::{Image, Kernel, Picture, Placement};
use crate::media::{Input, Reader};

const METHODS: [&str; 3] = ["coded", "plat-ad-i", "refine"];
const ZOOM: usize = 3;

pub fn draw(folder: &Path) -> Result<Picture> {
    let mut columns = Vec::new();
    for method in METHODS {
        let results = folder.join("scene/qp41").join(method);
        let depth = panel(&results.join("1.y4m"))?;
        let view = panel(&results.join("3.y4m"))?;
        columns.push(join(Axis(0), &[depth, view]));
    }
    let truth = ["input/depth1.y4m", "input/texture3.y4m"].map(|name| panel(&folder.join(name)));
    let [depth, photograph] = truth;
    columns.push(join(Axis(0), &[depth?, photograph?]));
    Ok(picture(&join(Axis(1), &columns)))
}

/// The part of a first frame where a pole, the wall and the ball meet: enlarged, in RGB, with a
/// white border.
fn panel(path: &Path) -> Result<Image> {
    let mut reader = Reader::open(&Input::new(path))?;
    let channels = reader
        .next()?
        .map(|picture| picture.channels())
        .unwrap_or_default();
    let (height, width) = reader.format().dim();
    let window = s![
        height * 13 / 24..height * 19 / 24,
        width * 35 / 128..width * 57 / 128
    ];
    let part = Image::new(
        (0..3)
            .map(|c| channels[c % channels.len()].slice(window).to_owned())
            .collect(),
    );

    let (rows, columns) = part.dim();
    let mut enlarged = part.resized(
        (ZOOM * rows, ZOOM * columns),
        Kernel::Nearest,
        Placement::Area,
    );
    for plane in &mut enlarged.channels {
        plane.slice_mut(s![-3.., ..]).fill(255.0);
        plane.slice_mut(s![.., -3..]).fill(255.0);
    }
    Ok(enlarged)
}

fn join(axis: Axis, parts: &[Image]) -> Image {
    let channel = |c: usize| {
        let views: Vec<_> = parts.iter().map(|part| part.channels[c].view()).collect();
        let joined = concatenate(axis, &views).expect("panels have one size");
        joined.as_standard_layout().into_owned()
    };
    Image::new((0..3).map(channel).collect())
}
