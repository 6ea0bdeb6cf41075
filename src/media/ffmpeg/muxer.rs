//! Writes one encoder's packets into a Matroska or MP4 file, between those of any copied tracks.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;

use ffmpeg_next::format::context::Output;
use ffmpeg_next::{StreamMut, codec};

use super::copied_track::Cut;
use super::encoder::{Encoder, io_error};
use super::mux_format::MuxFormat;
use super::passthrough::Passthrough;
use super::tags;
use crate::frame::Picture;

/// x265 sets the delay of its decoding times at the third frame. In a stream of no more frames than
/// this they are garbage. Such a stream has no B-frame, so its presentation times serve instead.
const FRAMES_WITHOUT_DELAY: usize = 2;

pub struct Muxer {
    encoder: Encoder,
    output: Output,
    passthrough: Option<Passthrough>,
    cut: Cut,
    /// The duration of each frame in the encoder, by its time stamp.
    durations: BTreeMap<i64, i64>,
    /// Where the last frame ends.
    end: i64,
    frames: usize,
}

fn add_video(
    output: &mut Output,
    format: MuxFormat,
    encoder: &Encoder,
) -> Result<(), ffmpeg_next::Error> {
    let mut stream = output.add_stream(encoder.inner.codec())?;
    stream.set_parameters(&encoder.inner);
    stream.set_time_base(encoder.inner.time_base());
    stream.set_avg_frame_rate(encoder.inner.frame_rate());
    tags::describe_stream(&mut stream, &encoder.tags);
    if format == MuxFormat::Mp4 && encoder.inner.id() == codec::Id::HEVC {
        // Apple's players refuse FFmpeg's default, `hev1`.
        set_codec_tag(&mut stream, *b"hvc1");
    }
    Ok(())
}

#[expect(unsafe_code, reason = "ffmpeg-next cannot set a codec tag")]
fn set_codec_tag(stream: &mut StreamMut, tag: [u8; 4]) {
    // SAFETY: the stream and its parameters are alive, and borrowed exclusively.
    unsafe { (*(*stream.as_mut_ptr()).codecpar).codec_tag = u32::from_le_bytes(tag) };
}

impl Muxer {
    pub fn create(
        file: File,
        format: MuxFormat,
        encoder: Encoder,
        mut passthrough: Option<Passthrough>,
        cut: Cut,
    ) -> Result<Self, String> {
        let begin = || {
            let mut output = format.open(file)?;
            add_video(&mut output, format, &encoder)?;
            if let Some(passthrough) = &passthrough {
                passthrough.describe(&mut output, cut)?;
            }
            format.write_header(&mut output).map(|()| output)
        };
        let output = begin().map_err(|error| {
            format!("cannot write: {error}; check the folder and its free space")
        })?;
        if let Some(passthrough) = &mut passthrough {
            passthrough.start(&output, format, cut);
        }
        Ok(Self {
            encoder,
            output,
            passthrough,
            cut,
            durations: BTreeMap::new(),
            end: 0,
            frames: 0,
        })
    }

    fn code(&mut self, frame: Option<(&Picture, i64)>) -> io::Result<()> {
        let from = self.encoder.inner.time_base();
        let to = self
            .output
            .stream(0)
            .map_or(from, |stream| stream.time_base());
        let lacks_delay = frame.is_none()
            && self.frames <= FRAMES_WITHOUT_DELAY
            && self.encoder.inner.id() == codec::Id::HEVC;
        self.encoder.code(frame, |packet| {
            if lacks_delay {
                packet.set_dts(packet.pts());
            }
            if let Some((passthrough, dts)) = self.passthrough.as_mut().zip(packet.dts()) {
                passthrough.copy_until(dts as f64 * f64::from(from), &mut self.output)?;
            }
            let duration = packet.pts().and_then(|pts| self.durations.remove(&pts));
            packet.set_duration(duration.unwrap_or(1));
            packet.rescale_ts(from, to);
            packet.write_interleaved(&mut self.output).map_err(io_error)
        })
    }

    /// The time stamp and the duration are in the encoder's time base.
    pub fn write(&mut self, picture: &Picture, pts: i64, duration: i64) -> io::Result<()> {
        self.frames += 1;
        self.durations.insert(pts, duration);
        self.end = pts.saturating_add(duration);
        self.code(Some((picture, pts)))
    }

    pub fn finish(&mut self) -> io::Result<()> {
        self.code(None)?;
        if let Some(passthrough) = &mut self.passthrough {
            let end = self.end as f64 * f64::from(self.encoder.inner.time_base());
            passthrough.finish(self.cut.length.map(|_| end), &mut self.output)?;
        }
        self.output.write_trailer().map_err(io_error)
    }
}
