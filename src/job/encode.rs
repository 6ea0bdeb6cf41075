//! Codes a task's references and textures, where the job asks for that.

use std::cmp::Ordering;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::keys::Encode;
use crate::error::{Error, Result};
use crate::frame::{Format, Kernel, Layout, Meaning, Picture, Placement};
use crate::media::{
    Content, DEFAULT_RATE, Input, LossyEncoder, LossySettings, LossyWriter, RateControl, Reader,
};
use crate::pipeline::{Machine, Task, shift_up};
use crate::report::RatePoint;

/// Beside the methods' folders.
pub const FOLDER: &str = "bitstreams";
/// At a constant QP, as in the papers. Under CRF each encoder has its own.
const INTRA_PERIOD: u32 = 24;

#[derive(Serialize)]
pub struct Coding {
    view: usize,
    is_texture: bool,
    settings: LossySettings,
    scale: f64,
    bits: Option<u8>,
}

pub fn rate_control(level: RatePoint) -> Option<RateControl> {
    level
        .crf
        .map(RateControl::Crf)
        .or(level.qp.map(RateControl::Qp))
}

fn settings(encoder: LossyEncoder, control: RateControl, encode: &Encode) -> LossySettings {
    LossySettings {
        encoder,
        control,
        preset: encode.preset.clone().unwrap_or("medium".into()),
        intra_period: encode
            .intra_period
            .or(matches!(control, RateControl::Qp(_)).then_some(INTRA_PERIOD)),
    }
}

/// Fewer bits span the same range, as in MIV. More bits are a shift, as in HM.
fn at_bit_depth(mut picture: Picture, bits: u8, meaning: Meaning) -> Picture {
    let format = Format {
        bits,
        ..picture.format
    };
    match bits.cmp(&picture.format.bits) {
        Ordering::Less => picture = meaning.to_picture(&meaning.to_image(&picture), format),
        Ordering::Greater => shift_up(&mut picture, bits),
        Ordering::Equal => {}
    }
    picture
}

impl Coding {
    pub fn of_depth(view: usize, level: RatePoint, encode: &Encode) -> Option<Self> {
        let settings = settings(encode.encoder(), rate_control(level)?, encode);
        Some(Self {
            view,
            is_texture: false,
            settings,
            scale: encode.scale.unwrap_or(1.0),
            bits: encode.bits,
        })
    }

    pub fn of_texture(view: usize, qp: i32, encode: &Encode) -> Self {
        Self {
            view,
            is_texture: true,
            settings: settings(LossyEncoder::X265, RateControl::Qp(qp), encode),
            scale: 1.0,
            bits: None,
        }
    }

    pub fn path(&self, task: &Task, folder: &Path) -> PathBuf {
        let role = if self.is_texture { "texture" } else { "depth" };
        folder.join(FOLDER).join(format!(
            "{}_{role}.{}",
            task.views[self.view].name,
            self.settings.encoder.extension()
        ))
    }

    /// Writes the stream, and points the task at it.
    pub fn run(&self, task: &mut Task, folder: &Path, machine: &Machine) -> Result<()> {
        let path = self.path(task, folder);
        let meaning = self.meaning(task);
        let view = &mut task.views[self.view];
        view.depth_is_coded_here |= !self.is_texture;
        view.texture_is_coded_here |= self.is_texture;
        let input = view
            .texture
            .as_mut()
            .filter(|_| self.is_texture)
            .unwrap_or(&mut view.depth);
        let content = if self.is_texture {
            Content::Colour
        } else {
            input.content
        };
        let mut reader = Reader::open(&Input {
            content,
            ..input.clone()
        })?;

        let read = reader.format();
        let bits = self
            .coded_bits(read, meaning)
            .map_err(|problem| Error::file(input.name(), problem))?;
        let format = self.coded_format(Format { bits, ..read }, reader.stored().layout);
        let rate = task.rate.or(reader.facts().rate).unwrap_or(DEFAULT_RATE);
        let writer = LossyWriter::create(&path, format, &self.settings, rate, machine.threads);
        let mut writer = writer.map_err(|problem| Error::file(input.name(), problem))?;

        while let Some(mut picture) = reader.next()? {
            machine.cancel.check()?;
            if format.dim() != read.dim() {
                let smaller = task.meaning.to_image(&picture).resized(
                    format.dim(),
                    Kernel::Area,
                    Placement::Area,
                );
                picture = task.meaning.to_picture(&smaller, read);
            }
            picture = at_bit_depth(picture, bits, meaning);
            if read.layout != Layout::Grey {
                picture = picture.converted(format).into_owned();
            }
            writer.write(&picture)?;
        }
        writer.finish()?;

        let content = if read.layout == Layout::Grey {
            Content::Depth
        } else {
            Content::Colour
        };
        *input = Input {
            content,
            ..Input::new(path)
        };
        Ok(())
    }

    /// That of the view's samples, whose camera may say that 0 is unknown.
    fn meaning(&self, task: &Task) -> Meaning {
        let name = &task.views[self.view].name;
        let camera = task
            .rig
            .as_ref()
            .and_then(|rig| rig.real(name, task.first_frame).ok());
        let of_camera = camera.and_then(|camera| camera.zero_is_unknown.then_some(0));
        Meaning {
            invalid: task.meaning.invalid.or(of_camera),
            ..task.meaning
        }
    }

    fn coded_bits(&self, read: Format, meaning: Meaning) -> Result<u8, String> {
        let Some(bits) = self.bits.filter(|&bits| bits != read.bits) else {
            return Ok(read.bits);
        };
        if read.is_float() {
            return Err(
                "holds floats, but `bits` can scale only integers; convert it first, with \
                 `depthmend filter -f none --per-unit N`"
                    .into(),
            );
        }
        if meaning.valid_range.is_some() || meaning.invalid > Some(0) {
            return Err(format!(
                "has {} bits, and scaling it to {bits} would change which depths `invalid` and \
                 `valid_range` select; mark unknown pixels with 0, and give only `invalid: 0`",
                read.bits
            ));
        }
        Ok(bits)
    }

    /// Encoders refuse 4:2:0 at odd sizes. Depth keeps flat chroma if it had any, so that raw
    /// results keep their layout, and gets it for the encoders that cannot do without.
    fn coded_format(&self, read: Format, stored: Layout) -> Format {
        let [height, width] = [read.height, read.width]
            .map(|side| ((side as f64 * self.scale).round() as usize).max(1));
        let subsampled = |otherwise| {
            if height % 2 == 0 && width % 2 == 0 {
                Layout::YUV420
            } else {
                otherwise
            }
        };
        let layout = match (read.layout, stored) {
            (Layout::Rgb, _) => {
                return Format::new((height, width), read.bits, subsampled(Layout::YUV444));
            }
            (Layout::Yuv { .. }, _) => subsampled(Layout::YUV444),
            _ if self.settings.encoder != LossyEncoder::X265 => subsampled(Layout::YUV444),
            (_, Layout::YUV420) => subsampled(Layout::Grey),
            _ => Layout::Grey,
        };
        Format {
            layout,
            ..read.with_dim((height, width))
        }
    }
}
