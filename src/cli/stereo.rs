//! `depthmend stereo`

use std::path::PathBuf;

use super::console::Console;
use super::options::{
    Pair, Reading, TextureFormat, Unknown, ViewOutput, keep_size_to_raw_inputs, parse_pair,
};
use crate::cameras::Rig;
use crate::error::{Error, Result};
use crate::filter::Chain;
use crate::pipeline::{Machine, Method, RangeChoice, Side, StereoLayout, Task, View, Virtual};
use crate::view::{Camera, Fill};

#[derive(clap::Args)]
pub struct Arguments {
    /// The colour video or picture
    texture: PathBuf,
    /// The depth that belongs to it
    depth: PathBuf,
    /// The shift between the eyes, in pixels, for the farthest and the nearest depth, like -10:20.
    /// An object at 0 appears on the screen, and a positive value puts it in front
    #[arg(long, value_name = "FAR:NEAR", value_parser = parse_disparity)]
    #[arg(allow_hyphen_values = true)]
    disparity: [f64; 2],
    /// The sample values that count as farthest and nearest, like 0:255 [default: the format's full
    /// range, or each shot's own range if the depth is float or uses under a quarter of its format]
    #[arg(long, value_name = "FAR:NEAR", value_parser = parse_depth_range)]
    #[arg(allow_hyphen_values = true)]
    depth_range: Option<[f32; 2]>,
    /// The eye to render. The input is used as the other eye
    #[arg(long, default_value = "right")]
    eye: Side,
    /// How to pack both eyes into one frame [default: write only the rendered eye]
    #[arg(long)]
    layout: Option<StereoLayout>,
    /// The same as --layout sbs
    #[arg(long, conflicts_with = "layout")]
    side_by_side: bool,
    /// A filter for the depth, as in `depthmend filter`. May be repeated
    #[arg(short, long, value_name = "SPEC", default_value = "none")]
    filter: Vec<String>,
    /// How to fill the areas that the input does not show (disocclusions)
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

fn parse_disparity(text: &str) -> Result<[f64; 2], String> {
    parse_pair(text)
        .filter(|&[far, near]: &[f64; 2]| -4096.0 <= far && far <= near && near <= 4096.0)
        .ok_or_else(|| {
            "write FAR:NEAR in pixels, like 0:30; FAR must not exceed NEAR, and both must be \
             from -4096 to 4096"
                .into()
        })
}

fn parse_depth_range(text: &str) -> Result<[f32; 2], String> {
    parse_pair(text)
        .filter(|&[far, near]: &[f32; 2]| far != near && !far.is_nan() && near.is_finite())
        .ok_or_else(|| "write FAR:NEAR as two different sample values, like 0:255".into())
}

impl Arguments {
    fn layout(&self) -> Option<StereoLayout> {
        self.layout
            .or(self.side_by_side.then_some(StereoLayout::Sbs))
    }

    /// The order of `--depth-range`'s ends has to agree with which way the depth runs.
    fn range_choice(&self) -> Result<RangeChoice> {
        let Some([far, near]) = self.depth_range else {
            return Ok(RangeChoice::ByShot);
        };
        match (far > near, self.unknown.meaning().larger_is_farther) {
            (true, false) => Err(Error::Usage(format!(
                "--depth-range {far}:{near} says that larger samples are farther; if that is \
                 right, add --larger-is-farther; otherwise write {near}:{far}"
            ))),
            (false, true) => Err(Error::Usage(format!(
                "--depth-range is FAR:NEAR, so with --larger-is-farther write {near}:{far}"
            ))),
            _ => Ok(RangeChoice::Fixed([far, near])),
        }
    }
}

/// The camera that sees the levels 0 and 255 of the `source` moved by these disparities.
fn other_eye(source: &Camera, [far, near]: [f64; 2], eye: Side) -> Camera {
    let rightwards = if eye == Side::Right { 1.0 } else { -1.0 };
    Camera {
        position: [0.0, -rightwards * (near - far), 0.0],
        centre: [-rightwards * far, 0.0],
        ..source.clone()
    }
}

pub fn run(arguments: Arguments, machine: &Machine, console: &Console) -> Result<()> {
    let Arguments { reading, eye, .. } = &arguments;
    let view = View {
        depth: reading.input(&arguments.depth)?,
        texture: Some(
            arguments
                .texture_format
                .input(reading, &arguments.texture)?,
        ),
        ..View::default()
    };
    let method = Method {
        chain: arguments.filter.join(",").parse::<Chain>()?,
        outputs: vec![None, Some(arguments.output.output()?)],
        ..Method::anchor()
    };
    let mut task = Task {
        views: vec![view],
        virtuals: vec![Virtual {
            name: "other eye".into(),
            fill: arguments.fill,
            ..Virtual::default()
        }],
        methods: vec![method],
        meaning: arguments.unknown.meaning(),
        first_frame: reading.first_frame(),
        rate: arguments.output.writing.fps,
        pairing: arguments.pairing.pair,
        tracks: arguments.output.writing.tracks(),
        layout: arguments.layout().map(|layout| (layout, *eye)),
        depth_range: Some(arguments.range_choice()?),
        ..Task::default()
    };
    keep_size_to_raw_inputs(&mut task);

    let depth = &task.views[0].depth;
    let source = Camera::parallel(1.0, 0.0, 0.0, [1.0, f64::INFINITY]);
    let target = other_eye(&source, arguments.disparity, *eye);
    task.rig = Some(Rig::pair(depth.name(), source, target).into());
    console.run(&task, machine).map(drop)
}
