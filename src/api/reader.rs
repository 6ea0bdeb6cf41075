//! Reads a sequence from a file.

use std::ops::Range;
use std::path::Path;

use super::decoded::Decoded;
use crate::error::{Error, Result};
use crate::limits;
use crate::media::{Content, Input, PerUnit, Reader, Span, parse_rate};

/// What a file does not tell about itself.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ReadOptions(Input);

impl ReadOptions {
    /// All frames, as depth if the first has no colour. A raw file's size and format come from its
    /// name.
    pub fn new() -> Self {
        Self::default()
    }

    /// The rows and columns of a raw file.
    pub fn size(self, dim: (usize, usize)) -> Self {
        Self(Input {
            size: Some(dim),
            ..self.0
        })
    }

    /// The pixel format of a raw file, by FFmpeg's name.
    pub fn pix_fmt(self, name: &str) -> Self {
        Self(Input {
            pix_fmt: Some(name.to_owned()),
            ..self.0
        })
    }

    /// How many of the stored bits are used, from 8 to 16.
    pub fn bits(self, bits: u8) -> Self {
        Self(Input {
            bits: Some(bits),
            ..self.0
        })
    }

    /// Whether three planes hold colour, or depth in the first.
    pub fn colour(self, is_colour: bool) -> Self {
        Self(Input {
            content: if is_colour {
                Content::Colour
            } else {
                Content::Depth
            },
            ..self.0
        })
    }

    /// Reads integer depth as floats, `steps` to the unit: 1000 makes metres of millimetres. A
    /// sample of 0 becomes NaN.
    ///
    /// # Errors
    /// If `steps` is not from 1e-9 to 1e9.
    pub fn per_unit(self, steps: f64) -> Result<Self> {
        Ok(Self(Input {
            per_unit: Some(PerUnit::new(steps).map_err(Error::Usage)?),
            ..self.0
        }))
    }

    /// Overrides the frame rate and the time stamps of the file, with frames a second as a fraction.
    pub fn frame_rate(self, rate: (u32, u32)) -> Self {
        Self(Input {
            fps: Some(rate),
            ..self.0
        })
    }

    /// The frames to read.
    pub fn frames(self, frames: Range<usize>) -> Self {
        Self(Input {
            span: Span {
                start: frames.start,
                end: Some(frames.end),
            },
            ..self.0
        })
    }

    fn check(&self) -> Result<(), String> {
        let Input {
            size, bits, span, ..
        } = self.0;
        size.map_or(Ok(()), |(height, width)| limits::check_size(width, height))?;
        if let Some((frames, seconds)) = self.0.fps {
            parse_rate(&format!("{frames}/{seconds}"))?;
        }
        if let Some(bits) = bits.filter(|bits| !(8..=16).contains(bits)) {
            return Err(format!("bits must be from 8 to 16, not {bits}"));
        }
        match span.end {
            Some(end) if end <= span.start => Err(format!(
                "the frame range {}..{end} is empty; give a range with at least one frame",
                span.start
            )),
            _ => Ok(()),
        }
    }
}

/// The frames of anything that the command reads, in display order. It ends after its first error.
/// A path may end in reading options, like `rgbd.mp4#part=right`.
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// # let [coded, clean] = ["coded.mkv", "clean.y4m"].map(|name| folder.path().join(name));
/// # let mut writer = depthmend::SequenceWriter::create(&coded, (25, 1))?;
/// # let frame = depthmend::ndarray::Array2::<u8>::ones((32, 32));
/// # (0..3).try_for_each(|_| writer.write(frame.view(), 8))?;
/// # writer.finish()?;
/// use depthmend::{Chain, Frame, Options, ReadOptions, SequenceReader, SequenceWriter};
///
/// let mut reader = SequenceReader::open(&coded, &ReadOptions::new())?;
/// let bits = reader.bits();
/// let mut writer = SequenceWriter::create(&clean, reader.frame_rate().unwrap_or((25, 1)))?;
/// let mut stream = "auto".parse::<Chain>()?.stream::<u16>(&Options::new());
/// loop {
///     let next = reader.next().transpose()?;
///     let has_ended = next.is_none();
///     match next {
///         Some(depth) => stream.send(Frame::decoded(depth))?,
///         None => stream.flush()?,
///     }
///     while let Some(result) = stream.receive() {
///         writer.write(result.samples.view(), bits)?;
///     }
///     if has_ended {
///         break;
///     }
/// }
/// writer.finish()?;
/// assert_eq!(SequenceReader::open(&clean, &ReadOptions::new())?.count(), 3);
/// # Ok::<(), depthmend::Error>(())
/// ```
pub struct SequenceReader {
    pub(super) reader: Reader,
    has_ended: bool,
}

impl SequenceReader {
    /// Opens a file, a folder of pictures or a `%04d` pattern, and decodes its first frame.
    ///
    /// # Errors
    /// If it cannot be read, or does not fit the options.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        options.check().map_err(Error::Usage)?;
        let input = Input {
            path: path.as_ref().to_owned(),
            ..options.0.clone()
        };
        let reader = Reader::open(&input.with_suffix().map_err(Error::Usage)?)?;
        Ok(Self {
            reader,
            has_ended: false,
        })
    }

    /// Rows and columns.
    pub fn dim(&self) -> (usize, usize) {
        self.reader.format().dim()
    }

    /// How many bits of each sample are used.
    pub fn bits(&self) -> u8 {
        self.reader.format().bits
    }

    /// Frames a second, as a fraction, where the file says.
    pub fn frame_rate(&self) -> Option<(u32, u32)> {
        self.reader.facts().rate
    }

    /// What the caller should know about the frames read so far.
    pub fn warnings(&self) -> Vec<String> {
        self.reader.facts().warnings
    }
}

impl Iterator for SequenceReader {
    type Item = Result<Decoded>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.has_ended {
            return None;
        }
        let next = self.reader.next().transpose();
        self.has_ended = !matches!(next, Some(Ok(_)));
        next.map(|picture| picture.map(Decoded))
    }
}
