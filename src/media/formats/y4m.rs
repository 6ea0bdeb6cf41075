//! YUV4MPEG2: a line of text, then planar frames that each follow a line of their own.

use std::io::{BufRead, Read};
use std::path::Path;

use super::samples::Frames;
use crate::error::{Error, Result};
use crate::frame::{FieldOrder, Format, Layout, Picture, Siting, Tags};
use crate::limits;
use crate::media::ffmpeg::Packing;
use crate::media::rate::Rate;
use crate::media::read::source::{Facts, Source};

pub const MAGIC: &[u8] = b"YUV4MPEG2";
pub const FRAME: &[u8] = b"FRAME\n";

/// Gives the bit depth of samples that are stored, unscaled, in a wider one.
const BITS_TAG: &str = "XDEPTHMEND_BITS=";

const FIELD_ORDERS: [(&str, FieldOrder); 4] = [
    ("p", FieldOrder::Progressive),
    ("t", FieldOrder::TopFirst),
    ("b", FieldOrder::BottomFirst),
    ("?", FieldOrder::Unknown),
];
const SITINGS: [(&str, Siting); 3] = [
    ("jpeg", Siting::Centre),
    ("mpeg2", Siting::Left),
    ("paldv", Siting::TopLeft),
];

pub struct Y4m {
    frames: Frames,
    full_range: Option<bool>,
    bits: Option<u8>,
    tags: Tags,
    facts: Facts,
}

fn line(stream: &mut dyn BufRead, path: &Path) -> Result<Vec<u8>> {
    let mut line = Vec::new();
    stream
        .take(4096)
        .read_until(b'\n', &mut line)
        .map_err(|error| Error::reading(path, error))?;
    Ok(line)
}

/// FFmpeg's name for a Y4M colour space.
fn pix_fmt(space: &str) -> Option<String> {
    if let Some(bits) = space.strip_prefix("mono") {
        return Some(format!("gray{}", if bits == "8" { "" } else { bits }));
    }
    match space.split_at_checked(3)? {
        (chroma, "" | "jpeg" | "mpeg2" | "paldv" | "p8") => Some(format!("yuv{chroma}p")),
        (chroma, "alpha") => Some(format!("yuva{chroma}p")),
        (chroma, bits) => Some(format!("yuv{chroma}{bits}")),
    }
}

/// What the first line states.
struct Header {
    dim: (usize, usize),
    packing: Packing,
    rate: Option<Rate>,
    full_range: Option<bool>,
    bits: Option<u8>,
    tags: Tags,
}

impl Header {
    fn parse(line: &str) -> Result<Self, String> {
        let field = |tag: &str| {
            line.split_whitespace()
                .skip(1)
                .find_map(|word| word.strip_prefix(tag))
        };
        let side = |tag: &str| field(tag)?.parse().ok();
        let (Some(width), Some(height), true) = (side("W"), side("H"), line.ends_with('\n')) else {
            return Err("its Y4M header is cut short or lacks a size; write the file again".into());
        };
        limits::check_size(width, height)?;

        let space = field("C").unwrap_or("420");
        let Some(packing) = pix_fmt(space).and_then(|name| Packing::named(&name).ok()) else {
            return Err(format!(
                "has the unknown Y4M colour space `{space}`; convert it to mono, 420, 422 or 444"
            ));
        };
        Ok(Self {
            dim: (height, width),
            packing,
            rate: field("F")
                .and_then(ratio)
                .filter(|&(frames, seconds)| frames > 0 && seconds > 0),
            full_range: field("XCOLORRANGE=").map(|range| range == "FULL"),
            bits: field(BITS_TAG).and_then(|bits| bits.parse().ok()),
            tags: Tags {
                // Mixed interlacing is told frame by frame, which is not kept.
                field_order: field("I").map(|mode| {
                    let known = FIELD_ORDERS.into_iter().find(|(name, _)| *name == mode);
                    known.map_or(FieldOrder::Unknown, |(_, order)| order)
                }),
                pixel_aspect: field("A").and_then(ratio),
                chroma_siting: SITINGS
                    .into_iter()
                    .find_map(|(name, siting)| space.ends_with(name).then_some(siting)),
                ..Tags::default()
            },
        })
    }
}

fn ratio(text: &str) -> Option<(u32, u32)> {
    let (numerator, denominator) = text.split_once(':')?;
    numerator.parse().ok().zip(denominator.parse().ok())
}

impl Y4m {
    pub fn open(
        path: &Path,
        mut stream: Box<dyn BufRead + Send>,
        length: Option<u64>,
    ) -> Result<Self> {
        let first_line = line(&mut stream, path)?;
        let header = Header::parse(&String::from_utf8_lossy(&first_line))
            .map_err(|problem| Error::file(path, problem))?;

        let frame_bytes = (header.packing.frame_bytes(header.dim) + FRAME.len()) as u64;
        let body = length.map(|length| length.saturating_sub(first_line.len() as u64));
        let facts = Facts {
            frames: body.map(|body| (body / frame_bytes) as usize),
            counted: body.is_some_and(|body| body % frame_bytes == 0),
            rate: header.rate,
            ..Facts::of("y4m", "rawvideo")
        };
        let frames = Frames::new(path.to_owned(), stream, header.packing, header.dim);
        Ok(Self {
            frames,
            full_range: header.full_range,
            bits: header.bits,
            tags: header.tags,
            facts,
        })
    }
}

impl Source for Y4m {
    fn next(&mut self) -> Result<Option<Picture>> {
        let marker = line(&mut self.frames.stream, &self.frames.path)?;
        if marker.is_empty() {
            return Ok(None);
        }
        if !marker.starts_with(b"FRAME") || !marker.ends_with(b"\n") {
            let problem = format!(
                "frame {} does not begin with FRAME, so the file is cut or corrupt; write it again",
                self.frames.index
            );
            return Err(Error::file(&self.frames.path, problem));
        }

        let mut picture = self.frames.read()?;
        picture.format.full_range = self.full_range.unwrap_or(picture.format.full_range);
        picture.properties.tags = self.tags;
        // Another program may keep the tag and rescale the samples.
        if let Some(bits) = self.bits.filter(|&bits| picture.fits(bits)) {
            picture.format.bits = bits;
        }
        Ok(Some(picture))
    }

    fn facts(&self) -> &Facts {
        &self.facts
    }
}

/// A value's name in a table. The first name is the default.
fn name_in<T: Copy + PartialEq>(table: &[(&'static str, T)], value: Option<T>) -> &'static str {
    let entry = table.iter().find(|(_, known)| Some(*known) == value);
    entry.unwrap_or(&table[0]).0
}

/// The header for grey frames, or those of 4:2:0, 4:2:2 or 4:4:4.
pub fn header(format: &Format, (frames, seconds): Rate, tags: &Tags) -> String {
    // The bit depths that other readers know.
    let known: &[u8] = if format.layout == Layout::Grey {
        &[8, 9, 10, 12, 16]
    } else {
        &[8, 9, 10, 12, 14, 16]
    };
    let stored = known
        .iter()
        .copied()
        .find(|&bits| bits >= format.bits)
        .unwrap_or(16);
    let space = match (format.layout.subsampling(), stored) {
        (None, 8) => "mono".to_owned(),
        (None, bits) => format!("mono{bits}"),
        (Some("420"), 8) => format!("420{}", name_in(&SITINGS, tags.chroma_siting)),
        (Some(chroma), 8) => chroma.to_owned(),
        (Some(chroma), bits) => format!("{chroma}p{bits}"),
    };

    let Format { width, height, .. } = format;
    let interlacing = name_in(&FIELD_ORDERS, tags.field_order);
    let (across, down) = tags.pixel_aspect.unwrap_or((1, 1));
    let range = if format.full_range { "FULL" } else { "LIMITED" };
    let mut header = format!(
        "YUV4MPEG2 W{width} H{height} F{frames}:{seconds} I{interlacing} A{across}:{down} \
         C{space} XCOLORRANGE={range}"
    );
    if stored != format.bits {
        header += &format!(" {BITS_TAG}{}", format.bits);
    }
    header + "\n"
}
