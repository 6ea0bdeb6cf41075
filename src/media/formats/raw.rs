//! Frames without a header.

use std::io::BufRead;
use std::path::Path;

use super::names::extension;
use super::raw_name::format_in_name;
use super::samples::Frames;
use crate::error::{Error, Result};
use crate::frame::{Layout, Picture, flat};
use crate::media::ffmpeg::Packing;
use crate::media::read::input::{Content, Input, parse_size};
use crate::media::read::source::{Facts, Source};

const NO_SIZE: &str =
    "is raw, so its size must be given: add --size WxH (`size` in a job), or put it in the name";
const GUESSED_FORMAT: &str =
    "is read as 8-bit yuv420p; give --pix-fmt (`pix_fmt` in a job) to confirm or correct that";
const MAY_BE_GREY: &str = "its chroma is not flat, as that of depth would be; if the file is \
                           4:0:0, this is the next frame: give --pix-fmt gray";
const MAY_HAVE_CHROMA: &str = "frame 1 begins with half a frame of neutral grey; if the file is \
                               4:2:0, that is chroma: give --pix-fmt yuv420p";

pub struct Raw {
    frames: Frames,
    facts: Facts,
    /// Whether the file may be depth, whose chroma is flat, and nobody said that it has any.
    may_be_grey: bool,
}

impl Raw {
    pub fn open(
        input: &Input,
        stream: Box<dyn BufRead + Send>,
        length: Option<u64>,
    ) -> Result<Self> {
        let path = input.name();
        let fault = |problem: String| Error::file(path, problem);
        let mut facts = Facts::of("raw", "rawvideo");

        let (named_size, named_format) = format_in_name(path);
        let dim = match (input.size, named_size) {
            (Some(given), _) => given,
            (None, Some(named)) => parse_size(&named).map_err(fault)?,
            (None, None) => return Err(fault(NO_SIZE.into())),
        };
        let stated = input
            .pix_fmt
            .as_deref()
            .or(named_format.as_deref())
            .or(format_of_extension(path));
        if stated.is_none() {
            facts.warnings.push(GUESSED_FORMAT.into());
        }
        let packing = Packing::named(stated.unwrap_or("yuv420p")).map_err(fault)?;
        let frames = Frames::new(path.to_owned(), stream, packing, dim);

        if let Some(length) = length {
            let frame_bytes = frames.packing.frame_bytes(dim) as u64;
            let whole = (length / frame_bytes) as usize;
            let rest = (length % frame_bytes) as usize;
            if rest > 0 && input.span.end.is_none_or(|end| end > whole) {
                return Err(frames.cut_short(whole, rest));
            }
            facts.frames = Some(whole);
            facts.counted = true;
        }
        Ok(Self {
            frames,
            facts,
            may_be_grey: input.content != Content::Colour && stated.is_none(),
        })
    }

    /// Three 4:0:0 frames are as long as two of 4:2:0, so only the samples can show a mix-up.
    fn suspicion(&self, picture: &Picture) -> Option<&'static str> {
        let frames_read = self.frames.index;
        match (frames_read, picture.format.layout) {
            (1, Layout::Yuv { .. }) if self.may_be_grey && picture.has_colour() => {
                Some(MAY_BE_GREY)
            }
            (2, Layout::Grey) if begins_like_chroma(picture) => Some(MAY_HAVE_CHROMA),
            _ => None,
        }
    }
}

fn format_of_extension(path: &Path) -> Option<&'static str> {
    match extension(path).as_str() {
        "gray" | "grey" => Some("gray"),
        "rgb" => Some("rgb24"),
        _ => None,
    }
}

/// Whether the first half of the picture is neutral grey, and the second is not.
fn begins_like_chroma(picture: &Picture) -> bool {
    let samples = flat(&picture.planes[0]);
    let (first, second) = samples.split_at(samples.len() / 2);
    let is_neutral = |half: &[u16]| half.iter().all(|&v| v == picture.format.neutral());
    is_neutral(first) && !is_neutral(second)
}

impl Source for Raw {
    fn next(&mut self) -> Result<Option<Picture>> {
        if self.frames.at_end()? {
            return Ok(None);
        }
        let picture = self.frames.read()?;
        let suspicion = self.suspicion(&picture);
        self.facts.warnings.extend(suspicion.map(str::to_owned));
        Ok(Some(picture))
    }

    fn skip(&mut self) -> Result<bool> {
        if self.frames.at_end()? {
            return Ok(false);
        }
        self.frames.fetch()?;
        Ok(true)
    }

    fn facts(&self) -> &Facts {
        &self.facts
    }
}
