//! What users of MPEG's 3D-HEVC software must be told.

use std::io::Read;
use std::path::Path;

use super::hevc;
use crate::error::{Error, Result};

pub const VSO_WARNING: &str = "Do not filter depth that HTM coded with view synthesis \
                               optimization (VSO, its standard setting): that depth is bent on \
                               purpose, and every filter makes its rendered views worse";

/// A warning if a job's `bitstream` is 3D-HEVC. The stream does not say whether VSO was on.
pub fn bitstream_warning(path: &Path) -> Result<Option<String>> {
    let mut head = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(1 << 16).read_to_end(&mut head));
    read.map_err(|error| Error::reading(path, error))?;
    Ok(hevc::is_3d(&head).then(|| format!("{}: is 3D-HEVC. {VSO_WARNING}", path.display())))
}
