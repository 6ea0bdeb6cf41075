//! `depthmend demo`

mod comparison;
mod inputs;
mod pictures;

use std::path::PathBuf;

use super::console::Console;
use super::run;
use crate::error::{Error, Result};
use crate::media::{LossyEncoder, Staged, parse_size};
use crate::pipeline::Machine;

#[derive(clap::Args)]
pub struct Arguments {
    /// The output folder. The example jobs in configs/ expect it at ../demo
    #[arg(short, long, value_name = "DIR", default_value = "demo")]
    output: PathBuf,
    /// The scene's size, at least 64x64
    #[arg(long, value_name = "WxH", default_value = "640x360", value_parser = parse_size)]
    size: (usize, usize),
    /// The number of frames
    #[arg(long, value_name = "N", default_value_t = 8)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=300))]
    length: u16,
}

const JOB: &str = include_str!("job.yaml");

pub fn run(
    Arguments {
        output,
        size,
        length,
    }: Arguments,
    machine: &Machine,
    console: &Console,
) -> Result<()> {
    if size.0.min(size.1) < 64 {
        return Err(Error::Usage(
            "the demo's --size must be at least 64x64".into(),
        ));
    }
    LossyEncoder::X265.require().map_err(Error::Failed)?;
    let pool = machine.pool()?;

    let input = output.join("input");
    console.status(format!("Generating a scene in {}", input.display()));
    pool.install(|| inputs::write(&input, size, length.into()))?;

    let job = output.join("demo.yaml");
    Staged::write(&job, JOB.as_bytes())?;
    run::run(run::Arguments::of(job), machine, console)?;

    let picture = output.join("before-after.png");
    pool.install(|| pictures::save_png(&picture, &comparison::draw(&output)?))?;
    console.result(format!(
        "Picture: {} (left to right: coded at QP 41, plat-ad-i, refine, ground truth; each depth \
         map is above its view)",
        picture.display()
    ))
}
