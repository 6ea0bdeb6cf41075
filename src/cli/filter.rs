//! `depthmend filter`

use std::path::{Path, PathBuf};

use super::console::Console;
use super::options::{Pair, Reading, TextureFormat, Unknown, Writing, keep_size_to_raw_inputs};
use super::scores;
use super::views::add_views;
use crate::cameras::Rig;
use crate::error::{Error, Result};
use crate::filter::Chain;
use crate::media::{Input, Output, PerUnit};
use crate::pipeline::{Machine, Method, Outcome, Task, View};
use crate::report::{Entry, RatePoint, Report, Results, Tool};

#[derive(clap::Args)]
pub struct Arguments {
    /// The depth: coded video, Y4M, a raw file, a picture, an array, a folder, a %04d pattern, or -
    /// for standard input. Any input path may end in reading options, as in a.mp4#part=right,
    /// a.mkv#track=1 or a.hevc#layer=1
    input: PathBuf,
    /// The output: a .y4m, .yuv, .gray, .mkv, .mp4, .png, .pgm, .npy, .exr or .pfm file, a %04d
    /// pattern, or - for Y4M on standard output
    #[arg(short, long)]
    output: PathBuf,
    /// Multiply float depth by N and write it as 16-bit integers. 1000 stores metres as
    /// millimetres. Unknown pixels become 0. To read such a file back, add #per_unit=N to its path
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    per_unit: Option<PerUnit>,
    /// A filter, as NAME or NAME=KEY=VALUE:KEY=VALUE. For a chain, repeat the option or separate
    /// the filters with commas. `depthmend filters` lists them
    #[arg(short, long, value_name = "SPEC", default_value = "auto")]
    filter: Vec<String>,
    /// The colour video or picture that belongs to the depth
    #[arg(long, value_name = "FILE")]
    texture: Option<PathBuf>,
    /// The camera file: HTM text, or MIV or RVS JSON. `refine` and `restore` need it to use other
    /// views
    #[arg(long, value_name = "FILE", requires = "camera")]
    cameras: Option<PathBuf>,
    /// The name of the input's camera in the camera file
    #[arg(
        long,
        value_name = "NAME",
        requires = "cameras",
        allow_negative_numbers = true
    )]
    camera: Option<String>,
    /// Another view of the scene: its name in the camera file, its texture and its depth. May be
    /// repeated
    #[arg(long, num_args = 3, value_names = ["NAME", "TEXTURE", "DEPTH"])]
    #[arg(requires_all = ["cameras", "texture"], allow_negative_numbers = true)]
    view: Vec<PathBuf>,
    /// The uncompressed depth. depthmend scores the input and the result against it, and prints the
    /// gain
    #[arg(long, value_name = "FILE")]
    reference: Option<PathBuf>,
    /// Write a .json, .csv or .html report. May be repeated
    #[arg(long, value_name = "FILE")]
    report: Vec<PathBuf>,
    /// The HEVC QP that the input was coded at [default: read from the stream; if it has none,
    /// `auto` and `restore` estimate it from the pixels]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    #[arg(value_parser = clap::value_parser!(i32).range(0..=51))]
    qp: Option<i32>,
    #[command(flatten)]
    writing: Writing,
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
    fn chain(&self, console: &Console) -> Result<Chain> {
        let chain: Chain = self.filter.join(",").parse()?;
        if self.texture.is_none() {
            chain.check_without_texture().map_err(Error::Usage)?;
        } else if !chain.uses_texture() {
            console.warn(&format!(
                "{chain} does not use the texture; `refine`, `restore`, `steady` and `mlpa` do"
            ));
        }
        if !self.view.is_empty() && !chain.uses_neighbours() {
            console.warn(&format!(
                "{chain} does not use the other views; `refine` does, and so does `restore` with \
                 its default parameters"
            ));
        }
        Ok(chain)
    }

    fn with_other_views(&self, own: View) -> Result<Vec<View>> {
        let mut views = vec![own];
        add_views(&mut views, &self.view, &self.reading, &self.texture_format)?;
        for other in &mut views[1..] {
            other.depth.qp = other.depth.qp.or(self.qp);
        }
        Ok(views)
    }

    fn task(&self, chain: Chain, output: Output) -> Result<Task> {
        let reading = &self.reading;
        let depth = Input {
            qp: self.qp,
            ..reading.shared(&self.input)
        };
        let view = View {
            name: self.camera.clone().unwrap_or_else(|| "0".into()),
            depth: depth.with_suffix().map_err(Error::Usage)?,
            texture: self
                .texture
                .as_ref()
                .map(|path| self.texture_format.input(reading, path))
                .transpose()?,
            reference: self
                .reference
                .as_ref()
                .map(|path| reading.input(path))
                .transpose()?,
            ..View::default()
        };
        let filtered = Method {
            name: "filtered".into(),
            chain,
            outputs: vec![Some(output)],
        };

        let mut task = Task {
            views: self.with_other_views(view)?,
            rig: self
                .cameras
                .as_deref()
                .map(Rig::load)
                .transpose()?
                .map(Into::into),
            serving_views: self.view.len() / 3,
            methods: self
                .reference
                .iter()
                .map(|_| Method::anchor())
                .chain([filtered])
                .collect(),
            meaning: self.unknown.meaning(),
            first_frame: reading.first_frame(),
            rate: self.writing.fps,
            pairing: self.pairing.pair,
            tracks: self.writing.tracks(),
            crops: self.report.iter().any(|path| is_page(path)),
            flicker: !self.report.is_empty(),
            lists_shots: !self.report.is_empty(),
            ..Task::default()
        };
        keep_size_to_raw_inputs(&mut task);
        task.take_raw_formats_from_cameras();
        Ok(task)
    }
}

fn is_page(report: &Path) -> bool {
    report
        .extension()
        .is_some_and(|kind| kind.eq_ignore_ascii_case("html") || kind.eq_ignore_ascii_case("htm"))
}

/// The complaint about a result that is further from the reference than its input was.
fn harm(outcome: &Outcome) -> Option<String> {
    let [before, after] = &outcome.methods[..] else {
        return None;
    };
    let loss = before.scores[0].pooled.psnr? - after.scores[0].pooled.psnr?;
    // Less would be shown as no loss.
    (loss >= 0.005).then(|| {
        format!(
            "the result is {loss:.2} dB worse than the input; keep the input, or try a gentler \
             filter than {}",
            after.chain
        )
    })
}

fn write_reports(reports: Vec<Report>, entry: &Entry) -> Result<()> {
    let tasks = || -> Box<dyn Iterator<Item = Entry>> { Box::new([entry.clone()].into_iter()) };
    let results = Results {
        title: &entry.sequence,
        tool: Tool::this(),
        tasks: &tasks,
    };
    Report::write_all(reports, &results)?;
    Ok(())
}

pub fn run(arguments: Arguments, machine: &Machine, console: &Console) -> Result<()> {
    let chain = arguments.chain(console)?;
    let output = arguments
        .writing
        .output(&arguments.output)?
        .with_per_unit(arguments.per_unit, arguments.unknown.meaning())?;
    let frames_go_to_stdout = output.is_stdout();
    let task = arguments.task(chain, output)?;

    let is_same = |report: &PathBuf, file: &Path| {
        report.exists() && report.canonicalize().ok() == file.canonicalize().ok()
    };
    task.refuse_overwriting(|file| arguments.report.iter().any(|report| is_same(report, file)))?;
    let reports = arguments
        .report
        .iter()
        .map(|path| Report::create(path))
        .collect::<Result<_>>()?;

    let mut outcome = console.run(&task, machine)?;
    if let Some(warning) = harm(&outcome) {
        console.warn(&warning);
        outcome.warnings.push(warning);
    }

    let name = task.views[0].depth.name().file_name().unwrap_or_default();
    let level = RatePoint {
        qp: arguments.qp,
        crf: None,
    };
    let entry = Entry::new(&name.to_string_lossy(), level, Some(Ok(outcome)));
    write_reports(reports, &entry)?;

    let [before, after] = &entry.outcome.methods[..] else {
        return Ok(());
    };
    let table = scores::gain_table(before.scores[0].pooled, after.scores[0].pooled);
    if frames_go_to_stdout {
        console.alert(table);
        return Ok(());
    }
    console.result(table)
}
