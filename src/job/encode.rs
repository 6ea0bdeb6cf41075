//! Codes a task's references and textures with x265, where the job asks for that.

use std::path::Path;

use serde::Serialize;

use super::file::Encode;
use crate::error::{Error, Result};
use crate::frame::{Format, Kernel, Layout, Placement};
use crate::media::{Content, DEFAULT_RATE, HevcSettings, HevcWriter, Input, Reader};
use crate::pipeline::Task;

/// Beside the methods' folders.
pub const FOLDER: &str = "bitstreams";

#[derive(Serialize)]
pub struct Coding {
    view: usize,
    is_texture: bool,
    qp: i32,
    preset: String,
    intra_period: u32,
    scale: f64,
}

impl Coding {
    pub fn new(view: usize, is_texture: bool, qp: i32, encode: &Encode) -> Self {
        let (preset, scale) =
            (encode.preset.clone().unwrap_or("medium".into()), encode.scale.filter(|_| !is_texture).unwrap_or(1.0));
        Self { view, is_texture, qp, preset, intra_period: encode.intra_period.unwrap_or(24), scale }
    }

    pub fn path(&self, task: &Task, folder: &Path) -> std::path::PathBuf {
        folder.join(FOLDER).join(format!(
            "{}_{}.hevc",
            task.views[self.view].name,
            if self.is_texture { "texture" } else { "depth" }
        ))
    }

    /// Writes the stream, and points the task at it.
    pub fn run(&self, task: &mut Task, folder: &Path, threads: usize) -> Result<()> {
        let (path, meaning, view) = (self.path(task, folder), task.meaning, &mut task.views[self.view]);
        let input = view.texture.as_mut().filter(|_| self.is_texture).unwrap_or(&mut view.depth);
        let mut reader = Reader::open(&Input {
            content: if self.is_texture { Content::Colour } else { input.content },
            ..input.clone()
        })?;
        let read = reader.format();
        let dim = [read.height, read.width].map(|n| ((n as f64 * self.scale).round() as usize).max(1)).into();
        // x265 refuses 4:2:0 at odd sizes. Depth keeps flat chroma if it had any, so that raw results keep their layout.
        let subsampled = |(height, width): (usize, usize), otherwise| {
            if height % 2 == 0 && width % 2 == 0 { Layout::YUV420 } else { otherwise }
        };
        let format = match (read.layout, reader.stored().layout) {
            (Layout::Rgb, _) => Format::new(dim, read.bits, subsampled(dim, Layout::YUV444)),
            (Layout::Yuv { .. }, _) => Format { layout: subsampled(dim, Layout::YUV444), ..read.with_dim(dim) },
            (_, Layout::YUV420) => Format { layout: subsampled(dim, Layout::Grey), ..read.with_dim(dim) },
            _ => read.with_dim(dim),
        };
        let rate = task.rate.or(reader.facts().rate).unwrap_or(DEFAULT_RATE);
        let settings =
            HevcSettings { qp: self.qp, preset: &self.preset, intra_period: self.intra_period, rate, threads };
        let mut writer =
            HevcWriter::create(&path, format, &settings).map_err(|problem| Error::file(input.name(), problem))?;
        while let Some(mut picture) = reader.next()? {
            if dim != read.dim() {
                picture =
                    meaning.to_picture(&meaning.to_image(&picture).resized(dim, Kernel::Area, Placement::Area), read);
            }
            if read.layout != Layout::Grey {
                picture = picture.converted(format).into_owned();
            }
            writer.write(&picture)?;
        }
        writer.finish()?;
        *input = Input {
            content: if read.layout == Layout::Grey { Content::Depth } else { Content::Colour },
            ..Input::new(path)
        };
        Ok(())
    }
}
