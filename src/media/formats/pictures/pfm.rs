//! The portable float map: a header as in PGM, and rows of floats from the bottom up.

use super::numbers::{Numbers, Shape, to_floats};
use super::pnm::number;
use crate::frame::Picture;
use crate::limits;

const CORRUPT: &str = "is a cut or corrupt PFM; write it again";

struct Header {
    width: usize,
    height: usize,
    channels: usize,
    is_little_endian: bool,
    length: usize,
}

impl Header {
    /// `bytes` begin with Pf or PF. Of the scale, only the sign counts, as in Middlebury's files.
    fn parse(bytes: &[u8]) -> Option<Self> {
        let mut rest = &bytes[2..];
        let width = number(&mut rest)?;
        let height = number(&mut rest)?;

        rest = rest.trim_ascii_start();
        let scale = rest.split_off(..rest.iter().position(u8::is_ascii_whitespace)?)?;
        let scale: f32 = std::str::from_utf8(scale).ok()?.parse().ok()?;
        let line_end = if rest.starts_with(b"\r\n") { 2 } else { 1 };
        Some(Self {
            width,
            height,
            channels: if bytes[1] == b'F' { 3 } else { 1 },
            is_little_endian: scale < 0.0,
            length: bytes.len() - rest.len() + line_end,
        })
    }

    fn end(&self) -> Option<usize> {
        let body = self
            .width
            .checked_mul(self.height)?
            .checked_mul(4 * self.channels)?;
        body.checked_add(self.length)
    }
}

pub(super) fn length(bytes: &[u8]) -> Option<usize> {
    Header::parse(bytes)?.end()
}

pub(super) fn decode(bytes: &[u8]) -> Result<Picture, String> {
    let header = Header::parse(bytes).ok_or(CORRUPT)?;
    limits::check_size(header.width, header.height)?;
    let body = header
        .end()
        .and_then(|end| bytes.get(header.length..end))
        .ok_or(CORRUPT)?;

    let float = if header.is_little_endian {
        f32::from_le_bytes
    } else {
        f32::from_be_bytes
    };
    let rows = body
        .as_chunks()
        .0
        .chunks(header.width * header.channels)
        .rev();
    let samples = rows.flatten().copied().map(float).collect();
    let shape = Shape::interleaved((header.height, header.width), header.channels);
    Ok(Numbers::Floats(samples).into_picture(shape))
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
