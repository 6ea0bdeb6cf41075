//! Writes one encoder's packets into a Matroska file.

use std::fs::File;
use std::io;

use ffmpeg_next::format::context::{Output, StreamIo};

use super::encoder::{Encoder, io_error};
use crate::frame::{Format, Layout, Picture};
use crate::media::source::Rate;

pub struct Matroska {
    encoder: Encoder,
    output: Output,
}

fn begin(file: File, encoder: &Encoder) -> Result<Output, ffmpeg_next::Error> {
    let mut output = ffmpeg_next::format::output_to_stream(
        StreamIo::from_write_seek(file)?,
        None,
        Some("matroska"),
    )?;
    let mut stream = output.add_stream(encoder.inner.codec())?;
    stream.set_parameters(&encoder.inner);
    stream.set_time_base(encoder.inner.time_base());
    stream.set_avg_frame_rate(encoder.inner.frame_rate());

    // Without random identifiers, a rerun gives the same bytes.
    output.write_header_with([("fflags", "+bitexact")].into_iter().collect())?;
    Ok(output)
}

impl Matroska {
    pub(super) fn create(file: File, encoder: Encoder) -> Result<Self, String> {
        let output = begin(file, &encoder).map_err(|error| {
            format!("cannot write: {error}; check the folder and its free space")
        })?;
        Ok(Self { encoder, output })
    }

    /// With FFV1.
    pub fn lossless(file: File, format: Format, rate: Rate) -> Result<Self, String> {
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
        let options = [
            ("level", level),
            ("g", "1"),
            ("flags", "+global_header+bitexact"),
        ];
        Self::create(
            file,
            Encoder::open("ffv1", format, &pix_fmt, rate, &options)?,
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
