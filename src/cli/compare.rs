//! `depthmend compare`

use std::path::PathBuf;

use super::console::Console;
use super::options::{Pair, Reading, TextureFormat, Unknown, keep_size_to_raw_inputs, parse_pair};
use super::scores;
use crate::error::{Error, Result};
use crate::metric::Alignment;
use crate::pipeline::{Machine, Method, Task, View};

#[derive(clap::Args)]
pub struct Arguments {
    /// The reference. If you give only this file, its flicker is measured: the change from frame to
    /// frame after motion compensation
    reference: PathBuf,
    /// The sequence to score
    test: Option<PathBuf>,
    /// The colour video in which to estimate the motion, when measuring the flicker of a single
    /// file
    #[arg(long, value_name = "FILE", conflicts_with = "test")]
    texture: Option<PathBuf>,
    /// Print JSON, which includes each frame's scores
    #[arg(long)]
    json: bool,
    /// Add IV-PSNR, the metric for rendered views
    #[arg(long, requires = "test")]
    iv_psnr: bool,
    /// Add WS-PSNR, the metric for panoramas. If the panorama does not reach from pole to pole,
    /// give its latitudes, as in --ws-psnr=-60:60
    #[arg(long, value_name = "LOW:HIGH", value_parser = parse_latitudes, requires = "test")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "-90:90")]
    ws_psnr: Option<[f64; 2]>,
    /// Fit the depth's scale, or its scale and shift, to the reference before scoring. One
    /// least-squares fit covers the whole sequence
    #[arg(long, value_name = "FIT", default_value = "none", requires = "test")]
    align: Alignment,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    pairing: Pair,
    #[command(flatten)]
    texture_format: TextureFormat,
    #[command(flatten)]
    unknown: Unknown,
}

fn parse_latitudes(text: &str) -> Result<[f64; 2], String> {
    let ends = parse_pair(text)
        .filter(|&[low, high]: &[f64; 2]| -90.0 <= low && low < high && high <= 90.0);
    ends.ok_or_else(|| "write LOW:HIGH in degrees, within -90:90".into())
}

impl Arguments {
    fn view(&self) -> Result<View> {
        let reading = &self.reading;
        let texture = self
            .texture
            .as_ref()
            .map(|path| self.texture_format.input(reading, path));
        let reference = self.test.as_ref().map(|_| reading.input(&self.reference));
        Ok(View {
            depth: reading.input(self.test.as_ref().unwrap_or(&self.reference))?,
            texture: texture.transpose()?,
            reference: reference.transpose()?,
            ..View::default()
        })
    }
}

pub fn run(arguments: Arguments, machine: &Machine, console: &Console) -> Result<()> {
    let mut task = Task {
        views: vec![arguments.view()?],
        methods: vec![Method::anchor()],
        meaning: arguments.unknown.meaning(),
        as_views: arguments.iv_psnr,
        flicker: true,
        alignment: arguments.align,
        pairing: arguments.pairing.pair,
        reference_leads: true,
        latitudes: arguments
            .ws_psnr
            .map(|degrees| degrees.map(f64::to_radians)),
        ..Task::default()
    };
    keep_size_to_raw_inputs(&mut task);

    let outcome = console.run(&task, machine)?;
    let score = outcome.methods[0].scores.first().ok_or_else(|| {
        Error::Usage(format!(
            "{} has only one frame, so it has no flicker to measure; to score it against a \
             reference, give both files",
            arguments.reference.display()
        ))
    })?;
    if !arguments.json {
        return console.result(scores::table(
            &format!("{} frame(s)", outcome.frames),
            score.pooled,
        ));
    }
    let mut json = serde_json::json!(score.pooled);
    json["frames"] = outcome.frames.into();
    json["per_frame"] = serde_json::json!(score.per_frame);
    console.result(format!("{json:#}"))
}
