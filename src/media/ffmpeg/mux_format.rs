//! The containers that are written, and the options that their muxers get.

use std::io::{Seek, Write};

use ffmpeg_next::format::context::{Output, StreamIo};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MuxFormat {
    Matroska,
    Mp4,
}

impl MuxFormat {
    pub const ALL: [Self; 2] = [Self::Matroska, Self::Mp4];

    pub fn extension(self) -> &'static str {
        match self {
            Self::Matroska => ".mkv",
            Self::Mp4 => ".mp4",
        }
    }

    pub(super) fn open(
        self,
        file: impl Write + Seek + Send + 'static,
    ) -> Result<Output, ffmpeg_next::Error> {
        let name = match self {
            Self::Matroska => "matroska",
            Self::Mp4 => "mp4",
        };
        ffmpeg_next::format::output_to_stream(StreamIo::from_write_seek(file)?, None, Some(name))
    }

    pub(super) fn write_header(self, output: &mut Output) -> Result<(), ffmpeg_next::Error> {
        let mut options = vec![
            // Without random identifiers, a rerun gives the same bytes.
            ("fflags", "+bitexact"),
            // Video waits in memory for at most a second, however rare the subtitles are.
            ("max_interleave_delta", "1000000"),
        ];
        options.push(match self {
            // The priming samples of sound lie before time 0, and must not shift the video.
            Self::Matroska => ("avoid_negative_ts", "disabled"),
            // The boxes for stereo and 360° video need this, and so do FLAC and TrueHD.
            Self::Mp4 => ("strict", "experimental"),
        });
        output
            .write_header_with(options.into_iter().collect())
            .map(drop)
    }
}
