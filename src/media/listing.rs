//! Finds the pictures of a folder or a `%04d` pattern, in order.

use std::path::{Path, PathBuf};

use super::input::extension;
use crate::error::{Error, Result};

const EXTENSIONS: [&str; 9] = ["png", "pgm", "ppm", "pnm", "bmp", "tif", "tiff", "jpg", "jpeg"];

/// A file name with one `%d` or `%0Nd` in it.
#[derive(Clone, Debug)]
pub struct Pattern {
    before: String,
    digits: usize,
    after: String,
}

impl Pattern {
    pub fn of(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_str()?;
        name.match_indices('%').rev().find_map(|(at, _)| {
            let (digits, after) = name[at + 1..].split_once('d')?;
            // `%20d` is more likely an escaped space than a width.
            let digits = if digits.is_empty() {
                0
            } else {
                digits.strip_prefix('0').unwrap_or(digits).parse().ok().filter(|&n| n <= 12)?
            };
            Some(Self { before: name[..at].to_owned(), digits, after: after.to_owned() })
        })
    }

    pub fn name(&self, number: u64) -> String {
        format!("{}{number:0digits$}{}", self.before, self.after, digits = self.digits)
    }

    pub fn matches(&self, name: &str) -> bool {
        let number = name.strip_prefix(&self.before).and_then(|rest| rest.strip_suffix(&self.after));
        number.and_then(|number| number.parse().ok()).is_some_and(|number| self.name(number) == name)
    }
}

pub struct Listing {
    pub files: Vec<PathBuf>,
    pub warnings: Vec<String>,
}

impl Listing {
    pub fn single(path: &Path) -> Self {
        Self { files: vec![path.to_owned()], warnings: Vec::new() }
    }
}

/// The folder that holds `path`.
pub fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A name's shape, with each run of digits as `#`, and those runs' values. Digits after a point are a fraction.
fn analyse(name: &str) -> (String, Vec<u128>) {
    let (mut shape, mut numbers, lower) = (String::new(), Vec::new(), name.to_lowercase());
    for run in lower.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(String::from_utf8_lossy) {
        let digits = if shape.ends_with("#.") { format!("{run:0<18}") } else { run.to_string() };
        match digits.parse().ok().filter(|_| run.starts_with(|c: char| c.is_ascii_digit())) {
            Some(number) => (shape.push('#'), numbers.push(number)).0,
            None => shape.push_str(&run),
        }
    }
    (shape, numbers)
}

/// `None` when `path` is one existing file.
pub fn list(path: &Path) -> Result<Option<Listing>> {
    let pattern = match std::fs::metadata(path) {
        Ok(found) if found.is_dir() => None,
        Ok(_) => return Ok(None),
        Err(error) => Some(Pattern::of(path).ok_or_else(|| missing(path, error))?),
    };
    let folder = if pattern.is_some() { parent(path) } else { path };
    let (mut pictures, mut strays) = (Vec::new(), Vec::new());
    for entry in std::fs::read_dir(folder).map_err(|error| Error::reading(folder, error))? {
        let entry = entry.map_err(|error| Error::reading(folder, error))?;
        let name = entry.file_name().to_string_lossy().into_owned();
        match &pattern {
            Some(pattern) if !pattern.matches(&name) => {}
            None if name.starts_with('.') => {}
            None if !EXTENSIONS.contains(&extension(&entry.path()).as_str()) => strays.push(name),
            _ => pictures.push((analyse(&name), name, entry.path())),
        }
    }
    pictures.sort();
    // The frames are the largest family of names that differ in their numbers alone.
    let families: Vec<_> = pictures.chunk_by(|a, b| a.0.0 == b.0.0).collect();
    let fault = |problem: String| Err(Error::file(path, problem));
    let Some(&frames) = families.iter().max_by_key(|family| family.len()) else {
        return fault(format!("holds or matches no picture; check the path ({} are read)", EXTENSIONS.join(", ")));
    };
    for other in families.iter().filter(|family| family[0].1 != frames[0].1) {
        if other.len() > 1 || frames.len() == 1 {
            return fault(format!(
                "holds pictures named like `{}` and like `{}`; pick one series with a %d pattern",
                frames[0].1, other[0].1
            ));
        }
        strays.push(other[0].1.clone());
    }
    if let Some(twins) = frames.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        return fault(format!("`{}` and `{}` have the same number; remove one", twins[0].1, twins[1].1));
    }
    // Counters step evenly, so a longer step is a lost frame. Time stamps never step evenly, and pass.
    let steps: Vec<Option<u128>> = frames
        .windows(2)
        .map(|pair| {
            let mut changed = pair[0].0.1.iter().zip(&pair[1].0.1).filter(|(a, b)| a != b);
            changed.next().filter(|_| changed.next().is_none()).map(|(a, b)| b - a)
        })
        .collect();
    if steps.contains(&Some(1))
        && let Some(at) = steps.iter().position(|&step| step != Some(1))
    {
        let (before, after) = (&frames[at].1, &frames[at + 1].1);
        return fault(format!(
            "its numbering has a gap between `{before}` and `{after}`; add the missing frames or renumber them"
        ));
    }
    strays.sort();
    let warnings = strays
        .first()
        .map(|first| format!("{} file(s) that are not frames, such as `{first}`, are passed over", strays.len()));
    Ok(Some(Listing {
        files: frames.iter().map(|frame| frame.2.clone()).collect(),
        warnings: warnings.into_iter().collect(),
    }))
}

/// Points to a file whose name differs in letter case alone, if there is one.
fn missing(path: &Path, error: std::io::Error) -> Error {
    let folded = |name: &std::ffi::OsStr| name.to_string_lossy().to_lowercase();
    let siblings = std::fs::read_dir(parent(path)).into_iter().flatten().flatten().map(|entry| entry.file_name());
    let name = path.file_name().unwrap_or_default();
    match siblings.take(10_000).find(|other| other != name && folded(other) == folded(name)) {
        Some(other) => Error::file(path, format!("no such file; did you mean `{}`?", other.display())),
        None => Error::reading(path, error),
    }
}
