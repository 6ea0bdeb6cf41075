//! How a user names an output, and which format the name asks for.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::frame::Meaning;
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

#[derive(Clone, Debug)]
pub struct Output {
    path: PathBuf,
    pub(crate) encoding: Encoding,
    /// How pictures are named, if there is one for each frame.
    pub(crate) pattern: Option<Pattern>,
    /// Whether `path` is a folder that holds the pictures and nothing else.
    pub(crate) owns_folder: bool,
    /// For an MP4 that is to be watched.
    pub(crate) crf: Option<u8>,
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
            crf: None,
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

    /// Asks for a lossy MP4, if there is a `crf`.
    pub fn with_crf(self, crf: Option<u8>) -> Result<Self> {
        if crf.is_some() && self.encoding != Encoding::Mp4 {
            return Err(Error::Usage(format!(
                "{}: --crf is for .mp4; leave it out, or change the name",
                self.name().display()
            )));
        }
        Ok(Self { crf, ..self })
    }

    /// Asks for float depth to be written as 16-bit integers, if there is a `per_unit`. The pixels
    /// that `meaning` calls unknown become 0.
    pub fn with_per_unit(self, per_unit: Option<PerUnit>, meaning: Meaning) -> Result<Self> {
        if per_unit.is_some()
            && matches!(self.encoding, Encoding::Pfm | Encoding::Exr | Encoding::Mp4)
        {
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
            crf: None,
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
