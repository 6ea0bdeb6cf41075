//! PNG, PGM, PPM, PFM, BMP and JPEG. A file may hold several, one after another, as FFmpeg's
//! `image2pipe` writes them.

use std::ops::Range;

use memchr::memmem;

use super::reading::Pictures;
use super::{pfm, png, pnm};
use crate::frame::Picture;
use crate::media::ffmpeg;
use crate::media::read::source::Facts;

#[derive(Clone, Copy, PartialEq)]
pub enum Codec {
    Png,
    Pnm,
    Pfm,
    Bmp,
    Jpeg,
}

impl Codec {
    pub fn of(head: &[u8]) -> Option<Self> {
        Some(match head {
            [0x89, b'P', b'N', b'G', ..] => Self::Png,
            [b'P', b'2' | b'3' | b'5' | b'6', space, ..] if space.is_ascii_whitespace() => {
                Self::Pnm
            }
            [b'P', b'f' | b'F', space, ..] if space.is_ascii_whitespace() => Self::Pfm,
            [b'B', b'M', ..] => Self::Bmp,
            [0xff, 0xd8, 0xff, ..] => Self::Jpeg,
            _ => return None,
        })
    }

    /// As FFmpeg has it.
    fn name(self) -> &'static str {
        ["png", "pnm", "pfm", "bmp", "mjpeg"][self as usize]
    }

    /// The length of the picture that `bytes` begin with, if it can be told.
    fn length(self, bytes: &[u8]) -> Option<usize> {
        match self {
            Self::Png => png_length(bytes),
            Self::Pnm => pnm::length(bytes),
            Self::Pfm => pfm::length(bytes),
            Self::Bmp => Some(u32::from_le_bytes(*bytes.get(2..)?.first_chunk()?) as usize),
            Self::Jpeg => jpeg_length(bytes),
        }
    }
}

fn png_length(bytes: &[u8]) -> Option<usize> {
    let mut at = 8;
    loop {
        // A chunk is its length, its kind, its data and a checksum.
        let length = u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?) as usize;
        let kind = bytes.get(at + 4..at + 8)?;
        at = at.checked_add(length)?.checked_add(12)?;
        if kind == b"IEND" {
            return Some(at);
        }
    }
}

/// Segments are passed over whole, since they may hold a thumbnail with an end of its own.
fn jpeg_length(bytes: &[u8]) -> Option<usize> {
    let mut at = 2;
    loop {
        at += memchr::memchr(0xff, bytes.get(at..)?)? + 1;
        match *bytes.get(at)? {
            0xd9 => return Some(at + 1),
            0 | 1 | 0xd0..=0xd8 | 0xff => {}
            _ => at += 1 + usize::from(u16::from_be_bytes(*bytes.get(at + 1..)?.first_chunk()?)),
        }
    }
}

pub struct Stills {
    codec: Codec,
    bytes: Vec<u8>,
    places: std::vec::IntoIter<Range<usize>>,
}

impl Stills {
    pub fn new(bytes: Vec<u8>, facts: &mut Facts) -> Result<Self, String> {
        let codec = Codec::of(&bytes).ok_or("is no picture; write it again")?;
        let mut places = split(codec, &bytes);

        // Cameras append previews, gain maps and the like to a photograph, and list them in its
        // header.
        let has_attachments = |first: &[u8]| memmem::find(first, b"MPF\0").is_some();
        if codec == Codec::Jpeg && places.len() > 1 && has_attachments(&bytes[places[0].clone()]) {
            facts.warn(
                "has further pictures attached, and only the main one is read; exiftool takes \
                 the others out",
            );
            places.truncate(1);
        }
        Ok(Self {
            codec,
            bytes,
            places: places.into_iter(),
        })
    }
}

/// The last picture takes whatever follows it.
fn split(codec: Codec, bytes: &[u8]) -> Vec<Range<usize>> {
    let mut places = Vec::new();
    let mut start = 0;
    loop {
        let rest = codec
            .length(&bytes[start..])
            .filter(|&length| length > 0)
            .and_then(|length| bytes[start..].get(length..));
        match rest.map(<[u8]>::trim_ascii_start) {
            Some(next) if Codec::of(next) == Some(codec) => {
                let end = bytes.len() - next.len();
                places.push(start..end);
                start = end;
            }
            _ => {
                places.push(start..bytes.len());
                return places;
            }
        }
    }
}

impl Pictures for Stills {
    fn codec(&self) -> &'static str {
        self.codec.name()
    }

    fn count(&self) -> usize {
        self.places.len()
    }

    fn read(&mut self, _: &mut Facts) -> Result<Picture, String> {
        let bytes = &self.bytes[self.places.next().unwrap_or_default()];
        match self.codec {
            Codec::Png => png::decode(bytes),
            Codec::Pnm => pnm::decode(bytes),
            Codec::Pfm => pfm::decode(bytes),
            Codec::Bmp | Codec::Jpeg => ffmpeg::still(self.codec.name(), bytes),
        }
    }
}
