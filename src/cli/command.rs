//! Reads the arguments, and calls the subcommand.

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use super::console::{self, Console};
use super::options::parse_bytes;
use super::{compare, demo, filter, filters, probe, run, stereo, synth};
use crate::error::{Error, Result, contain};
use crate::pipeline::Machine;
use crate::simd::{Cpu, SimdLevel};

/// Repairs the depth maps of 3D video. It cleans and upsamples depth, renders stereo and virtual
/// views, and measures the gain.
#[derive(Parser)]
#[command(
    name = "depthmend",
    after_help = "Start with `depthmend demo`.\n\nExit status: 0 success, 1 failure, 2 invalid \
                  arguments or job file, 130 interrupted."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// The number of threads [default: all cores]. The results do not depend on it
    #[arg(long, global = true, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "Global")]
    threads: Option<u16>,
    /// The memory budget for the frames being processed, like 800M or 16G [default: half of the
    /// machine's memory]
    #[arg(long, global = true, value_name = "SIZE")]
    #[arg(value_parser = parse_bytes, help_heading = "Global")]
    memory: Option<u64>,
    /// The highest SIMD instruction set to use: baseline, avx2 or avx512
    #[arg(long, global = true, value_name = "LEVEL", help_heading = "Global")]
    simd: Option<SimdLevel>,
    /// Print no progress. Results, warnings and errors are still printed
    #[arg(short, long, global = true, help_heading = "Global")]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Generate a scene, code it with HEVC, clean it, render the middle view and write the reports
    Demo(demo::Arguments),
    /// Clean, upsample or convert one depth video or picture
    Filter(filter::Arguments),
    /// Run an experiment from a YAML job file: code, filter, render and score
    Run(run::Arguments),
    /// Rebuild the reports from the finished tasks in a job's output folder
    Report {
        /// The job's output folder
        folder: std::path::PathBuf,
    },
    /// Score a sequence against its reference, or measure one sequence's flicker
    Compare(compare::Arguments),
    /// Render a virtual view from textures, depth maps and cameras
    Synth(synth::Arguments),
    /// Make stereo 3D from a colour video and its depth, without a camera file
    Stereo(stereo::Arguments),
    /// Show what a file holds and how it will be read
    Probe(probe::Arguments),
    /// List the filters, or one filter's parameters
    Filters(filters::Arguments),
    /// Print the JSON Schema of job files
    Schema,
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

fn dispatch(cli: Cli) -> Result<()> {
    let machine = &Machine::new(cli.simd, cli.threads.map(usize::from), cli.memory);
    let console = &Console::new(cli.quiet);
    match cli.command {
        Command::Demo(arguments) => demo::run(arguments, machine, console),
        Command::Filter(arguments) => filter::run(arguments, machine, console),
        Command::Run(arguments) => run::run(arguments, machine, console),
        Command::Report { folder } => run::report(&folder, console),
        Command::Compare(arguments) => compare::run(arguments, machine, console),
        Command::Synth(arguments) => synth::run(arguments, machine, console),
        Command::Stereo(arguments) => stereo::run(arguments, machine, console),
        Command::Probe(arguments) => probe::run(arguments, machine, console),
        Command::Filters(arguments) => filters::run(arguments, console),
        Command::Schema => console.result(format!("{:#}", crate::job::schema())),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "depthmend", &mut script);
            console.result(String::from_utf8_lossy(&script))
        }
    }
}

/// The `depthmend` command. Not part of the library's API.
pub fn main() -> ExitCode {
    let version = format!(
        "{} (FFmpeg {}, SIMD {})",
        env!("CARGO_PKG_VERSION"),
        crate::media::ffmpeg_version(),
        Cpu::detect(None)
    );
    let cli = Cli::from_arg_matches(&Cli::command().version(version).get_matches())
        .unwrap_or_else(|error| error.exit());

    // The handler has a thread of its own, so it works whatever the others are waiting for. Nothing
    // needs an orderly stop: results get their names only when whole. Without a handler, the next
    // run clears the temporary files.
    let _ = ctrlc::set_handler(|| {
        let _held = crate::media::abandon_all();
        console::to_stderr("\ninterrupted");
        std::process::exit(130);
    });
    // Panics are caught and reported as errors.
    if std::env::var_os("RUST_BACKTRACE").is_none() {
        std::panic::set_hook(Box::new(|_| {}));
    }

    match contain(|| dispatch(cli)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console::to_stderr(format!("error: {error}"));
            ExitCode::from(if matches!(error, Error::Usage(_)) {
                2
            } else {
                1
            })
        }
    }
}
