//! How a user names an output, and which format the name asks for.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result, unknown};
use crate::frame::Meaning;
use crate::media::ffmpeg::{LossyEncoder, MuxFormat, PRESETS};
use crate::media::formats::names::{Pattern, extension, is_stream, parent};
use crate::media::per_unit::{DepthQuantizer, PerUnit};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Encoding {
    Y4m,
    Raw,
    /// Raw, without chroma.
    Grey,
    Matroska,
    Mp4,
    Png,
    Pnm,
    Pfm,
    Exr,
    Npy,
}

impl Encoding {
    /// Whether a file of this kind holds one picture.
    pub(crate) fn is_still(self) -> bool {
        matches!(self, Self::Png | Self::Pnm | Self::Pfm | Self::Exr)
    }

    pub(crate) fn holds_floats(self) -> bool {
        matches!(self, Self::Pfm | Self::Exr | Self::Npy)
    }

    /// The container, for the formats that have time stamps and other tracks.
    pub(crate) fn container(self) -> Option<MuxFormat> {
        match self {
            Self::Matroska => Some(MuxFormat::Matroska),
            Self::Mp4 => Some(MuxFormat::Mp4),
            _ => None,
        }
    }

    fn of(path: &Path) -> Option<Self> {
        match extension(path).as_str() {
            "y4m" => Some(Self::Y4m),
            "yuv" => Some(Self::Raw),
            "gray" | "grey" => Some(Self::Grey),
            "mkv" => Some(Self::Matroska),
            "mp4" => Some(Self::Mp4),
            "pfm" => Some(Self::Pfm),
            "exr" => Some(Self::Exr),
            "npy" => Some(Self::Npy),
            "png" => Some(Self::Png),
            "pgm" | "ppm" => Some(Self::Pnm),
            _ => is_stream(path).then_some(Self::Y4m),
        }
    }
}

/// What the user asks of the encoder of an `.mp4` or `.mkv`.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize)]
pub struct EncoderChoice {
    pub(crate) encoder: Option<LossyEncoder>,
    pub(crate) crf: Option<u8>,
    pub(crate) preset: Option<String>,
}

impl EncoderChoice {
    pub fn new(
        encoder: Option<&str>,
        crf: Option<u8>,
        preset: Option<&str>,
    ) -> Result<Self, String> {
        let named = |name: &str| {
            LossyEncoder::named(name).ok_or_else(|| unknown("encoder", name, LossyEncoder::names()))
        };
        let encoder = encoder.map(named).transpose()?;
        if let Some(name) = encoder
            .filter(|encoder| encoder.require().is_err())
            .map(LossyEncoder::name)
        {
            return Err(format!(
                "this FFmpeg was built without {name}; choose another encoder"
            ));
        }
        if let Some(name) = preset.filter(|name| !PRESETS.contains(name)) {
            return Err(unknown("preset", name, PRESETS));
        }
        let used = encoder.unwrap_or(LossyEncoder::X264);
        if let Some(crf) = crf.filter(|crf| !(1..=used.max_crf()).contains(crf)) {
            return Err(format!(
                "the CRF must be from 1 to {} for {}, not {crf}",
                used.max_crf(),
                used.name()
            ));
        }
        Ok(Self {
            encoder,
            crf,
            preset: preset.map(Into::into),
        })
    }
}

#[derive(Clone, Debug)]
pub struct Output {
    path: PathBuf,
    pub(crate) encoding: Encoding,
    /// How pictures are named, if there is one for each frame.
    pub(crate) pattern: Option<Pattern>,
    /// Whether `path` is a folder that holds the pictures and nothing else.
    pub(crate) owns_folder: bool,
    pub(crate) choice: EncoderChoice,
    /// Makes integers of float depth.
    pub(crate) quantizer: Option<DepthQuantizer>,
}

impl Output {
    /// One file, whose name is taken as it is.
    pub fn file(path: &Path) -> Result<Self> {
        let encoding = Encoding::of(path).ok_or_else(|| {
            Error::Usage(format!(
                "{}: cannot tell which format to write; end the name in .y4m, .yuv, .gray, .mkv, \
                 .mp4, .png, .pgm, .ppm, .pfm, .exr or .npy",
                path.display()
            ))
        })?;
        Ok(Self {
            path: path.to_owned(),
            encoding,
            pattern: None,
            owns_folder: false,
            choice: EncoderChoice::default(),
            quantizer: None,
        })
    }

    /// A file, a `%04d` pattern of pictures, or `-`.
    pub fn named(path: &Path) -> Result<Self> {
        let file = Self::file(path)?;
        let pattern = Pattern::of(path)
            .filter(|_| file.encoding.is_still() || file.encoding == Encoding::Npy);
        Ok(Self { pattern, ..file })
    }

    /// Refuses a choice that the format has no use for.
    pub fn with_encoder(self, choice: EncoderChoice) -> Result<Self> {
        let output = Self { choice, ..self };
        let problem = match &output.choice {
            _ if output.has_delivery_codec() => return Ok(output),
            EncoderChoice {
                encoder: Some(_), ..
            } => "--encoder is for .mp4 and .mkv",
            EncoderChoice { crf: Some(_), .. } => "--crf is for .mp4, and for .mkv with --encoder",
            EncoderChoice {
                preset: Some(_), ..
            } => {
                "--preset is for the encoder of .mp4, or of .mkv with --encoder (a filter's preset \
                 is written -f restore=preset=fast)"
            }
            _ => return Ok(output),
        };
        Err(Error::Usage(format!(
            "{}: {problem}; leave it out, or change the name",
            output.name().display()
        )))
    }

    /// Whether it is coded as H.264, HEVC, VP9 or AV1.
    pub(crate) fn has_delivery_codec(&self) -> bool {
        self.encoding == Encoding::Mp4
            || self.encoding == Encoding::Matroska && self.choice.encoder.is_some()
    }

    /// Asks for float depth to be written as 16-bit integers, if there is a `per_unit`. The pixels
    /// that `meaning` calls unknown become 0.
    pub fn with_per_unit(self, per_unit: Option<PerUnit>, meaning: Meaning) -> Result<Self> {
        let has_no_words =
            matches!(self.encoding, Encoding::Pfm | Encoding::Exr) || self.has_delivery_codec();
        if per_unit.is_some() && has_no_words {
            return Err(Error::Usage(format!(
                "{}: --per-unit (`per_unit` in a job) writes 16-bit integers, which this format \
                 cannot hold; write .png, .mkv or .y4m",
                self.name().display()
            )));
        }
        let quantizer = per_unit.map(|per_unit| DepthQuantizer::new(per_unit, meaning));
        Ok(Self { quantizer, ..self })
    }

    pub fn per_unit(&self) -> Option<PerUnit> {
        self.quantizer.as_ref().map(DepthQuantizer::per_unit)
    }

    /// A folder of `000000.png`, `000001.png` and so on, replaced as a whole. The extension is that
    /// of any kind of picture.
    pub fn folder(path: &Path, extension: &str) -> Self {
        let name = PathBuf::from(format!("%06d.{extension}"));
        Self {
            path: path.to_owned(),
            encoding: Encoding::of(&name).unwrap_or(Encoding::Png),
            pattern: Pattern::of(&name),
            owns_folder: true,
            choice: EncoderChoice::default(),
            quantizer: None,
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn is_stdout(&self) -> bool {
        self.path.as_os_str() == "-"
    }

    /// The name that messages use.
    pub(crate) fn name(&self) -> &Path {
        if self.is_stdout() {
            Path::new("standard output")
        } else {
            &self.path
        }
    }

    /// What warnings call its format, like `.y4m`. They are then the same for all outputs of a job.
    pub(crate) fn label(&self) -> String {
        let name = self.pattern.as_ref().map(|pattern| pattern.name(0));
        match self.encoding {
            Encoding::Y4m => ".y4m".into(),
            _ => format!(
                ".{}",
                extension(name.as_ref().map_or(&self.path, Path::new))
            ),
        }
    }

    /// Whether writing it would replace `file`.
    pub fn replaces(&self, file: &Path) -> bool {
        let real = |path: &Path| path.canonicalize().ok();
        let Some(real_file) = real(file) else {
            return false;
        };
        if self.owns_folder {
            return real(&self.path).is_some_and(|folder| real_file.starts_with(folder));
        }
        match &self.pattern {
            Some(pattern) => {
                let name = file.file_name().unwrap_or_default().to_string_lossy();
                real(parent(file)) == real(parent(&self.path)) && pattern.matches(&name)
            }
            None => !is_stream(&self.path) && real(&self.path) == Some(real_file),
        }
    }
}
