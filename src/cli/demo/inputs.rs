//! Writes what the demo's job and the recipes in `configs/` read.

use std::path::Path;

use super::pictures::{picture, save_png};
use crate::error::Result;
use crate::frame::{Format, Kernel, Layout, Picture, Placement};
use crate::media::{DEFAULT_RATE, Output, Staged, Style, Writer, jpeg};
use crate::scene;

const VIEWS: [u8; 3] = [1, 3, 5];

pub fn write(folder: &Path, dim: (usize, usize), frames: usize) -> Result<()> {
    for view in VIEWS {
        write_view(folder, view, dim, frames)?;
    }
    Staged::write(&folder.join("cameras.cfg"), cameras(dim, frames).as_bytes())?;
    write_stills(folder, dim)
}

fn write_view(folder: &Path, view: u8, dim: (usize, usize), frames: usize) -> Result<()> {
    let open = |name: &str| {
        let output = Output::file(&folder.join(format!("{name}{view}.y4m")))?;
        Writer::create(&output, Style::at(DEFAULT_RATE))
    };
    let mut textures = open("texture")?;
    let mut depths = open("depth")?;
    let mut flickering = open("flickering")?;

    let camera = scene::camera(view.into(), dim);
    for frame in 0..frames {
        let (texture, depth) = scene::render(&camera, dim, frame);
        textures.write(&Picture::from_channels(
            &texture.channels,
            Format::new(dim, 8, Layout::YUV420),
        ))?;
        depths.write(&picture(&depth))?;
        flickering.write(&picture(&scene::flickering(
            &depth,
            frame + 1000 * usize::from(view),
        )))?;
    }
    Staged::commit(
        [textures.finish()?, depths.finish()?, flickering.finish()?]
            .into_iter()
            .flatten()
            .collect(),
    )
}

/// The rig, in HTM's format.
fn cameras(dim: (usize, usize), frames: usize) -> String {
    let [near, far] = scene::Z_RANGE;
    let last = frames - 1;
    let rows = VIEWS.map(|view| {
        let camera = scene::camera(view.into(), dim);
        let position = f64::from(view) * scene::BASELINE;
        format!(
            "{view} 0 {last} {} {position:.2} {} {near} {far}\n",
            camera.focal[0], camera.centre[0]
        )
    });
    "# ViewNum StartFrame EndFrame FocalLength Position CShift ZNear ZFar\n".to_owned()
        + &rows.concat()
}

fn write_stills(folder: &Path, dim: (usize, usize)) -> Result<()> {
    let (photo, depth) = scene::render(&scene::camera(1.0, dim), dim, 0);
    let drawing = scene::clip_art(dim);
    Staged::write(&folder.join("clip-art.jpg"), &jpeg(&picture(&drawing), 14)?)?;

    let sensor = Picture::new(
        Format::new(dim, 16, Layout::Grey),
        vec![scene::sensed(&depth)],
    );
    save_png(&folder.join("sensor.png"), &sensor)?;

    let dusk = [0.9, 0.62, 0.4];
    let stills = [
        ("photo-noisy", scene::degraded(&photo, [1.0; 3], 13.0, 1)),
        ("depth-noisy", scene::degraded(&depth, [1.0; 3], 10.0, 2)),
        ("no-flash", scene::degraded(&photo, dusk, 0.0, 0)),
        ("no-flash-noisy", scene::degraded(&photo, dusk, 16.0, 3)),
        ("mosaic", scene::mosaic(&photo)),
        (
            "depth-small",
            depth.resized((dim.0 / 4, dim.1 / 4), Kernel::Area, Placement::Area),
        ),
        ("clip-art", drawing),
        ("photo", photo),
        ("depth", depth),
    ];
    for (name, image) in stills {
        save_png(&folder.join(format!("{name}.png")), &picture(&image))?;
    }
    Ok(())
}
