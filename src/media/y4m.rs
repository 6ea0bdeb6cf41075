//! YUV4MPEG2: a line of text, then planar frames that each follow a line of their own.

use std::io::{BufRead, Read};
use std::path::Path;

use super::ffmpeg::Packing;
use super::raw::Frames;
use super::{Facts, Rate, Source};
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
    stream.take(4096).read_until(b'\n', &mut line).map_err(|error| Error::reading(path, error))?;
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

impl Y4m {
    pub fn open(path: &Path, mut stream: Box<dyn BufRead + Send>, length: Option<u64>) -> Result<Self> {
        let header = line(&mut stream, path)?;
        let (text, fault) = (String::from_utf8_lossy(&header), |problem: String| Error::file(path, problem));
        let field = |tag: &str| text.split_whitespace().skip(1).find_map(|word| word.strip_prefix(tag));
        let (Some(Ok(width)), Some(Ok(height)), true) =
            (field("W").map(str::parse), field("H").map(str::parse), header.ends_with(b"\n"))
        else {
            return Err(fault("its Y4M header is cut short or lacks a size; write the file again".into()));
        };
        limits::check_size(width, height).map_err(fault)?;
        let space = field("C").unwrap_or("420");
        let packing = pix_fmt(space).and_then(|name| Packing::named(&name).ok());
        let packing = packing.ok_or_else(|| {
            fault(format!("has the unknown Y4M colour space `{space}`; convert it to mono, 420, 422 or 444"))
        })?;
        let rate = field("F")
            .and_then(|rate| rate.split_once(':'))
            .and_then(|(n, d)| Some((n.parse().ok()?, d.parse().ok()?)));
        let (each, body) = (
            (packing.frame_bytes((height, width)) + FRAME.len()) as u64,
            length.map(|length| length.saturating_sub(header.len() as u64)),
        );
        let facts = Facts {
            frames: body.map(|body| (body / each) as usize),
            counted: body.is_some_and(|body| body % each == 0),
            rate: rate.filter(|&(n, d): &Rate| n > 0 && d > 0),
            ..Facts::of("y4m", "rawvideo")
        };
        let full_range = field("XCOLORRANGE=").map(|range| range == "FULL");
        Ok(Self { frames: Frames::new(path.to_owned(), stream, packing, (height, width)), full_range, facts })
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

    fn facts(&mut self) -> &mut Facts {
        &mut self.facts
    }
}

/// The header for grey frames, or those of 4:2:0, 4:2:2 or 4:4:4.
pub fn header(format: &Format, (numerator, denominator): Rate) -> String {
    let space = match (format.layout.subsampling(), format.bits) {
        (None, 8) => "mono".to_owned(),
        (None, bits) => format!("mono{bits}"),
        (Some(chroma), 8) => format!("{chroma}{}", if format.layout == Layout::YUV420 { "jpeg" } else { "" }),
        (Some(chroma), bits) => format!("{chroma}p{bits}"),
    };
    let range = if format.full_range { "FULL" } else { "LIMITED" };
    format!(
        "YUV4MPEG2 W{} H{} F{numerator}:{denominator} Ip A1:1 C{space} XCOLORRANGE={range}\n",
        format.width, format.height
    )
}
