//! PGM and PPM. Other readers rescale samples to the full range; depth must keep its values.

use ndarray::Array2;

use super::netpbm::{Header, Samples, number};
use super::numbers::video_bits;
use crate::frame::{Format, Layout, Picture, flat};

const CORRUPT: &str = "is a cut or corrupt PGM or PPM; write it again";

/// `bytes` hold one picture, whose size is within the limits.
pub(super) fn decode(bytes: &[u8], body_start: usize) -> Result<Picture, String> {
    let header = Header::parse(bytes).ok_or(CORRUPT)?;
    let Header {
        width,
        height,
        channels,
        ..
    } = header;
    let count = header.sample_count().ok_or(CORRUPT)?;
    let body = bytes.get(body_start..).ok_or(CORRUPT)?;
    let mut text = &bytes[header.end..];
    let (samples, peak): (Vec<u16>, u16) = match header.samples {
        Samples::Text { peak } => (
            std::iter::from_fn(|| number(&mut text))
                .take(count)
                .collect(),
            peak,
        ),
        Samples::Binary { peak: peak @ ..256 } => (body.iter().map(|&v| v.into()).collect(), peak),
        Samples::Binary { peak } => {
            let words = body.as_chunks().0.iter();
            (words.map(|&v| u16::from_be_bytes(v)).collect(), peak)
        }
        Samples::Floats { .. } => return Err(CORRUPT.into()),
    };
    if samples.len() < count || samples.iter().any(|&v| v > peak) {
        return Err(CORRUPT.into());
    }

    let layout = if channels == 1 {
        Layout::Grey
    } else {
        Layout::Rgb
    };
    let bits = video_bits(peak.into());
    let plane = |c: usize| {
        Array2::from_shape_fn((height, width), |(y, x)| {
            samples[(y * width + x) * channels + c]
        })
    };
    Ok(Picture::new(
        Format::new((height, width), bits, layout),
        (0..channels).map(plane).collect(),
    ))
}

/// The samples of a grey or RGB picture, pixel by pixel, big-endian.
pub fn interleaved(picture: &Picture) -> Vec<u8> {
    let size = if picture.format.bits == 8 { 1 } else { 2 };
    let mut bytes = vec![0; picture.planes.len() * picture.planes[0].len() * size];
    for (c, plane) in picture.planes.iter().enumerate() {
        for (to, &value) in bytes[c * size..]
            .chunks_mut(picture.planes.len() * size)
            .zip(flat(plane))
        {
            to[0] = (value >> 8) as u8;
            to[size - 1] = value as u8;
        }
    }
    bytes
}

pub fn encode(picture: &Picture) -> Vec<u8> {
    let format = picture.format;
    let kind = if format.layout == Layout::Grey { 5 } else { 6 };
    let header = format!(
        "P{kind}\n{} {}\n{}\n",
        format.width,
        format.height,
        format.peak()
    );
    [header.into_bytes(), interleaved(picture)].concat()
}
