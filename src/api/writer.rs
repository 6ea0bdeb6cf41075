//! Writes a sequence to a file.

use std::path::{Path, PathBuf};

use ndarray::{ArrayView2, ArrayView3, Axis};

use super::decoded::FrameProperties;
use super::sample::{AnySample, Samples};
use super::write_options::WriteOptions;
use crate::error::{Error, Result};
use crate::frame::{Format, Meaning, Picture};
use crate::media::{Output, PerUnit, Staged, Style, Writer};

/// Writes frames in the format that a name asks for, without loss but for colour in `.mp4`. The
/// output gets its name only from [`Self::finish`]: a writer that is dropped leaves nothing.
/// [`SequenceReader`](crate::SequenceReader) has an example.
pub struct SequenceWriter {
    path: PathBuf,
    /// `None` once a write has failed, and left the output incomplete.
    writer: Option<Writer>,
    /// The format of the first frame.
    format: Option<Format>,
    /// The warning about float colour, once a frame has been clipped.
    clipping: Option<String>,
    /// For the next frame.
    properties: Option<FrameProperties>,
}

impl SequenceWriter {
    /// A `.y4m`, `.yuv`, `.gray`, `.mkv`, `.mp4` or `.npy` file, or a `.png`, `.pgm`, `.ppm`,
    /// `.pfm` or `.exr` picture or `%04d` pattern. `frame_rate` is in frames a second, as a
    /// fraction.
    ///
    /// # Errors
    /// If the name asks for no such format, the rate has a 0 in it, or the folder cannot be
    /// written.
    pub fn create(path: impl AsRef<Path>, frame_rate: (u32, u32)) -> Result<Self> {
        Self::create_with(path, frame_rate, &WriteOptions::new())
    }

    /// Like [`Self::create`], with a choice of encoder, or with the sound of an input.
    ///
    /// # Errors
    /// As [`Self::create`], or if an option is unknown or does not apply to the format.
    pub fn create_with(
        path: impl AsRef<Path>,
        frame_rate: (u32, u32),
        options: &WriteOptions,
    ) -> Result<Self> {
        let output = options.apply(Output::named(path.as_ref())?)?;
        Self::open(&output, options.style(frame_rate))
    }

    /// Like [`Self::create`], for float depth that is to be stored as 16-bit integers, `steps` to
    /// the unit: 1000 stores metres as millimetres. NaN and infinity become 0. So do values that do
    /// not fit, which [`Self::warnings`] then reports.
    ///
    /// # Errors
    /// As [`Self::create`], or if `steps` is not from 1e-9 to 1e9, or the format has no 16-bit
    /// integers.
    pub fn create_per_unit(
        path: impl AsRef<Path>,
        frame_rate: (u32, u32),
        steps: f64,
    ) -> Result<Self> {
        let per_unit = PerUnit::new(steps).map_err(Error::Usage)?;
        let output =
            Output::named(path.as_ref())?.with_per_unit(Some(per_unit), Meaning::default())?;
        Self::open(&output, Style::at(frame_rate))
    }

    fn open(output: &Output, style: Style) -> Result<Self> {
        let frame_rate = style.rate;
        if frame_rate.0 == 0 || frame_rate.1 == 0 {
            return Err(Error::Usage(format!(
                "both parts of a frame rate must be 1 or more, not {frame_rate:?}"
            )));
        }
        let writer = Writer::create(output, style)?;
        Ok(Self {
            path: output.path().to_owned(),
            writer: Some(writer),
            format: None,
            clipping: None,
            properties: None,
        })
    }

    /// Gives the next frame the time stamp and the tags of one that was read. A frame without them
    /// follows the one before at the writer's rate. A file states the tags of its first frame.
    pub fn set_properties(&mut self, properties: FrameProperties) {
        self.properties = Some(properties);
    }

    /// Adds a depth map or grey picture, of whose samples `bits` are used.
    ///
    /// # Errors
    /// If the samples do not fit `bits`, the frame is unlike the first, or it cannot be written.
    pub fn write<T: AnySample>(&mut self, frame: ArrayView2<T>, bits: u8) -> Result<()> {
        self.put(Samples::new(frame.insert_axis(Axis(2))).into_picture(Some(bits))?)
    }

    /// Adds a colour picture, given as (rows, columns, RGB). Y4M and raw files get it as YCbCr
    /// 4:4:4, which rounds it.
    ///
    /// # Errors
    /// As [`Self::write`].
    pub fn write_rgb<T: AnySample>(&mut self, frame: ArrayView3<T>, bits: u8) -> Result<()> {
        let samples = Samples::new(frame);
        if self.clipping.is_none() && samples.is_rgb() {
            self.clipping = samples.clipping_warning();
        }
        self.put(samples.into_picture(Some(bits))?)
    }

    /// What the caller should know about the frames written so far.
    pub fn warnings(&self) -> Vec<String> {
        let of_output = self.writer.iter().flat_map(Writer::warnings);
        of_output.chain(self.clipping.clone()).collect()
    }

    fn put(&mut self, mut picture: Picture) -> Result<()> {
        let first = *self.format.get_or_insert(picture.format);
        if picture.format != first {
            return Err(Error::Usage(format!(
                "a frame is {}, but the first was {first}; give all frames the same format",
                picture.format
            )));
        }

        if let Some(FrameProperties {
            properties,
            full_range,
        }) = self.properties.take()
        {
            picture.properties = properties;
            if picture.is_grey() {
                picture.format.full_range = full_range;
            } else {
                // The matrix was applied when the frame became RGB.
                picture.properties.tags.matrix = None;
            }
        }
        let mut writer = self.take_writer()?;
        writer.write(&picture)?;
        self.writer = Some(writer);
        Ok(())
    }

    fn take_writer(&mut self) -> Result<Writer> {
        self.writer.take().ok_or_else(|| {
            Error::file(
                &self.path,
                "an earlier frame could not be written; create a new writer",
            )
        })
    }

    /// Completes the output, and gives it its name.
    ///
    /// # Errors
    /// If no frame was written, or one could not be.
    pub fn finish(mut self) -> Result<()> {
        if self.format.is_none() {
            return Err(Error::file(
                &self.path,
                "no frame was written to this file; write at least one before you finish it",
            ));
        }
        Staged::commit(self.take_writer()?.finish()?.into_iter().collect())
    }
}
