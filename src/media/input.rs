//! How a user names a sequence, and which source reads it.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Source, ffmpeg, hevc, images, listing, raw, y4m};
use crate::error::{Error, Result};
use crate::frame::Matrix;
use crate::limits;

/// Whether a file with three planes holds depth or colour. `auto` looks at the first frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Content {
    #[default]
    Auto,
    Depth,
    #[value(alias = "color")]
    Colour,
}

/// The range of YCbCr samples.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Range {
    Limited,
    Full,
}

/// Frames from `start` up to, but not including, `end`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Span {
    pub start: usize,
    pub end: Option<usize>,
}

impl std::str::FromStr for Span {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let bound = |word: &str| {
            if word.trim().is_empty() { Some(None) } else { word.trim().parse::<u32>().ok().map(|n| Some(n as usize)) }
        };
        let span = text
            .split_once(':')
            .and_then(|(start, end)| Some(Self { start: bound(start)?.unwrap_or(0), end: bound(end)? }));
        let span = span.filter(|span| span.end.is_none_or(|end| end > span.start));
        span.ok_or_else(|| format!("`{text}` is no range of frames; write START:END with END after START, like 0:100"))
    }
}

/// Reads `WxH` as (rows, columns).
pub fn parse_size(text: &str) -> Result<(usize, usize), String> {
    let sides =
        text.split_once(['x', 'X', '×']).and_then(|(w, h)| Some((h.trim().parse().ok()?, w.trim().parse().ok()?)));
    let (height, width) = sides.ok_or_else(|| format!("`{text}` is no size; write WIDTHxHEIGHT, like 1920x1080"))?;
    limits::check_size(width, height).map(|()| (height, width))
}

/// Checks that raw files of this pixel format can be read.
pub fn parse_pix_fmt(name: &str) -> Result<String, String> {
    ffmpeg::Packing::named(name).map(|_| name.to_owned())
}

/// A file, folder or `%04d` pattern, and what the user says about it.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Input {
    #[serde(skip)]
    pub path: PathBuf,
    /// Rows and columns of raw input. This and `pix_fmt` are ignored for files that state their own.
    pub size: Option<(usize, usize)>,
    pub pix_fmt: Option<String>,
    /// How many of the stored bits are used.
    pub bits: Option<u8>,
    pub content: Content,
    pub range: Option<Range>,
    pub matrix: Option<Matrix>,
    /// Overrides the stream's.
    pub qp: Option<i32>,
    pub span: Span,
}

/// The lower-case extension, or nothing.
pub(super) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

impl Input {
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), ..Self::default() }
    }

    pub fn is_stdin(&self) -> bool {
        self.path.as_os_str() == "-"
    }

    /// The name that messages use.
    pub fn name(&self) -> &Path {
        if self.is_stdin() { Path::new("standard input") } else { &self.path }
    }

    /// The files that it reads.
    pub fn files(&self) -> Result<Vec<PathBuf>> {
        if self.is_stdin() {
            return Ok(Vec::new());
        }
        Ok(listing::list(&self.path)?.map_or_else(|| vec![self.path.clone()], |listing| listing.files))
    }

    /// Chooses the source by the file's first bytes. Only raw files, which have no header, go by their name.
    pub(super) fn source(&self) -> Result<Box<dyn Source>> {
        let (path, failed) = (self.name(), |error| Error::reading(&self.path, error));
        let is_raw = matches!(extension(path).as_str(), "yuv" | "gray" | "grey" | "raw" | "rgb");
        let (mut stream, length): (Box<dyn Read + Send>, _) = if self.is_stdin() {
            (Box::new(std::io::stdin()), None)
        } else if let Some(listing) = listing::list(path)? {
            return Ok(Box::new(images::Images::new(listing)));
        } else {
            let file = File::open(path).map_err(failed)?;
            let length = file.metadata().ok().filter(|m| m.is_file()).map(|m| m.len());
            (Box::new(file), length)
        };
        let mut head = Vec::new();
        stream.by_ref().take(16).read_to_end(&mut head).map_err(failed)?;
        let stream = Box::new(BufReader::with_capacity(1 << 16, std::io::Cursor::new(head.clone()).chain(stream)));
        Ok(match length {
            _ if head.is_empty() => return Err(Error::file(path, "is empty; check the step that wrote it")),
            _ if head.starts_with(y4m::MAGIC) => Box::new(y4m::Y4m::open(path, stream, length)?),
            _ if is_raw => Box::new(raw::Raw::open(self, stream, length)?),
            Some(_) if images::is_image(&head) => Box::new(images::Images::new(listing::Listing::single(path))),
            _ if hevc::is_annex_b(&head) => Box::new(ffmpeg::Coded::annex_b(path, stream, length.is_some())?),
            None if self.size.is_some() => Box::new(raw::Raw::open(self, stream, length)?),
            None => {
                return Err(Error::file(
                    path,
                    "is neither Y4M nor HEVC; pipe one of those in, or give --size for raw samples",
                ));
            }
            Some(length) => Box::new(ffmpeg::Coded::container(path, length)?),
        })
    }
}
