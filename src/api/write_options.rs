//! How a video file is coded, and what it takes over from an input.

use super::reader::SequenceReader;
use crate::error::{Error, Result};
use crate::media::{EncoderChoice, Output, Rate, Span, Style, TrackSelection, TrackSource};

/// The options of [`SequenceWriter::create_with`](crate::SequenceWriter::create_with).
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct WriteOptions {
    encoder: Option<String>,
    crf: Option<u8>,
    preset: Option<String>,
    tracks: Option<TrackSource>,
    selection: TrackSelection,
    span: Span,
}

impl WriteOptions {
    /// The format's own encoder, and nothing but video.
    pub fn new() -> Self {
        Self::default()
    }

    /// The encoder for `.mp4` or `.mkv`: `libx264`, `libx265`, `libvpx-vp9`, `libaom-av1` or
    /// `libsvtav1`.
    pub fn encoder(mut self, name: &str) -> Self {
        self.encoder = Some(name.to_owned());
        self
    }

    /// The encoder's quality: lower is better. It makes depth a lossy preview in 8 bits.
    pub fn crf(mut self, crf: u8) -> Self {
        self.crf = Some(crf);
        self
    }

    /// The encoder's effort, by x265's names, from `ultrafast` to `placebo`.
    pub fn preset(mut self, name: &str) -> Self {
        self.preset = Some(name.to_owned());
        self
    }

    /// Copies the sound, subtitles and chapters of the reader's file, cut to the frames that it
    /// reads. Give the writer each frame's
    /// [properties](crate::SequenceWriter::set_properties) to keep them in step.
    pub fn tracks_of(mut self, reader: &SequenceReader) -> Self {
        self.tracks = reader.reader.track_source();
        self.span = reader.reader.input().span;
        self
    }

    /// Whether [`Self::tracks_of`] copies the sound, as it does by default.
    pub fn audio(mut self, is_copied: bool) -> Self {
        self.selection.no_audio = !is_copied;
        self
    }

    /// Whether [`Self::tracks_of`] copies the subtitles, as it does by default.
    pub fn subtitles(mut self, are_copied: bool) -> Self {
        self.selection.no_subtitles = !are_copied;
        self
    }

    pub(super) fn apply(&self, output: Output) -> Result<Output> {
        let choice = EncoderChoice::new(self.encoder.as_deref(), self.crf, self.preset.as_deref());
        output.with_encoder(choice.map_err(Error::Usage)?)
    }

    pub(super) fn style(&self, rate: Rate) -> Style {
        let select = |source| TrackSource {
            selection: self.selection,
            ..source
        };
        Style {
            tracks: self.tracks.clone().map(select),
            span: self.span,
            ..Style::at(rate)
        }
    }
}
