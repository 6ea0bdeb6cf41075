//! YUV4MPEG2: a line of text, then planar frames that each follow a line of their own.

use std::io::{BufRead, Read};
use std::path::Path;

use super::ffmpeg::Packing;
use super::samples::Frames;
use super::source::{Facts, Rate, Source};
use crate::error::{Error, Result};
use crate::frame::{Format, Layout, Picture};
use crate::limits;

pub const MAGIC: &[u8] = b"YUV4MPEG2";
pub const FRAME: &[u8] = b"FRAME\n";

pub struct Y4m {
    frames: Frames,
    full_range: Option<bool>,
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
            rate: field("F").and_then(rate),
            full_range: field("XCOLORRANGE=").map(|range| range == "FULL"),
        })
    }
}

fn rate(text: &str) -> Option<Rate> {
    let positive = |word: &str| word.parse().ok().filter(|&number| number > 0);
    let (numerator, denominator) = text.split_once(':')?;
    positive(numerator).zip(positive(denominator))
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
        Ok(Some(picture))
    }

    fn facts(&self) -> &Facts {
        &self.facts
    }
}

/// The header for grey frames, or those of 4:2:0, 4:2:2 or 4:4:4.
pub fn header(format: &Format, (numerator, denominator): Rate) -> String {
    let space = match (format.layout.subsampling(), format.bits) {
        (None, 8) => "mono".to_owned(),
        (None, bits) => format!("mono{bits}"),
        (Some(_), 8) if format.layout == Layout::YUV420 => "420jpeg".to_owned(),
        (Some(chroma), 8) => chroma.to_owned(),
        (Some(chroma), bits) => format!("{chroma}p{bits}"),
    };
    let range = if format.full_range { "FULL" } else { "LIMITED" };
    format!(
        "YUV4MPEG2 W{} H{} F{numerator}:{denominator} Ip A1:1 C{space} XCOLORRANGE={range}\n",
        format.width, format.height
    )
}
