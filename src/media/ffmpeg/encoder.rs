//! Encoders: lossless FFV1 in Matroska, HEVC through libx265, and JPEG.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use ffmpeg_next::format::Pixel;
use ffmpeg_next::format::context::{Output, StreamIo};
use ffmpeg_next::{Dictionary, Packet, Rational, codec, color, encoder, frame};
use ndarray::Array2;

use super::Packing;
use crate::error::{Error, Result};
use crate::frame::{Format, Layout, Matrix, Picture};
use crate::media::{Rate, Staged};

pub const PRESETS: [&str; 10] =
    ["ultrafast", "superfast", "veryfast", "faster", "fast", "medium", "slow", "slower", "veryslow", "placebo"];

fn io_error(error: ffmpeg_next::Error) -> io::Error {
    match error {
        ffmpeg_next::Error::Other { errno } => io::Error::from_raw_os_error(errno),
        other => io::Error::other(other),
    }
}

struct Encoder {
    inner: encoder::Video,
    format: Format,
    packing: Packing,
    frames: i64,
}

impl Encoder {
    fn open(
        name: &str,
        format: Format,
        pix_fmt: &str,
        (numerator, denominator): Rate,
        options: &[(&str, &str)],
    ) -> Result<Self, String> {
        super::init();
        let codec = encoder::find_by_name(name)
            .ok_or_else(|| format!("this FFmpeg was built without {name}; install one that has it"))?;
        let refusal = || format!("{name} cannot code {format}; write Y4M, or convert the samples first");
        // Asked first, because libx265 would quietly drop the low bits of 16.
        let supported = |pixel: &Pixel| {
            codec.video().ok().and_then(|video| video.formats()).is_none_or(|mut all| all.any(|other| other == *pixel))
        };
        let pixel = pix_fmt.parse().ok().filter(supported).ok_or_else(refusal)?;
        let mut video = codec::Context::new_with_codec(codec).encoder().video().map_err(|_| refusal())?;
        let rate = Rational(numerator.min(i32::MAX as u32) as i32, denominator.min(i32::MAX as u32) as i32);
        video.set_width(format.width as u32);
        video.set_height(format.height as u32);
        video.set_format(pixel);
        video.set_time_base(rate.invert());
        video.set_frame_rate(Some(rate));
        video.set_color_range(if format.full_range { color::Range::JPEG } else { color::Range::MPEG });
        if let Layout::Yuv { .. } = format.layout {
            video.set_colorspace(match format.matrix {
                Matrix::Bt601 => color::Space::SMPTE170M,
                Matrix::Bt709 => color::Space::BT709,
                Matrix::Bt2020 => color::Space::BT2020NCL,
            });
        }
        let inner = video
            .open_with(options.iter().copied().collect::<Dictionary>())
            .map_err(|error| format!("{} ({error})", refusal()))?;
        Ok(Self { inner, format, packing: Packing::of(pixel)?, frames: 0 })
    }

    /// Codes a picture, or with `None` those held back. A grey picture gets neutral chroma if the format has any.
    fn code(
        &mut self,
        picture: Option<&Picture>,
        mut out: impl FnMut(&mut Packet) -> io::Result<()>,
    ) -> io::Result<()> {
        let sent = picture.map(|picture| {
            let mut frame = frame::Video::new(self.inner.format(), self.inner.width(), self.inner.height());
            for (index, dim) in self.format.plane_dims().into_iter().enumerate() {
                match picture.planes.get(index) {
                    Some(plane) => self.packing.pack(index, plane, &mut frame),
                    None => self.packing.pack(index, &Array2::from_elem(dim, self.format.neutral()), &mut frame),
                }
            }
            frame.set_pts(Some(self.frames));
            self.frames += 1;
            self.inner.send_frame(&frame)
        });
        sent.unwrap_or_else(|| self.inner.send_eof()).map_err(io_error)?;
        loop {
            let mut packet = Packet::empty();
            match self.inner.receive_packet(&mut packet) {
                Ok(()) => out(&mut packet)?,
                Err(ffmpeg_next::Error::Eof | ffmpeg_next::Error::Other { errno: ffmpeg_next::error::EAGAIN }) => {
                    return Ok(());
                }
                Err(error) => return Err(io_error(error)),
            }
        }
    }
}

pub struct Matroska {
    encoder: Encoder,
    output: Output,
}

impl Matroska {
    pub fn create(file: File, format: Format, rate: Rate) -> Result<Self, String> {
        let pix_fmt =
            if (format.layout, format.bits) == (Layout::Rgb, 8) { "bgr0".to_owned() } else { format.pix_fmt() };
        // Version 3 has checksums, but its slices need a few pixels each.
        let level = if format.width.min(format.height) >= 16 { "3" } else { "1" };
        let encoder = Encoder::open(
            "ffv1",
            format,
            &pix_fmt,
            rate,
            &[("level", level), ("g", "1"), ("flags", "+global_header+bitexact")],
        )?;
        let open = || {
            let mut output =
                ffmpeg_next::format::output_to_stream(StreamIo::from_write_seek(file)?, None, Some("matroska"))?;
            let mut stream = output.add_stream(encoder::find(codec::Id::FFV1))?;
            stream.set_parameters(&encoder.inner);
            stream.set_time_base(encoder.inner.time_base());
            stream.set_avg_frame_rate(encoder.inner.frame_rate());
            // Without random identifiers, a rerun gives the same bytes.
            output.write_header_with([("fflags", "+bitexact")].into_iter().collect())?;
            Ok(output)
        };
        let output = open().map_err(|error: ffmpeg_next::Error| {
            format!("cannot write: {error}; check the folder and its free space")
        })?;
        Ok(Self { encoder, output })
    }

    fn code(&mut self, picture: Option<&Picture>) -> io::Result<()> {
        let from = self.encoder.inner.time_base();
        let to = self.output.stream(0).map_or(from, |stream| stream.time_base());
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

/// Refuses early what needs libx265, if it is missing.
pub fn require_x265() -> Result<(), String> {
    let missing = "coding needs libx265, and this FFmpeg was built without it; install one that has it, or give coded files as `depth`";
    encoder::find_by_name("libx265").map(drop).ok_or(missing.into())
}

pub struct HevcSettings<'a> {
    pub qp: i32,
    pub preset: &'a str,
    pub intra_period: u32,
    pub rate: Rate,
    pub threads: usize,
}

/// Writes an Annex B stream with every slice at one QP.
pub struct HevcWriter<'a> {
    encoder: Encoder,
    path: &'a Path,
    staged: Staged,
    file: File,
}

impl<'a> HevcWriter<'a> {
    pub fn create(path: &'a Path, format: Format, settings: &HevcSettings) -> Result<Self, String> {
        require_x265()?;
        if format.width.min(format.height) < 16 || ![8, 10, 12].contains(&format.bits) {
            return Err(format!(
                "is {format}, but libx265 codes 8, 10 or 12 bits at 16x16 or more; convert it, or give --bits"
            ));
        }
        let HevcSettings { qp, intra_period, threads, .. } = settings;
        // Tuned for PSNR, as the papers' encoder is. Frame threads and lookahead slices would make the stream depend
        // on the machine.
        let params = format!(
            "qp={qp}:ipratio=1:pbratio=1:psy-rd=0:psy-rdoq=0:aq-mode=0:keyint={intra_period}:min-keyint={intra_period}:scenecut=0:\
             info=0:log-level=none:frame-threads=1:lookahead-slices=0:pools={threads}"
        );
        let encoder = Encoder::open(
            "libx265",
            format,
            &format.pix_fmt(),
            settings.rate,
            &[("preset", settings.preset), ("x265-params", &params)],
        )?;
        let (staged, file) = Staged::file(path).map_err(|error| error.to_string())?;
        Ok(Self { encoder, path, staged, file })
    }

    fn code(&mut self, picture: Option<&Picture>) -> Result<()> {
        self.encoder
            .code(picture, |packet| self.file.write_all(packet.data().unwrap_or_default()))
            .map_err(|error| Error::writing(self.path, error))
    }

    pub fn write(&mut self, picture: &Picture) -> Result<()> {
        self.code(Some(picture))
    }

    pub fn finish(mut self) -> Result<()> {
        self.code(None)?;
        Staged::commit(vec![self.staged])
    }
}

/// A JPEG file, with a quantizer from 2 (fine) to 31 (coarse).
pub fn jpeg(picture: &Picture, quantizer: u8) -> Result<Vec<u8>> {
    let format =
        Format { full_range: true, matrix: Matrix::Bt601, ..Format::new(picture.format.dim(), 8, Layout::YUV420) };
    let (quantizer, mut bytes) = (quantizer.to_string(), Vec::new());
    let options = [("qmin", quantizer.as_str()), ("qmax", &quantizer), ("flags", "+bitexact")];
    let mut encoder = Encoder::open("mjpeg", format, "yuvj420p", (25, 1), &options).map_err(Error::Failed)?;
    for picture in [Some(&*picture.converted(format)), None] {
        encoder
            .code(picture, |packet| bytes.write_all(packet.data().unwrap_or_default()))
            .map_err(|error| Error::Failed(format!("cannot code a JPEG: {error}")))?;
    }
    Ok(bytes)
}
