//! `depthmend filter`

use std::path::PathBuf;

use super::console::{Console, aligned};
use super::options::{Reading, TextureFormat, Unknown};
use crate::error::{Error, Result};
use crate::filter::Chain;
use crate::media::{Input, Output};
use crate::metric::Pooled;
use crate::pipeline::{Machine, Method, Task, View};
use crate::report::{Entry, Report, Results, Tool};

#[derive(clap::Args)]
pub struct Arguments {
    /// Coded video, Y4M, raw samples, a picture, a folder or %04d pattern of pictures, or - for standard input
    input: PathBuf,
    /// A .y4m, .yuv, .gray, .mkv, .png or .pgm file, a %04d pattern, or - for Y4M on standard output
    #[arg(short, long)]
    output: PathBuf,
    /// A filter, as NAME or NAME=KEY=VALUE:KEY=VALUE. Repeat it for a chain. See `depthmend filters`
    #[arg(short, long, value_name = "SPEC", default_value = "auto")]
    filter: Vec<String>,
    /// The colour view that goes with the depth, for the filters that use one
    #[arg(long, value_name = "FILE")]
    texture: Option<PathBuf>,
    /// The uncompressed input. Prints the gain
    #[arg(long, value_name = "FILE")]
    reference: Option<PathBuf>,
    /// Write a .json, .csv or .html report. May be repeated
    #[arg(long, value_name = "FILE")]
    report: Vec<PathBuf>,
    /// The QP that the input was coded at [default: each frame's, from the HEVC stream]
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = clap::value_parser!(i32).range(0..=51))]
    qp: Option<i32>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    texture_format: TextureFormat,
    #[command(flatten)]
    unknown: Unknown,
}

/// A table with a row for each set of figures. The last may be a `gain`.
pub fn score_table(rows: &[(&str, Pooled)]) -> String {
    let line = |(name, p): &(&str, Pooled)| {
        let figures = [
            (p.psnr, 3),
            (p.pooled_psnr, 3),
            (p.ssim, 5),
            (p.iss, 3),
            (p.mad, 4),
            (p.bad_pixels.map(|share| 100.0 * share), 2),
        ];
        let show = |(figure, digits): (Option<f64>, usize)| {
            figure.map_or(
                "-".into(),
                |v| if *name == "gain" { format!("{v:+.digits$}") } else { format!("{v:.digits$}") },
            )
        };
        [name.to_string()].into_iter().chain(figures.map(show)).chain(p.iv_psnr.map(|v| show((Some(v), 3)))).collect()
    };
    let header = ["", "PSNR", "pooled PSNR", "SSIM", "ISS", "MAD", "bad %"]
        .into_iter()
        .chain(rows[0].1.iv_psnr.map(|_| "IV-PSNR"));
    aligned(&[header.map(String::from).collect()].into_iter().chain(rows.iter().map(line)).collect::<Vec<_>>())
}

pub fn run(arguments: Arguments, machine: Machine, console: &Console) -> Result<()> {
    let Arguments { input, reading, .. } = &arguments;
    let (chain, output): (Chain, _) = (arguments.filter.join(",").parse()?, Output::named(&arguments.output)?);
    match &arguments.texture {
        None => chain.check_without_texture().map_err(Error::Usage)?,
        Some(_) if !chain.uses_texture() => {
            console.warn(&format!("{chain} does not use the texture; `restore` and `mlpa` do"))
        }
        Some(_) => {}
    }
    let view = View {
        name: "0".into(),
        depth: Input { qp: arguments.qp, ..reading.input(input) },
        texture: arguments.texture.as_ref().map(|path| arguments.texture_format.input(reading, path)),
        reference: arguments.reference.as_ref().map(|path| reading.input(path)),
        ..View::default()
    };
    let (to_stdout, filtered) =
        (output.is_stdout(), Method { name: "filtered".into(), chain, outputs: vec![Some(output)] });
    let task = Task {
        views: vec![view],
        methods: arguments.reference.iter().map(|_| Method::anchor()).chain([filtered]).collect(),
        meaning: arguments.unknown.meaning(),
        first_frame: reading.first_frame(),
        crops: arguments.report.iter().any(|path| {
            path.extension().is_some_and(|kind| !kind.eq_ignore_ascii_case("json") && !kind.eq_ignore_ascii_case("csv"))
        }),
        ..Task::default()
    };
    task.refuse_overwriting(|file| {
        arguments.report.iter().any(|report| report.exists() && report.canonicalize().ok() == file.canonicalize().ok())
    })?;
    let reports = arguments.report.iter().map(|path| Report::create(path)).collect::<Result<_>>()?;
    let title = task.views[0].depth.name().file_name().unwrap_or_default().to_string_lossy();
    let entry = Entry::new(&title, arguments.qp, Some(Ok(console.run(&task, machine)?)));
    Report::write_all(
        reports,
        &Results { title: &title, tool: Tool::this(), tasks: &|| Box::new([entry.clone()].into_iter()) },
    )?;
    let [before, after] = &entry.outcome.methods[..] else { return Ok(()) };
    let (before, after) = (before.scores[0].pooled, after.scores[0].pooled);
    let table = score_table(&[("before", before), ("after", after), ("gain", after.minus(before))]);
    // Standard output may be carrying the frames.
    if !to_stdout {
        return console.result(table);
    }
    console.alert(table);
    Ok(())
}
