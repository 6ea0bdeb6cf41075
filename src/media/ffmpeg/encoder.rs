//! Turns pictures into packets.

use std::io::{self, Write};

use ffmpeg_next::format::Pixel;
use ffmpeg_next::{Dictionary, Packet, Rational, codec, color, encoder, frame};
use ndarray::Array2;

use super::library::init;
use super::packing::Packing;
use super::tags;
use crate::error::{Error, Result};
use crate::frame::{FieldOrder, Format, Layout, Matrix, Picture, Tags};
use crate::media::rate::{DEFAULT_RATE, Rate};

pub fn io_error(error: ffmpeg_next::Error) -> io::Error {
    match error {
        ffmpeg_next::Error::Other { errno } => io::Error::from_raw_os_error(errno),
        other => io::Error::other(other),
    }
}

/// The video that an encoder is to make.
pub struct VideoSpec {
    pub format: Format,
    pub rate: Rate,
    /// The ticks in a second that time stamps count, as a fraction.
    pub tick_rate: Rate,
    pub tags: Tags,
}

impl VideoSpec {
    /// Without tags, and with frame numbers for time stamps.
    pub fn plain(format: Format, rate: Rate) -> Self {
        Self {
            format,
            rate,
            tick_rate: rate,
            tags: Tags::default(),
        }
    }
}

pub struct Encoder {
    pub inner: encoder::Video,
    pub tags: Tags,
    format: Format,
    packing: Packing,
}

fn fraction((numerator, denominator): (u32, u32)) -> Rational {
    let [numerator, denominator] =
        [numerator, denominator].map(|part| part.min(i32::MAX as u32) as i32);
    Rational(numerator, denominator)
}

fn describe(video: &mut encoder::video::Video, spec: &VideoSpec) {
    let format = spec.format;
    video.set_width(format.width as u32);
    video.set_height(format.height as u32);
    video.set_time_base(fraction(spec.tick_rate).invert());
    video.set_frame_rate(Some(fraction(spec.rate)));
    if let Some(aspect) = spec.tags.known_pixel_aspect() {
        video.set_aspect_ratio(fraction(aspect));
    }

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
        spec: &VideoSpec,
        pix_fmt: &str,
        options: &[(&str, String)],
    ) -> Result<Self, String> {
        init();
        let format = spec.format;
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
        describe(&mut video, spec);
        let of_tags = tags::encoder_options(&spec.tags);
        let options = options.iter().chain(&of_tags);
        let options: Dictionary = options.map(|(key, value)| (*key, value.as_str())).collect();
        let inner = video.open_with(options);
        let inner = inner.map_err(|error| format!("{} ({error})", refusal()))?;
        Ok(Self {
            inner,
            format,
            packing: Packing::of(pixel)?,
            tags: spec.tags,
        })
    }

    /// A grey picture gets neutral chroma if the format has any.
    fn frame(&self, picture: &Picture, pts: i64) -> frame::Video {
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
        frame.set_pts(Some(pts));
        if self.tags.is_interlaced() {
            tags::set_interlaced(
                &mut frame,
                self.tags.field_order == Some(FieldOrder::TopFirst),
            );
        }
        frame
    }

    /// Codes a picture with its time stamp, or with `None` those held back.
    pub fn code(
        &mut self,
        frame: Option<(&Picture, i64)>,
        mut out: impl FnMut(&mut Packet) -> io::Result<()>,
    ) -> io::Result<()> {
        let sent = match frame.map(|(picture, pts)| self.frame(picture, pts)) {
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
    let options = [
        ("qmin", quantizer.to_string()),
        ("qmax", quantizer.to_string()),
        ("flags", "+bitexact".into()),
    ];
    let mut encoder = Encoder::open(
        "mjpeg",
        &VideoSpec::plain(format, DEFAULT_RATE),
        "yuvj420p",
        &options,
    )
    .map_err(Error::Failed)?;

    let mut bytes = Vec::new();
    for picture in [Some((&*picture.converted(format), 0)), None] {
        let coded = encoder.code(picture, |packet| {
            bytes.write_all(packet.data().unwrap_or_default())
        });
        coded.map_err(|error| Error::Failed(format!("cannot code a JPEG: {error}")))?;
    }
    Ok(bytes)
}
