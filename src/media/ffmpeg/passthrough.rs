//! Copies an input's sound, subtitles, fonts, chapters and title into an output, without decoding.
//!
//! The input is opened a second time and read in step with the video that is written. No packet
//! therefore waits in memory, however far the filters lag behind the reader.

use std::fs::File;
use std::io::{self, Cursor};
use std::path::{Path, PathBuf};

use ffmpeg_next::format::context::{Input, Output};
use ffmpeg_next::{Dictionary, DictionaryRef, Packet, Rational, Stream, codec, ffi, media};

use super::clock::origin;
use super::container::open_input;
use super::copied_track::{CopiedTrack, Cut};
use super::encoder::io_error;
use super::mux_format::MuxFormat;
use crate::media::bitstream::transport::WithoutRepeats;

/// The metadata that describes the input's coding or its length, and would be wrong in the output.
const STALE_KEYS: [&str; 8] = [
    "encoder",
    "major_brand",
    "minor_version",
    "compatible_brands",
    "duration",
    "bps",
    "number_of_",
    "_statistics_",
];

/// The file that an output takes its other tracks from, and which kinds of them are wanted.
#[derive(Clone, Debug)]
pub struct TrackSource {
    pub path: PathBuf,
    pub selection: TrackSelection,
}

#[derive(Clone, Copy, Debug, Default, serde::Serialize)]
pub struct TrackSelection {
    pub no_audio: bool,
    pub no_subtitles: bool,
}

impl TrackSelection {
    /// For a wanted track: what to call it, and the option that leaves it out.
    fn describe(self, stream: &Stream) -> Option<(&'static str, &'static str)> {
        const NO_AUDIO: &str = "--no-audio (`audio: false` in a job)";
        const NO_SUBTITLES: &str = "--no-subtitles (`subtitles: false` in a job)";
        match stream.parameters().medium() {
            media::Type::Audio if !self.no_audio => Some(("audio", NO_AUDIO)),
            media::Type::Subtitle if !self.no_subtitles => Some(("subtitles", NO_SUBTITLES)),
            media::Type::Attachment if !self.no_subtitles => Some(("attachments", NO_SUBTITLES)),
            _ => None,
        }
    }
}

pub struct Passthrough {
    path: PathBuf,
    input: Input,
    /// The input's streams that are copied.
    chosen: Vec<usize>,
    /// In the same order, once the output has its header.
    tracks: Vec<CopiedTrack>,
    /// A packet that has been read, and whose time has not come. The time is in seconds.
    pending: Option<(f64, Packet)>,
    has_ended: bool,
}

impl Passthrough {
    /// Also gives a warning for each kind of track that the output cannot hold. Its `format` is
    /// `None` if it holds nothing but video, and `label` is what the warnings call it.
    pub fn open(
        source: &TrackSource,
        format: Option<MuxFormat>,
        label: &str,
    ) -> Result<(Self, Vec<String>), String> {
        let file = File::open(&source.path).map_err(|error| error.to_string())?;
        let input = open_input(WithoutRepeats::new(file, Vec::new()))?;

        let mut chosen = Vec::new();
        let mut warnings = Vec::new();
        for stream in input.streams() {
            let Some(description) = source.selection.describe(&stream) else {
                continue;
            };
            if format.is_some_and(|format| holds(format, &stream)) {
                chosen.push(stream.index());
            } else {
                warnings.push(loss_warning(&source.path, &stream, description, label));
            }
        }
        let passthrough = Self {
            path: source.path.clone(),
            input,
            has_ended: chosen.is_empty(),
            chosen,
            tracks: Vec::new(),
            pending: None,
        };
        Ok((passthrough, warnings))
    }

    /// Adds the tracks after the video's, with the chapters and the file's own metadata.
    pub(super) fn describe(&self, output: &mut Output, cut: Cut) -> Result<(), ffmpeg_next::Error> {
        for stream in self.chosen_streams() {
            add_copy(output, &stream)?;
        }
        output.set_metadata(lasting(self.input.metadata()));

        let milliseconds = |seconds: f64| (seconds * 1e3).round() as i64;
        for (id, chapter) in (1..).zip(self.input.chapters()) {
            let times = [chapter.start(), chapter.end()];
            let seconds = times.map(|ticks| ticks as f64 * f64::from(chapter.time_base()));
            if let Some([start, end]) = cut.clip(seconds).map(|times| times.map(milliseconds)) {
                let metadata = chapter.metadata();
                let title = metadata.get("title").unwrap_or_default();
                output.add_chapter(id, Rational(1, 1000), start, end, title)?;
            }
        }
        Ok(())
    }

    /// Call it once the header is written, since that settles the output's time bases.
    #[expect(unsafe_code, reason = "ffmpeg-next cannot discard a stream")]
    pub(super) fn start(&mut self, output: &Output, format: MuxFormat, cut: Cut) {
        let pairs = self.chosen_streams().zip(output.streams().skip(1));
        let track = |(from, to): (Stream, Stream)| {
            CopiedTrack::new(
                &from,
                &to,
                format,
                origin(&self.input, from.time_base()),
                cut,
            )
        };
        self.tracks = pairs.map(track).collect();

        for mut stream in self.input.streams_mut() {
            if !self.chosen.contains(&stream.index()) {
                // SAFETY: the stream is alive, and borrowed exclusively.
                unsafe { (*stream.as_mut_ptr()).discard = ffi::AVDiscard::AVDISCARD_ALL };
            }
        }
    }

    fn chosen_streams(&self) -> impl Iterator<Item = Stream<'_>> {
        let streams = self.input.streams();
        streams.filter(|stream| self.chosen.contains(&stream.index()))
    }

    /// Writes the packets that start before `limit`, in seconds of the output.
    pub(super) fn copy_until(&mut self, limit: f64, output: &mut Output) -> io::Result<()> {
        while let Some((time, packet)) = self.next()? {
            if time >= limit {
                self.pending = Some((time, packet));
                break;
            }
            packet.write_interleaved(output).map_err(io_error)?;
        }
        Ok(())
    }

    /// Writes what is left, up to `end` if the video was cut short there.
    pub(super) fn finish(&mut self, end: Option<f64>, output: &mut Output) -> io::Result<()> {
        /// A file's tracks are interleaved to within this many seconds.
        const MAX_SKEW: f64 = 10.0;
        // A packet that starts at the very end is left out, however its time was rounded.
        let end = end.map_or(f64::INFINITY, |end| end - 1e-6);
        while let Some((time, packet)) = self.next()?.filter(|(time, _)| *time < end + MAX_SKEW) {
            if time < end {
                packet.write_interleaved(output).map_err(io_error)?;
            }
        }
        Ok(())
    }

    /// The next packet for the output, with its time in seconds.
    fn next(&mut self) -> io::Result<Option<(f64, Packet)>> {
        while self.pending.is_none() && !self.has_ended {
            let mut packet = Packet::empty();
            match packet.read(&mut self.input) {
                Ok(()) => self.pending = self.retimed(packet),
                Err(ffmpeg_next::Error::Eof) => self.has_ended = true,
                Err(error) => {
                    return Err(io::Error::other(format!(
                        "the sound or subtitles of {} cannot be read ({error}); get a whole copy, \
                         or give --no-audio and --no-subtitles",
                        self.path.display()
                    )));
                }
            }
        }
        Ok(self.pending.take())
    }

    fn retimed(&mut self, mut packet: Packet) -> Option<(f64, Packet)> {
        let is_own = |&index: &usize| index == packet.stream() && packet.size() > 0;
        let track = self.chosen.iter().position(is_own)?;
        let time = self.tracks[track].retime(&mut packet)?;
        Some((time, packet))
    }
}

fn loss_warning(path: &Path, stream: &Stream, (kind, option): (&str, &str), label: &str) -> String {
    let others: Vec<&str> = MuxFormat::ALL
        .into_iter()
        .filter(|&format| holds(format, stream))
        .map(MuxFormat::extension)
        .collect();
    let remedy = match others.is_empty() {
        true => "convert the track with FFmpeg first".to_owned(),
        false => format!("write {}", others.join(" or ")),
    };
    format!(
        "{}: {label} cannot hold its {kind} ({}); {remedy} to keep that, or give {option}",
        path.display(),
        stream.parameters().id().name()
    )
}

/// Whether a container can hold a track. FFmpeg's tables leave cases open, so a header is tried.
fn holds(format: MuxFormat, stream: &Stream) -> bool {
    let attempt = || {
        let mut output = format.open(Cursor::new(Vec::new()))?;
        add_copy(&mut output, stream)?;
        format.write_header(&mut output)
    };
    match stream.parameters().medium() {
        media::Type::Attachment if format == MuxFormat::Mp4 => false,
        _ => attempt().is_ok(),
    }
}

#[expect(unsafe_code, reason = "ffmpeg-next cannot set a tag or a disposition")]
fn add_copy(output: &mut Output, stream: &Stream) -> Result<(), ffmpeg_next::Error> {
    let mut copy = output.add_stream(ffmpeg_next::encoder::find(codec::Id::None))?;
    copy.set_parameters(stream.parameters());
    copy.set_time_base(stream.time_base());
    copy.set_metadata(lasting(stream.metadata()));
    // SAFETY: both streams are alive, and the copy is borrowed exclusively.
    unsafe {
        let raw = &mut *copy.as_mut_ptr();
        raw.disposition = (*stream.as_ptr()).disposition;
        let parameters = &mut *raw.codecpar;
        // Each container has its own tag for a codec.
        parameters.codec_tag = 0;
        if parameters.sample_rate > 0 {
            raw.time_base = Rational(1, parameters.sample_rate).into();
        }
    }
    Ok(())
}

fn lasting(metadata: DictionaryRef) -> Dictionary<'static> {
    let is_stale = |key: &str| {
        let key = key.to_lowercase();
        STALE_KEYS.iter().any(|stale| key.starts_with(stale))
    };
    metadata.iter().filter(|(key, _)| !is_stale(key)).collect()
}
