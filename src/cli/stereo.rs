//! `depthmend stereo`

use std::path::PathBuf;

use super::console::Console;
use super::options::{
    Reading, TextureFormat, Unknown, ViewOutput, keep_size_to_raw_inputs, parse_pair,
};
use crate::analysis::{Basis, percentiles, range_in_use};
use crate::cameras::Rig;
use crate::error::{Error, Result};
use crate::filter::Chain;
use crate::frame::{Meaning, Picture};
use crate::media::{Input, Reader};
use crate::pipeline::{Machine, Method, Side, Task, View, Virtual};
use crate::view::Camera;

#[derive(clap::Args)]
pub struct Arguments {
    /// The colour video or picture
    texture: PathBuf,
    /// Its depth
    depth: PathBuf,
    /// The pixels between the eyes' pictures of the farthest and of the nearest depth, like -10:20.
    /// At 0 a thing is on the screen, and above that before it
    #[arg(long, value_name = "FAR:NEAR", value_parser = parse_disparity)]
    #[arg(allow_hyphen_values = true)]
    disparity: [f64; 2],
    /// The eye to render. The input is the other
    #[arg(long, default_value = "right")]
    eye: Side,
    /// Write both eyes, the left one on the left
    #[arg(long)]
    side_by_side: bool,
    /// A filter for the depth, as in `depthmend filter`. May be repeated
    #[arg(short, long, value_name = "SPEC", default_value = "none")]
    filter: Vec<String>,
    #[command(flatten)]
    output: ViewOutput,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    texture_format: TextureFormat,
    #[command(flatten)]
    unknown: Unknown,
}

fn parse_disparity(text: &str) -> Result<[f64; 2], String> {
    parse_pair(text)
        .filter(|&[far, near]: &[f64; 2]| -4096.0 <= far && far <= near && near <= 4096.0)
        .ok_or_else(|| {
            "write FAR:NEAR in pixels, the lesser first and within 4096 of 0, like 0:30".into()
        })
}

/// The camera that took the depth, and the 1/Z of the depth's two ends. Those are the ends of its
/// format, or the first frame's for floats and for depth that uses little of its format.
fn source_camera(depth: &Input, meaning: Meaning) -> Result<(Camera, [f64; 2])> {
    let camera = Camera::parallel(1.0, 0.0, 0.0, [1.0, f64::INFINITY]);
    let first = if depth.is_live() {
        None
    } else {
        Reader::open(depth)?.next()?
    };
    match first {
        Some(first) if first.format.is_float() => {
            let camera = camera_of_floats(camera, &first, meaning)
                .map_err(|problem| Error::file(depth.name(), problem))?;
            Ok((camera.clone(), camera.inverse_depth))
        }
        Some(first) if Basis::of(&first, meaning).refinement() > 1.0 => {
            let levels = range_in_use(&first, meaning).unwrap_or([0.0, 255.0]);
            Ok((camera, levels.map(|level| f64::from(level) / 255.0)))
        }
        _ => Ok((camera, [0.0, 1.0])),
    }
}

fn camera_of_floats(
    camera: Camera,
    first: &Picture,
    meaning: Meaning,
) -> Result<Camera, &'static str> {
    let range = percentiles(first, meaning)
        .filter(|[low, high]| low < high && (*low > 0.0 || !meaning.larger_is_farther));
    let [low, high] = range.map(|range| range.map(f64::from)).ok_or(
        "its first frame has no range of depth, or distances that are not above 0; begin later \
         with --frames, or give --invalid 0",
    )?;
    Ok(Camera {
        inverse_depth: if meaning.larger_is_farther {
            [1.0 / high, 1.0 / low]
        } else {
            [low, high]
        },
        has_inverse_floats: !meaning.larger_is_farther,
        ..camera
    })
}

/// The camera that sees the depth's two ends moved by these disparities.
fn other_eye(source: &Camera, [least, most]: [f64; 2], [far, near]: [f64; 2], eye: Side) -> Camera {
    let rightwards = if eye == Side::Right { 1.0 } else { -1.0 };
    let baseline = rightwards * (near - far) / (most - least);
    Camera {
        position: [0.0, -baseline, 0.0],
        centre: [baseline * least - rightwards * far, 0.0],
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
            captured: None,
        }],
        methods: vec![method],
        meaning: arguments.unknown.meaning(),
        first_frame: reading.first_frame(),
        beside_source: arguments.side_by_side.then_some(*eye),
        ..Task::default()
    };
    keep_size_to_raw_inputs(&mut task);

    let depth = &task.views[0].depth;
    let (source, ends) = source_camera(depth, task.meaning)?;
    let target = other_eye(&source, ends, arguments.disparity, *eye);
    task.rig = Some(Rig::pair(depth.name(), source, target).into());
    console.run(&task, machine).map(drop)
}
