//! The crate's one error type.

use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

/// Why an operation failed. The text gives the cause and the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A filter, parameter, option or job that cannot be used as written.
    #[error("{0}")]
    Usage(String),
    /// A file that cannot be read or written.
    #[error("{}: {problem}", path.display())]
    #[non_exhaustive]
    File {
        /// The file at fault.
        path: PathBuf,
        /// What is wrong, and what to do about it.
        problem: String,
    },
    /// Inputs that do not belong together, or work that could not be finished.
    #[error("{0}")]
    Failed(String),
    /// The caller stopped the work.
    #[error("cancelled")]
    Cancelled,
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn file(path: &Path, problem: impl Display) -> Self {
        Self::File {
            path: path.to_owned(),
            problem: problem.to_string(),
        }
    }

    pub(crate) fn reading(path: &Path, error: io::Error) -> Self {
        match error.kind() {
            ErrorKind::NotFound => Self::file(path, "no such file; check the path"),
            ErrorKind::IsADirectory => Self::file(path, "is a folder; give the file itself"),
            ErrorKind::PermissionDenied => {
                Self::file(path, "permission denied; make the file readable")
            }
            _ => Self::file(
                path,
                format!("cannot read: {error}; check the file and its drive"),
            ),
        }
    }

    pub(crate) fn writing(path: &Path, error: io::Error) -> Self {
        let remedy = match error.kind() {
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
                "free some disk space, or write to another drive"
            }
            ErrorKind::BrokenPipe => {
                "the program that reads the pipe stopped early; check its messages"
            }
            _ => "choose a folder that you can write to",
        };
        Self::file(path, format!("cannot write: {error}; {remedy}"))
    }
}

/// The message for a name that is none of `known`: suggests the nearest, or lists them all.
pub(crate) fn unknown<'a>(
    what: &str,
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    let shown: String = name.chars().take(60).collect();
    let lower = shown.to_lowercase();
    let likeness = |candidate: &str| strsim::jaro_winkler(&lower, &candidate.to_lowercase());
    match known
        .iter()
        .rev()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
    {
        None => format!("unknown {what} `{shown}`; there are none, so leave it out"),
        Some(best) if likeness(best) > 0.75 => {
            format!("unknown {what} `{shown}`; did you mean `{best}`?")
        }
        Some(_) => format!("unknown {what} `{shown}`; choose from {}", known.join(", ")),
    }
}

/// Runs `work`, and turns a panic in it into an error that carries the panic's message.
pub(crate) fn contain<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        Err(Error::Failed(format!(
            "internal error: {}; please report this bug, with the input that caused it",
            text.unwrap_or("panic")
        )))
    })
}
