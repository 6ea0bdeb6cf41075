//! The portable float map: a header as in PGM, and rows of floats from the bottom up.

use super::channels::{Selection, to_floats};
use super::netpbm::{Header, Samples};
use super::numbers::{NumberKind, Planes, SampleType, Shape};
use crate::frame::Picture;
use crate::media::read::source::Facts;

const CORRUPT: &str = "is a cut or corrupt PFM; write it again";

/// `bytes` hold one picture, whose size is within the limits.
pub(super) fn decode(
    bytes: &[u8],
    body_start: usize,
    selection: &Selection,
    facts: &mut Facts,
) -> Result<Picture, String> {
    let header = Header::parse(bytes).ok_or(CORRUPT)?;
    let body = bytes
        .get(body_start..)
        .filter(|body| Some(body.len()) == header.body_bytes());
    let sample = SampleType {
        kind: NumberKind::Float,
        bytes: 4,
        is_big_endian: header.samples
            == Samples::Floats {
                is_big_endian: true,
            },
    };
    let shape = Shape::interleaved((header.height, header.width), header.channels);
    let wanted = selection.numbered(header.channels, header.channels, 0, facts)?;
    let mut planes = sample.planes(body.ok_or(CORRUPT)?, shape, &wanted, facts);
    if let Planes::Floats(planes) = &mut planes {
        for plane in planes {
            plane.invert_axis(ndarray::Axis(0));
            *plane = plane.as_standard_layout().into_owned();
        }
    }
    Ok(selection.picture(planes, facts))
}

/// A grey or RGB picture as a PFM file.
pub fn encode(picture: &Picture) -> Vec<u8> {
    let channels = to_floats(picture);
    let (height, width) = picture.format.dim();
    let kind = if channels.len() == 1 { 'f' } else { 'F' };

    let mut bytes = format!("P{kind}\n{width} {height}\n-1\n").into_bytes();
    for y in (0..height).rev() {
        for x in 0..width {
            bytes.extend(
                channels
                    .iter()
                    .flat_map(|plane| plane[(y, x)].to_le_bytes()),
            );
        }
    }
    bytes
}
