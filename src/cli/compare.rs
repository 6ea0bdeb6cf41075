//! `depthmend compare`

use std::path::PathBuf;

use super::console::Console;
use super::options::{Reading, Unknown, keep_size_to_raw_inputs};
use super::scores;
use crate::error::Result;
use crate::pipeline::{Machine, Method, Task, View};

#[derive(clap::Args)]
pub struct Arguments {
    /// The original
    reference: PathBuf,
    /// The sequence to score
    test: PathBuf,
    /// Print JSON, with each frame's figures
    #[arg(long)]
    json: bool,
    /// Add IV-PSNR, the metric for rendered views
    #[arg(long)]
    iv_psnr: bool,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    unknown: Unknown,
}

pub fn run(arguments: Arguments, machine: &Machine, console: &Console) -> Result<()> {
    let Arguments {
        reference,
        test,
        reading,
        ..
    } = &arguments;
    let mut task = Task {
        views: vec![View {
            depth: reading.input(test)?,
            reference: Some(reading.input(reference)?),
            ..View::default()
        }],
        methods: vec![Method::anchor()],
        meaning: arguments.unknown.meaning(),
        as_views: arguments.iv_psnr,
        ..Task::default()
    };
    keep_size_to_raw_inputs(&mut task);

    let outcome = console.run(&task, machine)?;
    let score = &outcome.methods[0].scores[0];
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
