//! Tells the kind of a picture file by its first bytes.

use std::fs::File;
use std::io::{BufReader, Read, Seek};
use std::path::{Path, PathBuf};

use super::npy::{self, Npy};
use super::reading::Pictures;
use super::stills::{self, Stills};
use super::tiff::Tiff;
use super::{exr, npz};
use crate::error::{Error, Result};
use crate::frame::Picture;
use crate::media::read::input::Input;
use crate::media::read::source::{Facts, Source};

enum Kind {
    Still,
    Tiff,
    Exr,
    Npy,
    Npz,
}

fn kind(head: &[u8]) -> Option<Kind> {
    Some(match head {
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Kind::Tiff,
        [0x76, 0x2f, 0x31, 1, ..] => Kind::Exr,
        [b'P', b'K', 3, 4, ..] => Kind::Npz,
        _ if head.starts_with(npy::MAGIC) => Kind::Npy,
        _ => stills::Codec::of(head).map(|_| Kind::Still)?,
    })
}

pub fn is_picture(head: &[u8]) -> bool {
    kind(head).is_some()
}

struct PictureFile {
    path: PathBuf,
    pictures: Box<dyn Pictures>,
    left: usize,
    facts: Facts,
}

/// `path` is `input`'s own, or that of one file in its series.
pub fn open(path: &Path, input: &Input) -> Result<Box<dyn Source>> {
    let failed = |error| Error::reading(path, error);
    let mut file = File::open(path).map_err(failed)?;
    let length = file.metadata().map_err(failed)?.len();
    let mut head = Vec::new();
    file.by_ref()
        .take(16)
        .read_to_end(&mut head)
        .map_err(failed)?;
    file.rewind().map_err(failed)?;

    let file = BufReader::new(file);
    let mut facts = Facts::of("images", "");
    let opened: Result<Box<dyn Pictures>, String> = match kind(&head) {
        Some(Kind::Still) => {
            Stills::new(std::fs::read(path).map_err(failed)?, &mut facts).map(boxed)
        }
        Some(Kind::Tiff) => Tiff::open(file, length).map(boxed),
        Some(Kind::Exr) => exr::Exr::open(file, length, input, &mut facts).map(boxed),
        Some(Kind::Npy) => Npy::open(Box::new(file), length, "npy").map(boxed),
        Some(Kind::Npz) => npz::open(file, input.array.as_deref()).map(boxed),
        None => Err(
            "is not a PNG, PGM, PPM, BMP, TIFF, JPEG, PFM, EXR, NPY or NPZ file; replace or \
             remove it"
                .into(),
        ),
    };

    let pictures = opened.map_err(|problem| Error::file(path, problem))?;
    pictures.codec().clone_into(&mut facts.codec);
    let left = pictures.count();
    Ok(Box::new(PictureFile {
        path: path.to_owned(),
        pictures,
        left,
        facts: facts.with_frames(left),
    }))
}

fn boxed(pictures: impl Pictures + 'static) -> Box<dyn Pictures> {
    Box::new(pictures)
}

impl Source for PictureFile {
    fn next(&mut self) -> Result<Option<Picture>> {
        if self.left == 0 {
            return Ok(None);
        }
        self.left -= 1;
        let picture = self.pictures.read(&mut self.facts);
        picture
            .map(Some)
            .map_err(|problem| Error::file(&self.path, problem))
    }

    fn facts(&self) -> &Facts {
        &self.facts
    }
}
