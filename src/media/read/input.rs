//! How a user names a sequence, and what they say about it.

use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::listing;
use crate::error::Result;
use crate::frame::Matrix;
use crate::limits;
use crate::media::ffmpeg::Packing;
use crate::media::formats::names::{extension, is_stream};
use crate::media::per_unit::PerUnit;
use crate::media::rate::Rate;

/// Whether a file with three planes holds depth or colour. `auto` looks at the first frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
pub enum Content {
    #[default]
    Auto,
    Depth,
    #[cfg_attr(feature = "cli", value(alias = "color"))]
    Colour,
}

/// The range of YCbCr samples.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
pub enum Range {
    Limited,
    Full,
}

/// The half of a frame in which colour and depth are packed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Part {
    Left,
    Right,
    Top,
    Bottom,
}

/// How depth was put into a video's samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Levels {
    /// As they are.
    #[default]
    Full,
    /// Squeezed to 16..235.
    Limited,
    /// As hues around the colour wheel, from red. Black is 0.
    Hue,
}

/// Frames from `start` up to, but not including, `end`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Span {
    pub start: usize,
    pub end: Option<usize>,
}

impl Span {
    fn parse(text: &str) -> Option<Self> {
        let bound = |word: &str| match word.trim() {
            "" => Some(None),
            number => number.parse::<u32>().ok().map(|n| Some(n as usize)),
        };
        let (start, end) = text.split_once(':')?;
        let start = bound(start)?.unwrap_or(0);
        let end = bound(end)?;
        end.is_none_or(|end| end > start)
            .then_some(Self { start, end })
    }
}

impl std::str::FromStr for Span {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::parse(text).ok_or_else(|| {
            format!(
                "`{text}` is no range of frames; write START:END with END after START, like 0:100"
            )
        })
    }
}

/// Reads `WxH` as (rows, columns).
pub fn parse_size(text: &str) -> Result<(usize, usize), String> {
    let unreadable = || format!("`{text}` is no size; write WIDTHxHEIGHT, like 1920x1080");
    let side = |word: &str| word.trim().parse::<usize>().map_err(|_| unreadable());
    let (width, height) = text.split_once(['x', 'X', '×']).ok_or_else(unreadable)?;
    let width = side(width)?;
    let height = side(height)?;
    limits::check_size(width, height)?;
    Ok((height, width))
}

/// Checks that raw files of this pixel format can be read.
pub fn parse_pix_fmt(name: &str) -> Result<String, String> {
    Packing::named(name).map(|_| name.to_owned())
}

/// A file, folder or `%04d` pattern, and what the user says about it.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Input {
    #[serde(skip)]
    pub path: PathBuf,
    /// Rows and columns of raw input. A file that states its own size and format keeps them.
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
    /// The `nuh_layer_id` in HEVC.
    pub layer: Option<u8>,
    /// Among a container's video tracks.
    pub track: Option<usize>,
    /// The name of an EXR channel or layer, or the number of a channel in a TIFF or an array.
    pub channel: Option<String>,
    /// The name of an array in an NPZ file.
    pub array: Option<String>,
    pub part: Option<Part>,
    pub levels: Levels,
    /// The samples are divided by this, and become floats.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub per_unit: Option<PerUnit>,
    /// Overrides the frame rate and the time stamps of the file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fps: Option<Rate>,
}

impl Input {
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self {
            path: path.into(),
            ..Self::default()
        }
    }

    pub fn is_stdin(&self) -> bool {
        self.path.as_os_str() == "-"
    }

    /// Whether it is a pipe or a device, which may never end.
    pub fn is_live(&self) -> bool {
        is_stream(&self.path)
    }

    pub(crate) fn is_named_raw(&self) -> bool {
        matches!(
            extension(&self.path).as_str(),
            "yuv" | "gray" | "grey" | "raw" | "rgb"
        )
    }

    /// Whether it can be samples without a header.
    pub fn may_be_raw(&self) -> bool {
        self.is_named_raw() || self.is_live()
    }

    /// The name that messages use.
    pub fn name(&self) -> &Path {
        if self.is_stdin() {
            Path::new("standard input")
        } else {
            &self.path
        }
    }

    /// The files that it reads.
    pub fn files(&self) -> Result<Vec<PathBuf>> {
        if self.is_stdin() {
            return Ok(Vec::new());
        }
        Ok(listing::list(&self.path)?
            .map_or_else(|| vec![self.path.clone()], |listing| listing.files))
    }
}
