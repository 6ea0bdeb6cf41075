//! The ordinary encoders and their settings, and the streams that a job codes with them to measure
//! the damage.

use std::fs::File;
use std::io::Write;
use std::path::Path;

use serde::Serialize;

use super::copied_track::Cut;
use super::encoder::{Encoder, VideoSpec};
use super::mux_format::MuxFormat;
use super::muxer::Muxer;
use crate::error::{Error, Result};
use crate::frame::{Format, Picture};
use crate::media::rate::Rate;
use crate::media::write::staged::Staged;

pub const PRESETS: [&str; 10] = [
    "ultrafast",
    "superfast",
    "veryfast",
    "faster",
    "fast",
    "medium",
    "slow",
    "slower",
    "veryslow",
    "placebo",
];

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum LossyEncoder {
    X265,
    X264,
    Vp9,
    Aom,
    Svt,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub enum RateControl {
    /// Every slice at this QP, and no tuning for the eye, as with the papers' encoder.
    Qp(i32),
    /// With the encoder's own defaults.
    Crf(i32),
    /// Every encoder but SVT-AV1 can keep all samples.
    Lossless,
}

impl LossyEncoder {
    /// Each with FFmpeg's name for it, and then the others that it goes by.
    const NAMED: [(Self, &[&str]); 5] = [
        (Self::X265, &["libx265", "x265", "hevc"]),
        (Self::X264, &["libx264", "x264", "h264"]),
        (Self::Vp9, &["libvpx-vp9", "vp9"]),
        (Self::Aom, &["libaom-av1", "av1"]),
        (Self::Svt, &["libsvtav1"]),
    ];

    pub fn names() -> Vec<&'static str> {
        Self::NAMED.map(|(_, names)| names).concat()
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::NAMED
            .into_iter()
            .find(|(_, names)| names.contains(&name))
            .map(|(encoder, _)| encoder)
    }

    pub fn name(self) -> &'static str {
        Self::NAMED[self as usize].1[0]
    }

    /// A CRF at which little loss is seen.
    pub fn default_crf(self) -> u8 {
        match self {
            Self::X264 | Self::X265 => 18,
            Self::Vp9 | Self::Aom | Self::Svt => 24,
        }
    }

    /// FFmpeg's libsvtav1 takes a CRF of 0 for none, and then codes at 35.
    fn min_crf(self) -> u8 {
        u8::from(self == Self::Svt)
    }

    pub fn max_crf(self) -> u8 {
        match self {
            Self::X264 | Self::X265 => 51,
            Self::Vp9 | Self::Aom | Self::Svt => 63,
        }
    }

    pub fn max_bits(self) -> u8 {
        match self {
            Self::X264 | Self::Svt => 10,
            Self::X265 | Self::Vp9 | Self::Aom => 12,
        }
    }

    pub fn extension(self) -> &'static str {
        if self == Self::X265 { "hevc" } else { "mkv" }
    }

    /// Refuses early what needs it, if it is missing.
    pub fn require(self) -> Result<(), String> {
        let name = self.name();
        let remedy = "install one that has it, or give coded files as `depth`";
        let found = ffmpeg_next::encoder::find_by_name(name);
        found.map(drop).ok_or_else(|| {
            format!("coding needs {name}, and this FFmpeg was built without it; {remedy}")
        })
    }

    pub fn check_bits(self, bits: u8) -> Result<(), String> {
        if [8, 10, 12].contains(&bits) && bits <= self.max_bits() {
            return Ok(());
        }
        let depths = if self.max_bits() == 12 {
            "8, 10 or 12"
        } else {
            "8 or 10"
        };
        Err(format!("{} codes {depths} bits", self.name()))
    }

    pub fn check(self, control: RateControl) -> Result<(), String> {
        let has_qp = matches!(self, Self::X265 | Self::X264);
        match control {
            RateControl::Qp(_) if !has_qp => Err(format!(
                "{} has no QP; give `crf` in `encode` in place of `qp`",
                self.name()
            )),
            RateControl::Crf(crf)
                if !(self.min_crf().into()..=self.max_crf().into()).contains(&crf) =>
            {
                Err(format!(
                    "`crf` must be from {} to {} for {}, not {crf}",
                    self.min_crf(),
                    self.max_crf(),
                    self.name()
                ))
            }
            _ => Ok(()),
        }
    }
}

#[derive(Serialize)]
pub struct LossySettings {
    pub encoder: LossyEncoder,
    pub control: RateControl,
    /// One of [`PRESETS`].
    pub preset: String,
    pub intra_period: Option<u32>,
}

impl LossySettings {
    pub fn is_lossless(&self) -> bool {
        matches!(self.control, RateControl::Lossless)
    }

    /// Whatever would make the stream depend on the number of threads is turned off.
    pub(super) fn options(&self, bits: u8, threads: usize) -> Vec<(&'static str, String)> {
        let mut options = match self.encoder {
            LossyEncoder::X265 => {
                return vec![
                    ("preset", self.preset.clone()),
                    ("x265-params", self.x265_params(threads)),
                ];
            }
            LossyEncoder::X264 => vec![("preset", self.preset.clone()), ("threads", "1".into())],
            LossyEncoder::Vp9 => vec![
                ("cpu-used", self.speed([5, 5, 5, 4, 3, 2, 1, 1, 0, 0])),
                ("threads", "1".into()),
            ],
            LossyEncoder::Aom => vec![
                ("cpu-used", self.speed([8, 8, 8, 7, 6, 5, 4, 3, 2, 1])),
                ("threads", "1".into()),
            ],
            LossyEncoder::Svt => vec![("preset", self.speed([12, 11, 10, 9, 8, 7, 6, 4, 2, 1]))],
        };
        match self.control {
            RateControl::Crf(crf) => options.extend([("crf", crf.to_string()), ("b", "0".into())]),
            RateControl::Lossless => options.push(match self.encoder {
                LossyEncoder::X264 => ("qp", "0".into()),
                LossyEncoder::Aom => ("aom-params", "lossless=1".into()),
                _ => ("lossless", "1".into()),
            }),
            RateControl::Qp(qp) => {
                // Unlike the stream's QP, x264's includes an offset for the bit depth.
                let qp = qp + 6 * (i32::from(bits) - 8);
                let params = format!("qp={qp}:ipratio=1:pbratio=1:psy=0:scenecut=0");
                options.push(("x264-params", params));
            }
        }
        options.extend(self.intra_period.map(|period| ("g", period.to_string())));
        options
    }

    /// The encoder's own number for the preset.
    fn speed(&self, by_preset: [u8; PRESETS.len()]) -> String {
        by_preset[PRESETS
            .iter()
            .position(|preset| *preset == self.preset)
            .unwrap_or(0)]
        .to_string()
    }

    fn x265_params(&self, threads: usize) -> String {
        let control = match self.control {
            RateControl::Qp(qp) => {
                format!("qp={qp}:ipratio=1:pbratio=1:psy-rd=0:psy-rdoq=0:aq-mode=0")
            }
            RateControl::Crf(crf) => format!("crf={crf}"),
            RateControl::Lossless => "lossless=1".into(),
        };
        let intra = self
            .intra_period
            .map(|period| format!(":keyint={period}:min-keyint={period}:scenecut=0"));
        format!(
            "{control}{}:info=0:log-level=none:frame-threads=1:lookahead-slices=0:pools={threads}",
            intra.unwrap_or_default()
        )
    }
}

enum Stream {
    AnnexB(Encoder, File),
    Matroska(Box<Muxer>),
}

pub struct LossyWriter<'a> {
    path: &'a Path,
    stream: Stream,
    staged: Staged,
    frames: i64,
}

impl<'a> LossyWriter<'a> {
    pub fn create(
        path: &'a Path,
        format: Format,
        settings: &LossySettings,
        rate: Rate,
        threads: usize,
    ) -> Result<Self, String> {
        settings.encoder.require()?;
        let name = settings.encoder.name();
        if format.width.min(format.height) < 16 {
            return Err(format!(
                "is {format}, but {name} codes 16x16 or more; enlarge it"
            ));
        }
        settings
            .encoder
            .check_bits(format.bits)
            .map_err(|problem| {
                format!(
                    "is {format}, but {problem}; give `bits` in `encode` to scale integer depth to \
                 one of those, or the file's own `bits` if it uses fewer than it stores"
                )
            })?;

        let is_annex_b = settings.encoder == LossyEncoder::X265;
        let mut options = settings.options(format.bits, threads);
        options.extend((!is_annex_b).then(|| ("flags", "+global_header".into())));
        let spec = VideoSpec::plain(format, rate);
        let encoder = Encoder::open(name, &spec, &format.pix_fmt(), &options)?;

        let (staged, file) = Staged::file(path).map_err(|error| error.to_string())?;
        let stream = if is_annex_b {
            Stream::AnnexB(encoder, file)
        } else {
            Stream::Matroska(Box::new(Muxer::create(
                file,
                MuxFormat::Matroska,
                encoder,
                None,
                Cut::default(),
            )?))
        };
        Ok(Self {
            path,
            stream,
            staged,
            frames: 0,
        })
    }

    pub fn write(&mut self, picture: &Picture) -> Result<()> {
        let written = match &mut self.stream {
            Stream::AnnexB(encoder, file) => encoder.code(Some((picture, self.frames)), |packet| {
                file.write_all(packet.data().unwrap_or_default())
            }),
            Stream::Matroska(file) => file.write(picture, self.frames, 1),
        };
        self.frames += 1;
        written.map_err(|error| Error::writing(self.path, error))
    }

    pub fn finish(mut self) -> Result<()> {
        let finished = match &mut self.stream {
            Stream::AnnexB(encoder, file) => encoder.code(None, |packet| {
                file.write_all(packet.data().unwrap_or_default())
            }),
            Stream::Matroska(file) => file.finish(),
        };
        finished.map_err(|error| Error::writing(self.path, error))?;
        Staged::commit(vec![self.staged])
    }
}
