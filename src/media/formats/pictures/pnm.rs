//! PGM and PPM. Other readers rescale samples to the full range; depth must keep its values.

use ndarray::Array2;

use crate::frame::{Format, Layout, Picture, flat};
use crate::limits;

const CORRUPT: &str = "is a cut or corrupt PGM or PPM; write it again";

/// The next decimal number, after any spaces and comments.
pub(super) fn number(rest: &mut &[u8]) -> Option<usize> {
    *rest = rest.trim_ascii_start();
    while rest.starts_with(b"#") {
        *rest = rest[rest.iter().position(|&b| b == b'\n' || b == b'\r')?..].trim_ascii_start();
    }
    let length = rest.iter().take_while(|b| b.is_ascii_digit()).count();
    let digits = rest.split_off(..length)?;
    std::str::from_utf8(digits).ok()?.parse().ok()
}

/// The length of the picture that `bytes` begin with, if its header is whole.
pub(super) fn length(bytes: &[u8]) -> Option<usize> {
    let kind = bytes[1];
    let mut rest = &bytes[2..];
    let [width, height, peak] = [(); 3].map(|()| number(&mut rest));
    let channels = if matches!(kind, b'2' | b'5') { 1 } else { 3 };
    let count = width?.checked_mul(height?)?.checked_mul(channels)?;

    if matches!(kind, b'2' | b'3') {
        (0..count).try_for_each(|_| number(&mut rest).map(drop))?;
        return Some(bytes.len() - rest.len());
    }
    let body = count.checked_mul(if peak? < 256 { 1 } else { 2 })?;
    body.checked_add(bytes.len() - rest.len() + 1)
}

/// `bytes` begin with P2, P3, P5 or P6.
pub fn decode(bytes: &[u8]) -> Result<Picture, String> {
    let kind = bytes[1];
    let mut rest = &bytes[2..];
    let [Some(width), Some(height), Some(peak @ 1..=65535)] = [(); 3].map(|()| number(&mut rest))
    else {
        return Err(CORRUPT.into());
    };
    limits::check_size(width, height)?;

    let (layout, channels) = if matches!(kind, b'2' | b'5') {
        (Layout::Grey, 1)
    } else {
        (Layout::Rgb, 3)
    };
    let count = width * height * channels;
    let body = rest.get(1..).unwrap_or_default();
    let samples: Vec<u16> = match kind {
        b'2' | b'3' => std::iter::from_fn(|| number(&mut rest)?.try_into().ok())
            .take(count)
            .collect(),
        _ if peak < 256 => body.iter().take(count).map(|&v| v.into()).collect(),
        _ => body
            .as_chunks()
            .0
            .iter()
            .take(count)
            .map(|&v| u16::from_be_bytes(v))
            .collect(),
    };
    if samples.len() < count || samples.iter().any(|&v| usize::from(v) > peak) {
        return Err(CORRUPT.into());
    }

    // Only the depths that video formats have, so that every output can hold the samples.
    let bits = [8, 9, 10, 12, 14]
        .into_iter()
        .find(|bits| peak >> bits == 0)
        .unwrap_or(16);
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
