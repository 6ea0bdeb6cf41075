//! The `--view NAME TEXTURE DEPTH` option of `synth` and `filter`.

use std::path::PathBuf;

use super::options::{Reading, TextureFormat};
use crate::error::{Error, Result};
use crate::pipeline::View;

/// `values` has the three values of each use of the option.
pub fn add_views(
    views: &mut Vec<View>,
    values: &[PathBuf],
    reading: &Reading,
    texture_format: &TextureFormat,
) -> Result<()> {
    for [name, texture, depth] in values.as_chunks().0 {
        let name = name.to_string_lossy().into_owned();
        if views.iter().any(|view| view.name == name) {
            return Err(Error::Usage(format!(
                "view `{name}` is given twice; keep one"
            )));
        }
        views.push(View {
            name,
            depth: reading.input(depth)?,
            texture: Some(texture_format.input(reading, texture)?),
            ..View::default()
        });
    }
    Ok(())
}
