//! `depthmend synth`

use std::path::PathBuf;

use super::console::Console;
use super::options::{Pair, Reading, TextureFormat, Unknown, ViewOutput, keep_size_to_raw_inputs};
use super::views::add_views;
use crate::cameras::{PoseTrace, Rig};
use crate::error::{Error, Result};
use crate::media::Output;
use crate::pipeline::{Machine, Method, Task, Virtual};
use crate::view::Fill;

#[derive(clap::Args)]
pub struct Arguments {
    /// The camera file: HTM text, or MIV or RVS JSON
    #[arg(long, value_name = "FILE")]
    cameras: PathBuf,
    /// A source view: its name in the camera file, its texture and its depth. May be repeated
    #[arg(long, required = true, num_args = 3, value_names = ["NAME", "TEXTURE", "DEPTH"])]
    #[arg(allow_negative_numbers = true)]
    view: Vec<PathBuf>,
    /// The name of the camera to render. With an HTM file, any view number between the listed ones
    /// also works
    #[arg(long, value_name = "NAME", allow_negative_numbers = true)]
    at: String,
    /// Move the camera along a pose trace: a CSV file with the header X,Y,Z,Yaw,Pitch,Roll and a
    /// row for each frame. X, Y and Z are added to the camera's position, and the angles replace
    /// its rotation
    #[arg(long, value_name = "FILE")]
    pose_trace: Option<PathBuf>,
    /// Also write the rendered view's depth. It has the target camera's depth range and the first
    /// view's bit depth
    #[arg(long, value_name = "FILE")]
    depth_output: Option<PathBuf>,
    /// Also write a mask that is 255 where a source view covers the pixel, and 0 where it was
    /// filled
    #[arg(long, value_name = "FILE")]
    mask_output: Option<PathBuf>,
    /// How to fill the areas that no source view covers (disocclusions)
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

impl Arguments {
    /// For the view, its depth and its mask.
    fn outputs(&self) -> Result<[Option<Output>; 3]> {
        let lossless = |path: &Option<PathBuf>| path.as_deref().map(Output::named).transpose();
        let outputs = [
            Some(self.output.output()?),
            lossless(&self.depth_output)?,
            lossless(&self.mask_output)?,
        ];
        let absolute = |output: &Output| std::path::absolute(output.path()).ok();
        let given: Vec<&Output> = outputs.iter().flatten().collect();
        for (index, output) in given.iter().enumerate() {
            if given[..index]
                .iter()
                .any(|other| absolute(other) == absolute(output))
            {
                return Err(Error::Usage(format!(
                    "{} is given for two outputs; give each a name of its own",
                    output.path().display()
                )));
            }
        }
        Ok(outputs)
    }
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
        .chain(arguments.outputs()?)
        .collect();
    let pose_trace = arguments.pose_trace.as_deref().map(PoseTrace::load);
    let mut task = Task {
        views,
        rig: Some(Rig::load(&arguments.cameras)?.into()),
        virtuals: vec![Virtual {
            name: arguments.at,
            captured: None,
            fill: arguments.fill,
            pose_trace: pose_trace.transpose()?.map(Into::into),
            keeps_geometry: arguments.depth_output.is_some() || arguments.mask_output.is_some(),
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
    task.take_raw_formats_from_cameras();
    console.run(&task, machine).map(drop)
}
