//! Writes one encoder's packets into a Matroska or MP4 file.

use std::fs::File;
use std::io;

use ffmpeg_next::format::context::{Output, StreamIo};

use super::encoder::{Encoder, io_error};
use crate::frame::{Format, Layout, Picture};
use crate::media::read::source::Rate;

pub struct Muxer {
    encoder: Encoder,
    output: Output,
}

fn begin(file: File, container: &str, encoder: &Encoder) -> Result<Output, ffmpeg_next::Error> {
    let mut output = ffmpeg_next::format::output_to_stream(
        StreamIo::from_write_seek(file)?,
        None,
        Some(container),
    )?;
    let mut stream = output.add_stream(encoder.inner.codec())?;
    stream.set_parameters(&encoder.inner);
    stream.set_time_base(encoder.inner.time_base());
    stream.set_avg_frame_rate(encoder.inner.frame_rate());

    // Without random identifiers, a rerun gives the same bytes.
    output.write_header_with([("fflags", "+bitexact")].into_iter().collect())?;
    Ok(output)
}

impl Muxer {
    pub(super) fn create(file: File, container: &str, encoder: Encoder) -> Result<Self, String> {
        let output = begin(file, container, &encoder).map_err(|error| {
            format!("cannot write: {error}; check the folder and its free space")
        })?;
        Ok(Self { encoder, output })
    }

    /// Matroska with FFV1. The threads share a frame's slices, and do not change the bytes.
    pub fn lossless(
        file: File,
        format: Format,
        rate: Rate,
        threads: usize,
    ) -> Result<Self, String> {
        let pix_fmt = if (format.layout, format.bits) == (Layout::Rgb, 8) {
            "bgr0".to_owned()
        } else {
            format.pix_fmt()
        };
        // Version 3 has checksums, but its slices need a few pixels each.
        let level = if format.width.min(format.height) >= 16 {
            "3"
        } else {
            "1"
        };
        let threads = threads.to_string();
        let options = [
            ("threads", threads.as_str()),
            ("thread_type", "slice"),
            ("level", level),
            ("g", "1"),
            ("flags", "+global_header+bitexact"),
        ];
        Self::create(
            file,
            "matroska",
            Encoder::open("ffv1", format, &pix_fmt, rate, &options)?,
        )
    }

    /// H.264, which is lossless without a `crf`. Beyond its 10 bits, lossless HEVC.
    pub fn mp4(file: File, format: Format, rate: Rate, crf: Option<u8>) -> Result<Self, String> {
        let crf = crf.map(|crf| crf.to_string());
        let (name, option) = match &crf {
            Some(crf) => ("libx264", ("crf", crf.as_str())),
            None if format.bits <= 10 => ("libx264", ("qp", "0")),
            None => (
                "libx265",
                (
                    "x265-params",
                    "lossless=1:info=0:log-level=none:frame-threads=1:pools=none",
                ),
            ),
        };
        // With one thread, the bytes do not depend on the machine.
        let options = [
            option,
            ("preset", "veryfast"),
            ("threads", "1"),
            ("flags", "+global_header"),
        ];
        Self::create(
            file,
            "mp4",
            Encoder::open(name, format, &format.pix_fmt(), rate, &options)?,
        )
    }

    fn code(&mut self, picture: Option<&Picture>) -> io::Result<()> {
        let from = self.encoder.inner.time_base();
        let to = self
            .output
            .stream(0)
            .map_or(from, |stream| stream.time_base());
        self.encoder.code(picture, |packet| {
            packet.set_duration(1);
            packet.rescale_ts(from, to);
            packet.write_interleaved(&mut self.output).map_err(io_error)
        })
    }

    pub fn write(&mut self, picture: &Picture) -> io::Result<()> {
        self.code(Some(picture))
    }

    pub fn finish(&mut self) -> io::Result<()> {
        self.code(None)?;
        self.output.write_trailer().map_err(io_error)
    }
}
