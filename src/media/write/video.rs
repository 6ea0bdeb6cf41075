//! Matroska and MP4 output. Matroska is lossless FFV1 unless an encoder is named. Otherwise colour is
//! coded to be watched, and depth stays lossless unless a CRF asks for a preview of it.

use std::borrow::Cow;
use std::fs::File;
use std::io;

use ndarray::Array2;

use super::output::EncoderChoice;
use crate::analysis::FactsTracker;
use crate::frame::{Format, Layout, Matrix, Meaning, Picture, Tags, Timestamp};
use crate::media::ffmpeg::{
    Cut, LossyEncoder, LossySettings, MuxFormat, Muxer, Passthrough, RateControl, VideoSpec, codecs,
};
use crate::media::rate::Rate;

const DEFAULT_PRESET: &str = "veryfast";
/// H.273's code point for the primaries of BT.2020.
const BT2020_PRIMARIES: u8 = 9;

/// All that is settled about a video file before its first frame.
pub struct VideoSetup {
    pub container: MuxFormat,
    pub choice: EncoderChoice,
    pub rate: Rate,
    pub timescale: u32,
    pub threads: usize,
    pub passthrough: Option<Passthrough>,
    pub cut: Cut,
}

pub struct VideoWriter {
    muxer: Muxer,
    format: Format,
    /// A preview of deep or float depth is stretched over the range of each shot.
    shots: Option<Box<FactsTracker>>,
    /// What the encoder cannot keep of the frames.
    pub warnings: Vec<String>,
}

impl VideoWriter {
    /// `lossless_format` is the one in which FFV1 would store the frames.
    pub fn create(
        file: File,
        first: &Picture,
        lossless_format: Format,
        setup: VideoSetup,
    ) -> Result<Self, String> {
        let is_ffv1 = setup.container == MuxFormat::Matroska && setup.choice.encoder.is_none();
        let settings = (!is_ffv1).then(|| settings(&setup.choice, first));
        let format = match &settings {
            None => lossless_format,
            Some(settings) if settings.is_lossless() => lossless_depth(first, settings.encoder)?,
            Some(settings) => watchable(first, settings.encoder),
        };
        let spec = VideoSpec {
            format,
            rate: setup.rate,
            tick_rate: (setup.timescale, 1),
            tags: coded_tags(first, format),
        };
        let encoder = match &settings {
            Some(settings) => codecs::delivery(&spec, settings, setup.threads)?,
            None => codecs::ffv1(&spec, setup.threads)?,
        };

        let is_stretched = first.is_grey() && first.format.bits != format.bits;
        Ok(Self {
            muxer: Muxer::create(file, setup.container, encoder, setup.passthrough, setup.cut)?,
            format,
            shots: is_stretched.then(Box::default),
            warnings: settings.map_or(Vec::new(), |s| losses(first, format, s.encoder)),
        })
    }

    pub fn write(&mut self, picture: &Picture, time: Timestamp) -> io::Result<()> {
        let mut coded = match &mut self.shots {
            Some(shots) => Cow::Owned(preview(shots, picture)),
            None if picture.is_grey() => Cow::Borrowed(picture),
            None => picture.converted(self.format),
        };
        if coded.format.dim() != self.format.dim() {
            let luma = &coded.planes[0];
            let nearest =
                |(y, x): (usize, usize)| luma[(y.min(luma.nrows() - 1), x.min(luma.ncols() - 1))];
            let padded = Array2::from_shape_fn(self.format.dim(), nearest);
            coded.to_mut().planes[0] = padded;
        }
        self.muxer.write(&coded, time.pts, time.duration)
    }

    pub fn finish(&mut self) -> io::Result<()> {
        self.muxer.finish()
    }
}

/// The default encoder is x264. HDR gets x265, since HDR displays expect HEVC, and so does depth
/// that is too deep for x264.
fn settings(choice: &EncoderChoice, first: &Picture) -> LossySettings {
    let Format { width, height, .. } = first.format;
    let is_lossless = first.is_grey() && choice.crf.is_none();
    let prefers_hevc = !first.is_grey()
        && first.properties.tags.is_hdr()
        && width.min(height) >= 16
        && LossyEncoder::X265.require().is_ok();
    let default = match prefers_hevc || is_lossless && first.format.bits > 10 {
        true => LossyEncoder::X265,
        false => LossyEncoder::X264,
    };
    let encoder = choice.encoder.unwrap_or(default);
    LossySettings {
        encoder,
        control: match is_lossless {
            true => RateControl::Lossless,
            false => RateControl::Crf(choice.crf.unwrap_or(encoder.default_crf()).into()),
        },
        preset: choice.preset.clone().unwrap_or(DEFAULT_PRESET.into()),
        intra_period: None,
    }
}

/// The next frame in 8 bits. It is black until a frame has shown a range.
fn preview(shots: &mut FactsTracker, picture: &Picture) -> Picture {
    shots.observe(picture, None, Meaning::default());
    let range = shots.analysis().facts.range;
    picture.stretched(range.map_or([f32::MAX; 2], |range| range.used), 8)
}

/// What players show: 4:2:0, for which an odd side gets its last line twice. YCbCr keeps its range
/// and its matrix, and colour as many of its bits as the encoder can code.
fn watchable(first: &Picture, encoder: LossyEncoder) -> Format {
    let format = first.format;
    let dim = (
        format.height.next_multiple_of(2),
        format.width.next_multiple_of(2),
    );
    let bits = match format.bits {
        _ if first.is_grey() => 8,
        8 => 8,
        11 | 12 => encoder.max_bits(),
        _ => 10,
    };
    let untagged = Format::new(dim, bits, Layout::YUV420);
    match format.layout {
        Layout::Grey => Format {
            full_range: format.full_range || format.bits != bits,
            ..untagged
        },
        Layout::Rgb if first.properties.tags.primaries == Some(BT2020_PRIMARIES) => Format {
            matrix: Matrix::Bt2020,
            ..untagged
        },
        Layout::Rgb => untagged,
        Layout::Yuv { .. } => Format {
            full_range: format.full_range,
            matrix: format.matrix,
            ..untagged
        },
    }
}

fn lossless_depth(first: &Picture, encoder: LossyEncoder) -> Result<Format, String> {
    let format = first.format;
    let has_bits = [8, 10, 12].contains(&format.bits) && format.bits <= encoder.max_bits();
    if !has_bits || encoder == LossyEncoder::Svt {
        let other = match format.is_float() {
            true => ".npy",
            false => ".mkv without --encoder",
        };
        return Err(format!(
            "{} cannot hold {format} without loss; write {other}, or give --crf 18 for a preview \
             to watch",
            encoder.name()
        ));
    }
    let is_even = format.height.is_multiple_of(2) && format.width.is_multiple_of(2);
    let layout = if is_even {
        Layout::YUV420
    } else {
        Layout::YUV444
    };
    Ok(Format { layout, ..format })
}

/// The picture's tags, without those that do not apply to the format in which it is coded.
fn coded_tags(picture: &Picture, coded: Format) -> Tags {
    let tags = picture.properties.tags;
    let is_yuv = matches!(coded.layout, Layout::Yuv { .. });
    let keeps_chroma = picture.is_grey() || picture.format.layout == coded.layout;
    Tags {
        matrix: tags.matrix.filter(|_| is_yuv),
        chroma_siting: tags.chroma_siting.filter(|_| is_yuv && keeps_chroma),
        ..tags
    }
}

fn losses(first: &Picture, coded: Format, encoder: LossyEncoder) -> Vec<String> {
    let name = encoder.name();
    let format = first.format;
    let mut warnings = Vec::new();
    let loses_chroma = matches!(format.layout, Layout::Yuv { x, y } if x == 0 || y == 0);
    if !first.is_grey() && (coded.bits < format.bits || loses_chroma) {
        warnings.push(format!(
            "{name} codes the {} colour as {}; write .mkv without --encoder to keep every sample",
            format.pix_fmt(),
            coded.pix_fmt()
        ));
    }
    if first.properties.tags.is_interlaced() && encoder != LossyEncoder::X264 {
        warnings.push(format!(
            "{name} codes the interlaced frames as progressive; give --encoder libx264 to keep \
             the fields"
        ));
    }
    warnings
}
