//! The options that several subcommands share.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::frame::{Matrix, Meaning};
use crate::media::{
    Content, EncoderChoice, Input, Output, Range, Rate, Span, TrackSelection, format_in_name,
    parse_pix_fmt, parse_rate, parse_size,
};
use crate::pipeline::{Pairing, Task};

#[derive(clap::Args)]
#[command(next_help_heading = "Reading")]
pub struct Reading {
    /// Read only these frames, counted from 0. END is excluded
    #[arg(long, value_name = "START:END")]
    frames: Option<Span>,
    /// The size of raw input [default: from the file's name]
    #[arg(long, value_name = "WxH", value_parser = parse_size)]
    size: Option<(usize, usize)>,
    /// The pixel format of raw input, by FFmpeg's name [default: from the file's name, else
    /// yuv420p]
    #[arg(long, value_name = "NAME", value_parser = parse_pix_fmt)]
    pix_fmt: Option<String>,
    /// The true bit depth, if the file stores more bits, such as 10 in a 16-bit PNG
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(8..=16))]
    bits: Option<u8>,
    /// Whether a file with three planes holds depth or colour. `auto` reads it as depth if its RGB
    /// channels are equal or its chroma is flat
    #[arg(long, value_name = "KIND", default_value = "auto")]
    content: Content,
    /// Override the range tag of YCbCr colour. Depth is never rescaled
    #[arg(long)]
    range: Option<Range>,
    /// Override the matrix tag of YCbCr colour
    #[arg(long)]
    matrix: Option<Matrix>,
}

impl Reading {
    pub fn first_frame(&self) -> usize {
        self.frames.unwrap_or_default().start
    }

    /// Options after the path prevail.
    pub fn input(&self, path: &Path) -> Result<Input> {
        self.shared(path).with_suffix().map_err(Error::Usage)
    }

    pub fn shared(&self, path: &Path) -> Input {
        let Self {
            size,
            bits,
            content,
            range,
            matrix,
            ..
        } = *self;
        Input {
            path: path.to_owned(),
            size,
            pix_fmt: self.pix_fmt.clone(),
            bits,
            content,
            range,
            matrix,
            span: self.frames.unwrap_or_default(),
            ..Input::default()
        }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reading")]
pub struct TextureFormat {
    /// The size of a raw texture [default: from its name, else --size]
    #[arg(long, value_name = "WxH", value_parser = parse_size)]
    texture_size: Option<(usize, usize)>,
    /// The pixel format of a raw texture [default: from its name, else --pix-fmt]
    #[arg(long, value_name = "NAME", value_parser = parse_pix_fmt)]
    texture_pix_fmt: Option<String>,
}

impl TextureFormat {
    pub fn input(&self, reading: &Reading, path: &Path) -> Result<Input> {
        let shared = reading.shared(path);
        let (named_size, named_format) = format_in_name(&reading.input(path)?.path);
        let size = self
            .texture_size
            .or(shared.size.filter(|_| named_size.is_none()));
        let input = Input {
            size,
            pix_fmt: self
                .texture_pix_fmt
                .clone()
                .or(named_format)
                .or(shared.pix_fmt.clone()),
            bits: None,
            ..shared
        };
        input.with_suffix().map_err(Error::Usage)
    }
}

#[derive(clap::Args)]
pub struct ViewOutput {
    /// The output: a .y4m, .yuv, .mkv, .mp4 or .png file, a %04d pattern, or - for Y4M on standard
    /// output
    #[arg(short, long)]
    output: PathBuf,
    #[command(flatten)]
    pub writing: Writing,
}

impl ViewOutput {
    pub fn output(&self) -> Result<Output> {
        self.writing.output(&self.output)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Writing")]
pub struct Writing {
    /// The encoder for .mp4 or .mkv: h264, hevc, vp9, av1 or libsvtav1 [default: h264 for .mp4,
    /// hevc for HDR in .mp4, lossless FFV1 for .mkv]
    #[arg(long, value_name = "NAME")]
    encoder: Option<String>,
    /// The encoder's constant rate factor. Lower is better. With this option, depth is written as a
    /// lossy 8-bit preview [default: lossless for depth; 18 for colour, or 24 with vp9 and av1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=63))]
    crf: Option<u8>,
    /// The encoder's speed, as an x265 preset from ultrafast to placebo [default: veryfast]
    #[arg(long, value_name = "NAME")]
    preset: Option<String>,
    /// Replace the time stamps with this frame rate, like 25, 23.976 or 24000/1001 [default: the
    /// input's rate, or 25 if it has none]
    #[arg(long, value_name = "RATE", value_parser = parse_rate)]
    pub fps: Option<Rate>,
    /// Do not copy the input's sound
    #[arg(long)]
    no_audio: bool,
    /// Do not copy the input's subtitles
    #[arg(long)]
    no_subtitles: bool,
}

impl Writing {
    pub fn output(&self, path: &Path) -> Result<Output> {
        let choice = EncoderChoice::new(self.encoder.as_deref(), self.crf, self.preset.as_deref());
        Output::named(path)?.with_encoder(choice.map_err(Error::Usage)?)
    }

    pub fn tracks(&self) -> TrackSelection {
        TrackSelection {
            no_audio: self.no_audio,
            no_subtitles: self.no_subtitles,
        }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reading")]
pub struct Pair {
    /// Pair the frames of several inputs by index or by time stamp. With `time`, the result has the
    /// frames of the texture in stereo and synth, of the depth in filter, and of the reference in
    /// compare
    #[arg(long, value_name = "BY", default_value = "index")]
    pub pair: Pairing,
}

/// `--size` is for the raw ones among a command's inputs. Where there are such, the others need not
/// fit it.
pub fn keep_size_to_raw_inputs(task: &mut Task) {
    if task.inputs().any(|named| named.input.may_be_raw()) {
        let inputs = task.views.iter_mut().flat_map(|view| {
            [
                Some(&mut view.depth),
                view.texture.as_mut(),
                view.reference.as_mut(),
            ]
        });
        inputs
            .flatten()
            .filter(|input| !input.may_be_raw())
            .for_each(|input| input.size = None);
    }
}

pub fn parse_bytes(text: &str) -> Result<u64, String> {
    let spelt = text.trim().to_uppercase();
    let bare = spelt.trim_end_matches("IB").trim_end_matches('B');
    let with_unit = |(unit, shift): (char, u32)| {
        Some(bare.strip_suffix(unit)?.trim().parse::<f64>().ok()? * 2f64.powi(shift as i32))
    };
    let bytes = [('K', 10), ('M', 20), ('G', 30), ('T', 40)]
        .into_iter()
        .find_map(with_unit);
    let bytes = bytes.filter(|bytes| bytes.is_finite() && *bytes >= 1.0);
    bytes
        .map(|bytes| bytes as u64)
        .ok_or_else(|| "write a size with its unit, like 800M or 16G".into())
}

/// Two numbers with a colon between them.
pub fn parse_pair<T: std::str::FromStr>(text: &str) -> Option<[T; 2]> {
    let (first, second) = text.split_once(':')?;
    Some([first.parse().ok()?, second.parse().ok()?])
}

fn parse_range(text: &str) -> Result<(u16, u16), String> {
    parse_pair(text)
        .filter(|[low, high]| low <= high)
        .map(Into::into)
        .ok_or_else(|| "write MIN:MAX within 0:65535, like 2000:40000".into())
}

#[derive(clap::Args)]
#[command(next_help_heading = "Unknown pixels")]
pub struct Unknown {
    /// The sample value that marks an unknown pixel (a hole), such as 0
    #[arg(long, value_name = "VALUE")]
    invalid: Option<u16>,
    /// Treat samples outside this range as unknown. Use it for coded sensor depth, because coding
    /// turns some holes into small values
    #[arg(long, value_name = "MIN:MAX", value_parser = parse_range)]
    valid_range: Option<(u16, u16)>,
    /// Larger samples are farther away, as in distances from a sensor. By default they are nearer
    #[arg(long)]
    larger_is_farther: bool,
}

impl Unknown {
    pub fn meaning(&self) -> Meaning {
        Meaning {
            invalid: self.invalid,
            valid_range: self.valid_range,
            larger_is_farther: self.larger_is_farther,
        }
    }
}
