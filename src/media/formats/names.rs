//! What a path says about the sequence that it names.

use std::path::Path;

/// `%20d` is more likely an escaped space than a width.
const MAX_DIGITS: usize = 12;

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
            let (width, after) = name[at + 1..].split_once('d')?;
            let digits = match width {
                "" => 0,
                _ => width.strip_prefix('0').unwrap_or(width).parse().ok()?,
            };
            (digits <= MAX_DIGITS).then(|| Self {
                before: name[..at].to_owned(),
                digits,
                after: after.to_owned(),
            })
        })
    }

    pub fn name(&self, number: u64) -> String {
        format!(
            "{}{number:0digits$}{}",
            self.before,
            self.after,
            digits = self.digits
        )
    }

    pub fn matches(&self, name: &str) -> bool {
        let number = name
            .strip_prefix(&self.before)
            .and_then(|rest| rest.strip_suffix(&self.after));
        number
            .and_then(|number| number.parse().ok())
            .is_some_and(|number| self.name(number) == name)
    }
}

/// The lower-case extension, or nothing.
pub fn extension(path: &Path) -> String {
    path.extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
}

/// The folder that holds `path`.
pub fn parent(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// Whether it is `-`, a pipe or a device.
pub fn is_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
        || path
            .metadata()
            .is_ok_and(|found| !found.is_file() && !found.is_dir())
}
