//! Finds the pictures of a folder or a `%04d` pattern, in order.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::media::formats::names::{Pattern, extension, parent};

const EXTENSIONS: [&str; 9] = [
    "png", "pgm", "ppm", "pnm", "bmp", "tif", "tiff", "jpg", "jpeg",
];

/// They are frames only in a folder with no other pictures, beside which they are often a
/// by-product.
const ARRAY_EXTENSIONS: [&str; 4] = ["pfm", "exr", "npy", "npz"];

pub struct Listing {
    pub files: Vec<PathBuf>,
    pub warnings: Vec<String>,
}

/// A picture file. The order of the fields is the order of the frames.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Numbered {
    /// The name in lower case, with `#` for each run of digits.
    shape: String,
    numbers: Vec<u128>,
    name: String,
    path: PathBuf,
}

impl Numbered {
    fn new(name: String, path: PathBuf) -> Self {
        let mut shape = String::new();
        let mut numbers = Vec::new();
        let lower = name.to_lowercase();
        let runs = lower
            .as_bytes()
            .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
        for run in runs.map(String::from_utf8_lossy) {
            // Digits after a point are a fraction, as in a time stamp.
            let is_fraction = shape.ends_with("#.");
            let digits = if is_fraction {
                format!("{run:0<18}")
            } else {
                run.to_string()
            };
            match digits.parse() {
                Ok(number) if run.starts_with(|c: char| c.is_ascii_digit()) => {
                    shape.push('#');
                    numbers.push(number);
                }
                _ => shape.push_str(&run),
            }
        }
        Self {
            shape,
            numbers,
            name,
            path,
        }
    }

    /// How far `next` counts on, if the two differ in just one number.
    fn step_to(&self, next: &Self) -> Option<u128> {
        let mut changed = self
            .numbers
            .iter()
            .zip(&next.numbers)
            .filter(|(a, b)| a != b);
        match (changed.next(), changed.next()) {
            (Some((from, to)), None) => Some(to - from),
            _ => None,
        }
    }
}

/// The files of a folder.
#[derive(Default)]
struct Contents {
    pictures: Vec<Numbered>,
    /// Files that are not frames.
    strays: Vec<String>,
}

impl Contents {
    fn read(
        folder: &Path,
        pattern: Option<&Pattern>,
        extensions: &[&str],
    ) -> std::io::Result<Self> {
        let mut contents = Self::default();
        for entry in std::fs::read_dir(folder)? {
            let path = entry?.path();
            let name = path
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned();
            match pattern {
                Some(pattern) if !pattern.matches(&name) => {}
                None if name.starts_with('.') => {}
                None if !extensions.contains(&extension(&path).as_str()) => {
                    contents.strays.push(name)
                }
                _ => contents.pictures.push(Numbered::new(name, path)),
            }
        }
        contents.pictures.sort();
        Ok(contents)
    }

    /// The frames are the largest family of names that differ in their numbers alone.
    fn into_listing(mut self) -> Result<Listing, String> {
        let families: Vec<_> = self.pictures.chunk_by(|a, b| a.shape == b.shape).collect();
        let Some(&frames) = families.iter().max_by_key(|family| family.len()) else {
            return Err(format!(
                "holds or matches no picture; check the path ({} are read)",
                [&EXTENSIONS[..], &ARRAY_EXTENSIONS].concat().join(", ")
            ));
        };
        for other in families.iter().filter(|family| family[0] != frames[0]) {
            if other.len() > 1 || frames.len() == 1 {
                return Err(format!(
                    "holds pictures named like `{}` and like `{}`; pick one series with a %d \
                     pattern",
                    frames[0].name, other[0].name
                ));
            }
            self.strays.push(other[0].name.clone());
        }
        check_numbering(frames)?;

        let count = self.strays.len();
        let warning = self.strays.iter().min().map(|first| {
            format!("{count} file(s) that are not frames, such as `{first}`, are passed over")
        });
        Ok(Listing {
            files: frames.iter().map(|frame| frame.path.clone()).collect(),
            warnings: warning.into_iter().collect(),
        })
    }
}

fn check_numbering(frames: &[Numbered]) -> Result<(), String> {
    let neighbours = || frames.iter().zip(&frames[1..]);
    if let Some((a, b)) = neighbours().find(|(a, b)| a.numbers == b.numbers) {
        return Err(format!(
            "`{}` and `{}` have the same number; remove one",
            a.name, b.name
        ));
    }

    // Counters step evenly, so a longer step is a lost frame. Time stamps never step evenly, and
    // pass.
    let is_counted = neighbours().any(|(a, b)| a.step_to(b) == Some(1));
    match neighbours().find(|(a, b)| a.step_to(b) != Some(1)) {
        Some((before, after)) if is_counted => Err(format!(
            "its numbering has a gap between `{}` and `{}`; add the missing frames or renumber \
             them",
            before.name, after.name
        )),
        _ => Ok(()),
    }
}

/// `None` when `path` is one existing file.
pub fn list(path: &Path) -> Result<Option<Listing>> {
    let pattern = match std::fs::metadata(path) {
        Ok(found) if found.is_dir() => None,
        Ok(_) => return Ok(None),
        Err(error) => Some(Pattern::of(path).ok_or_else(|| missing(path, error))?),
    };
    let folder = if pattern.is_some() {
        parent(path)
    } else {
        path
    };

    let read = |extensions| {
        Contents::read(folder, pattern.as_ref(), extensions)
            .map_err(|error| Error::reading(folder, error))
    };
    let mut contents = read(&EXTENSIONS)?;
    if contents.pictures.is_empty() {
        contents = read(&ARRAY_EXTENSIONS)?;
    }
    let listing = contents
        .into_listing()
        .map_err(|problem| Error::file(path, problem))?;
    Ok(Some(listing))
}

/// Points to a file whose name differs in letter case alone, if there is one.
fn missing(path: &Path, error: std::io::Error) -> Error {
    let folded = |name: &std::ffi::OsStr| name.to_string_lossy().to_lowercase();
    let siblings = std::fs::read_dir(parent(path))
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.file_name());
    let name = path.file_name().unwrap_or_default();
    match siblings
        .take(10_000)
        .find(|other| other != name && folded(other) == folded(name))
    {
        Some(other) => Error::file(
            path,
            format!("no such file; did you mean `{}`?", other.display()),
        ),
        None => Error::reading(path, error),
    }
}
