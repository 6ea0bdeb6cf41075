//! Turns pictures into packets.

use std::io::{self, Write};

use ffmpeg_next::format::Pixel;
use ffmpeg_next::{Dictionary, Packet, Rational, codec, color, encoder, frame};
use ndarray::Array2;

use super::library::init;
use super::packing::Packing;
use crate::error::{Error, Result};
use crate::frame::{Format, Layout, Matrix, Picture};
use crate::media::read::source::{DEFAULT_RATE, Rate};

pub fn io_error(error: ffmpeg_next::Error) -> io::Error {
    match error {
        ffmpeg_next::Error::Other { errno } => io::Error::from_raw_os_error(errno),
        other => io::Error::other(other),
    }
}

pub struct Encoder {
    pub inner: encoder::Video,
    format: Format,
    packing: Packing,
    frames: i64,
}

fn describe(video: &mut encoder::video::Video, format: Format, (numerator, denominator): Rate) {
    let [numerator, denominator] =
        [numerator, denominator].map(|part| part.min(i32::MAX as u32) as i32);
    video.set_width(format.width as u32);
    video.set_height(format.height as u32);
    video.set_time_base(Rational(denominator, numerator));
    video.set_frame_rate(Some(Rational(numerator, denominator)));

    video.set_color_range(if format.full_range {
        color::Range::JPEG
    } else {
        color::Range::MPEG
    });
    if let Layout::Yuv { .. } = format.layout {
        video.set_colorspace(match format.matrix {
            Matrix::Bt601 => color::Space::SMPTE170M,
            Matrix::Bt709 => color::Space::BT709,
            Matrix::Bt2020 => color::Space::BT2020NCL,
        });
    }
}

impl Encoder {
    pub fn open(
        name: &str,
        format: Format,
        pix_fmt: &str,
        rate: Rate,
        options: &[(&str, &str)],
    ) -> Result<Self, String> {
        init();
        let codec = encoder::find_by_name(name);
        let codec = codec.ok_or_else(|| {
            format!("this FFmpeg was built without {name}; install one that has it")
        })?;
        let refusal =
            || format!("{name} cannot code {format}; write Y4M, or convert the samples first");

        // Asked first, because libx265 would quietly drop the low bits of 16.
        let listed = codec.video().ok().and_then(|video| video.formats());
        let is_supported =
            |pixel: &Pixel| listed.is_none_or(|mut all| all.any(|other| other == *pixel));
        let pixel = pix_fmt
            .parse()
            .ok()
            .filter(is_supported)
            .ok_or_else(refusal)?;

        let mut video = codec::Context::new_with_codec(codec)
            .encoder()
            .video()
            .map_err(|_| refusal())?;
        video.set_format(pixel);
        describe(&mut video, format, rate);
        let inner = video.open_with(options.iter().copied().collect::<Dictionary>());
        let inner = inner.map_err(|error| format!("{} ({error})", refusal()))?;
        Ok(Self {
            inner,
            format,
            packing: Packing::of(pixel)?,
            frames: 0,
        })
    }

    /// A grey picture gets neutral chroma if the format has any.
    fn frame(&mut self, picture: &Picture) -> frame::Video {
        let mut frame =
            frame::Video::new(self.inner.format(), self.inner.width(), self.inner.height());
        for (index, dim) in self.format.plane_dims().into_iter().enumerate() {
            match picture.planes.get(index) {
                Some(plane) => self.packing.pack(index, plane, &mut frame),
                None => self.packing.pack(
                    index,
                    &Array2::from_elem(dim, self.format.neutral()),
                    &mut frame,
                ),
            }
        }
        frame.set_pts(Some(self.frames));
        self.frames += 1;
        frame
    }

    /// Codes a picture, or with `None` those held back.
    pub fn code(
        &mut self,
        picture: Option<&Picture>,
        mut out: impl FnMut(&mut Packet) -> io::Result<()>,
    ) -> io::Result<()> {
        let sent = match picture.map(|picture| self.frame(picture)) {
            Some(frame) => self.inner.send_frame(&frame),
            None => self.inner.send_eof(),
        };
        sent.map_err(io_error)?;

        loop {
            let mut packet = Packet::empty();
            match self.inner.receive_packet(&mut packet) {
                Ok(()) => out(&mut packet)?,
                Err(
                    ffmpeg_next::Error::Eof
                    | ffmpeg_next::Error::Other {
                        errno: ffmpeg_next::error::EAGAIN,
                    },
                ) => {
                    return Ok(());
                }
                Err(error) => return Err(io_error(error)),
            }
        }
    }
}

/// A JPEG file, with a quantizer from 2 (fine) to 31 (coarse).
pub fn jpeg(picture: &Picture, quantizer: u8) -> Result<Vec<u8>> {
    let format = Format {
        full_range: true,
        matrix: Matrix::Bt601,
        ..Format::new(picture.format.dim(), 8, Layout::YUV420)
    };
    let quantizer = quantizer.to_string();
    let options = [
        ("qmin", quantizer.as_str()),
        ("qmax", &quantizer),
        ("flags", "+bitexact"),
    ];
    let mut encoder = Encoder::open("mjpeg", format, "yuvj420p", DEFAULT_RATE, &options)
        .map_err(Error::Failed)?;

    let mut bytes = Vec::new();
    for picture in [Some(&*picture.converted(format)), None] {
        let coded = encoder.code(picture, |packet| {
            bytes.write_all(packet.data().unwrap_or_default())
        });
        coded.map_err(|error| Error::Failed(format!("cannot code a JPEG: {error}")))?;
    }
    Ok(bytes)
}
