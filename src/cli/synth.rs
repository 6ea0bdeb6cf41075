//! `depthmend synth`

use std::path::PathBuf;

use super::console::Console;
use super::options::{Pair, Reading, TextureFormat, Unknown, ViewOutput, keep_size_to_raw_inputs};
use super::views::add_views;
use crate::cameras::Rig;
use crate::error::Result;
use crate::pipeline::{Machine, Method, Task, Virtual};
use crate::view::Fill;

#[derive(clap::Args)]
pub struct Arguments {
    /// An HTM camera file, or MIV or RVS JSON
    #[arg(long, value_name = "FILE")]
    cameras: PathBuf,
    /// A captured view: its name in the camera file, its texture and its depth. Repeat it for
    /// any number of views
    #[arg(long, required = true, num_args = 3, value_names = ["NAME", "TEXTURE", "DEPTH"])]
    #[arg(allow_negative_numbers = true)]
    view: Vec<PathBuf>,
    /// The camera to render. With an HTM file, any view number between those listed
    #[arg(long, value_name = "NAME", allow_negative_numbers = true)]
    at: String,
    /// How to fill the pixels that no view shows
    #[arg(long, default_value = "smooth")]
    fill: Fill,
    #[command(flatten)]
    output: ViewOutput,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    pairing: Pair,
    #[command(flatten)]
    texture_format: TextureFormat,
    #[command(flatten)]
    unknown: Unknown,
}

pub fn run(arguments: Arguments, machine: &Machine, console: &Console) -> Result<()> {
    let reading = &arguments.reading;
    let mut views = Vec::new();
    add_views(
        &mut views,
        &arguments.view,
        reading,
        &arguments.texture_format,
    )?;

    let outputs = views
        .iter()
        .map(|_| None)
        .chain([Some(arguments.output.output()?)])
        .collect();
    let mut task = Task {
        views,
        rig: Some(Rig::load(&arguments.cameras)?.into()),
        virtuals: vec![Virtual {
            name: arguments.at,
            captured: None,
            fill: arguments.fill,
        }],
        methods: vec![Method {
            outputs,
            ..Method::anchor()
        }],
        meaning: arguments.unknown.meaning(),
        first_frame: reading.first_frame(),
        rate: arguments.output.writing.fps,
        pairing: arguments.pairing.pair,
        tracks: arguments.output.writing.tracks(),
        ..Task::default()
    };
    keep_size_to_raw_inputs(&mut task);
    console.run(&task, machine).map(drop)
}
