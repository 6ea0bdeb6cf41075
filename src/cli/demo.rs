//! `depthmend demo`

use std::path::{Path, PathBuf};

use ndarray::{Axis, concatenate};

use super::console::Console;
use crate::error::{Error, Result};
use crate::frame::{Format, Image, Kernel, Layout, Picture, Placement, Plane};
use crate::media::{DEFAULT_RATE, Input, Output, Reader, Staged, Writer, jpeg, parse_size, png_bytes, require_x265};
use crate::pipeline::{Machine, no_threads};
use crate::scene;

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder to fill. The jobs in configs/ read it as ../demo
    #[arg(short, long, value_name = "DIR", default_value = "demo")]
    output: PathBuf,
    /// The scene's size, at least 64x64
    #[arg(long, value_name = "WxH", default_value = "640x360", value_parser = parse_size)]
    size: (usize, usize),
    /// How many frames it has
    #[arg(long, value_name = "N", default_value_t = 8, value_parser = clap::value_parser!(u16).range(1..=300))]
    length: u16,
}

const JOB: &str = include_str!("demo.yaml");

fn picture(image: &Image) -> Picture {
    Picture::from_channels(
        &image.channels,
        Format::new(image.dim(), 8, if image.channels.len() == 1 { Layout::Grey } else { Layout::Rgb }),
    )
}

fn save_png(path: &Path, image: &Image) -> Result<()> {
    Staged::write(path, &png_bytes(&picture(image)).map_err(|error| Error::writing(path, error))?)
}

fn write_inputs(folder: &Path, dim: (usize, usize), frames: usize) -> Result<()> {
    let mut cameras = "# ViewNum StartFrame EndFrame FocalLength Position CShift ZNear ZFar\n".to_owned();
    for view in [1u8, 3, 5] {
        let (camera, [near, far]) = (scene::camera(view.into(), dim), scene::Z_RANGE);
        cameras += &format!(
            "{view} 0 {} {} {:.2} {} {near} {far}\n",
            frames - 1,
            camera.focal[0],
            f64::from(view) * scene::BASELINE,
            camera.centre[0]
        );
        let open = |name: &str| {
            Writer::create(&Output::file(&folder.join(format!("{name}{view}.y4m")))?, Layout::Grey, DEFAULT_RATE)
        };
        let (mut textures, mut depths) = (open("texture")?, open("depth")?);
        for (texture, depth) in (0..frames).map(|frame| scene::render(&camera, dim, frame)) {
            textures.write(&Picture::from_channels(&texture.channels, Format::new(dim, 8, Layout::YUV420)))?;
            depths.write(&picture(&depth))?;
        }
        Staged::commit([textures.finish()?, depths.finish()?].into_iter().flatten().collect())?;
    }
    Staged::write(&folder.join("cameras.cfg"), cameras.as_bytes())?;

    let ((photo, depth), drawing, dusk) =
        (scene::render(&scene::camera(1.0, dim), dim, 0), scene::clip_art(dim), [0.9, 0.62, 0.4]);
    Staged::write(&folder.join("clip-art.jpg"), &jpeg(&picture(&drawing), 14)?)?;
    let sensor = Picture::new(Format::new(dim, 16, Layout::Grey), vec![scene::sensed(&depth)]);
    Staged::write(&folder.join("sensor.png"), &png_bytes(&sensor).map_err(|error| Error::writing(folder, error))?)?;
    let stills = [
        ("photo-noisy", scene::degraded(&photo, [1.0; 3], 13.0, 1)),
        ("depth-noisy", scene::degraded(&depth, [1.0; 3], 10.0, 2)),
        ("no-flash", scene::degraded(&photo, dusk, 0.0, 0)),
        ("no-flash-noisy", scene::degraded(&photo, dusk, 16.0, 3)),
        ("mosaic", scene::mosaic(&photo)),
        ("clip-art", drawing),
        ("photo", photo),
        ("depth", depth),
    ];
    stills.iter().try_for_each(|(name, image)| save_png(&folder.join(format!("{name}.png")), image))
}

/// Depth above the view rendered from it, for each method side by side, enlarged where a pole, the wall and the ball meet.
fn write_comparison(folder: &Path) -> Result<()> {
    let panel = |method: &str, view: &str| -> Result<Vec<Plane>> {
        let mut reader = Reader::open(&Input::new(folder.join(format!("scene/qp41/{method}/{view}.y4m"))))?;
        let channels = reader.next()?.map(|picture| picture.channels()).unwrap_or_default();
        let (height, width) = reader.format().dim();
        let (rows, columns) = (height * 13 / 24..height * 19 / 24, width * 35 / 128..width * 57 / 128);
        let part = Image::new(
            (0..3)
                .map(|c| channels[c % channels.len()].slice(ndarray::s![rows.clone(), columns.clone()]).to_owned())
                .collect(),
        );
        let mut enlarged = part.resized((3 * rows.len(), 3 * columns.len()), Kernel::Nearest, Placement::Area).channels;
        for plane in &mut enlarged {
            plane.slice_mut(ndarray::s![-3.., ..]).fill(255.0);
            plane.slice_mut(ndarray::s![.., -3..]).fill(255.0);
        }
        Ok(enlarged)
    };
    let join = |axis: usize, parts: Vec<Vec<Plane>>| -> Vec<Plane> {
        let channel = |c: usize| {
            concatenate(Axis(axis), &parts.iter().map(|part| part[c].view()).collect::<Vec<_>>())
                .expect("panels have one size")
        };
        (0..3).map(|c| channel(c).as_standard_layout().into_owned()).collect()
    };
    let columns = ["coded", "plat-ad-i", "restore"]
        .iter()
        .map(|method| Ok(join(0, vec![panel(method, "1")?, panel(method, "3")?])))
        .collect::<Result<_>>()?;
    save_png(&folder.join("before-after.png"), &Image::new(join(1, columns)))
}

pub fn run(Arguments { output, size, length }: Arguments, machine: Machine, console: &Console) -> Result<()> {
    if size.0.min(size.1) < 64 {
        return Err(Error::Usage("the demo's --size must be at least 64x64".into()));
    }
    require_x265().map_err(Error::Failed)?;
    console.status(format!("Generating a scene in {}", output.join("input").display()));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(machine.threads).build().map_err(no_threads)?;
    pool.install(|| write_inputs(&output.join("input"), size, length.into()))?;
    Staged::write(&output.join("demo.yaml"), JOB.as_bytes())?;
    super::run::run(super::run::Arguments::of(output.join("demo.yaml")), machine, console)?;
    pool.install(|| write_comparison(&output))?;
    console.result(format!(
        "Picture: {} (QP 41: coded, plat-ad-i, restore; depth above, rendered view below)",
        output.join("before-after.png").display()
    ))
}
