//! `depthmend probe`

use std::path::PathBuf;

use serde_json::json;

use super::console::Console;
use super::options::{Reading, TextureFormat, Unknown};
use crate::analysis::{DamageEstimate, FactSet, ShotFacts};
use crate::error::{Error, Result};
use crate::frame::{Codec, Format, Layout, Meaning, Picture};
use crate::media::{Content, DEFAULT_RATE, Facts, Input, Listed, Reader, fps};
use crate::pipeline::{Machine, ShotLog, ShotSummary};
use crate::sequence::{Driver, Extras, ViewFrame};

#[derive(clap::Args)]
pub struct Arguments {
    /// Any input that `filter` accepts. The whole file is decoded, so decoding errors are reported
    /// too
    input: PathBuf,
    /// The colour video that belongs to the depth. It helps to detect cuts, and `probe` tests
    /// whether it matches the depth
    #[arg(long, value_name = "FILE")]
    texture: Option<PathBuf>,
    /// Print JSON, which includes each frame's QP
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    texture_format: TextureFormat,
    #[command(flatten)]
    unknown: Unknown,
}

/// What reading all of an input shows.
struct Findings {
    facts: Facts,
    stored: Format,
    is_depth: bool,
    qps: Vec<Option<i32>>,
    /// The least and the greatest that are finite.
    samples: Option<[f32; 2]>,
    shots: ShotLog,
    first_frame: usize,
}

fn described(
    key: &str,
    Listed {
        number,
        kind,
        about,
        refusal,
    }: &Listed,
) -> String {
    match refusal {
        Some(refusal) => format!("{number}: {kind}, {about}; it {refusal}"),
        None => format!("{number}: {kind}, {about}; read it with #{key}={number}"),
    }
}

/// The texture's next frame, which must be there.
fn next_texture(texture: &mut Reader) -> Result<Picture> {
    let problem = "has fewer frames than the depth; limit both with --frames";
    let picture = texture.next()?;
    picture.ok_or_else(|| Error::file(texture.input().name(), problem))
}

impl Findings {
    fn read(
        mut reader: Reader,
        mut texture: Option<Reader>,
        meaning: Meaning,
        machine: &Machine,
    ) -> Result<Self> {
        let is_depth = reader.format().layout == Layout::Grey;
        let extras = Extras {
            facts: Some(if is_depth {
                FactSet::ALL
            } else {
                FactSet::NONE
            }),
            ..Extras::default()
        };
        let mut driver = Driver::new(machine.cpu, Vec::new(), 0, extras);
        let pool = machine.pool()?;
        let mut qps = Vec::new();
        let mut samples: Option<[f32; 2]> = None;
        let mut shots = ShotLog::default();
        while let Some(picture) = reader.next()? {
            qps.push(picture.qp);
            let ranges = samples.into_iter().chain(picture.sample_range());
            samples = ranges.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);

            let colours = texture.as_mut().map(next_texture).transpose()?;
            let frame = ViewFrame::new(picture.into(), colours.map(Into::into), None, meaning);
            driver.push(vec![frame], Some(&pool));
            while let Some(window) = driver.pop(false) {
                shots.add(&window.current()[0].analysis);
            }
        }
        Ok(Self {
            facts: reader.facts(),
            stored: reader.stored(),
            is_depth,
            qps,
            samples,
            shots,
            first_frame: 0,
        })
    }

    /// The conclusions on the longest shot of depth.
    fn judged(&self) -> Option<(&ShotFacts, &DamageEstimate)> {
        let facts = self.shots.main_facts()?;
        Some((facts, facts.damage.as_ref()?))
    }

    fn shot_list(&self) -> Vec<ShotSummary> {
        self.shots.summaries(0, &["0"], self.first_frame)
    }

    fn kbps(&self) -> Option<f64> {
        let fps = fps(self.facts.rate.unwrap_or(DEFAULT_RATE));
        self.facts
            .coded_bytes
            .map(|bytes| bytes as f64 * 8e-3 * fps / self.qps.len() as f64)
    }

    fn qp_range(&self) -> Option<(&i32, &i32)> {
        self.qps
            .iter()
            .flatten()
            .min()
            .zip(self.qps.iter().flatten().max())
    }

    fn range(&self) -> &'static str {
        if self.stored.full_range {
            "full"
        } else {
            "limited"
        }
    }

    fn samples_json(&self) -> serde_json::Value {
        if self.stored.is_float() {
            return json!(self.samples);
        }
        json!(self.samples.map(|range| range.map(|sample| sample as u16)))
    }

    fn json(&self) -> serde_json::Value {
        let judged = self.judged().map(|(facts, estimate)| {
            json!({
                "depth": estimate.kind().name(),
                "damaged": estimate.qp.is_some(),
                "qp": estimate.qp,
                "qp_from": estimate.source(),
                "range_gain": facts.stretch.refinement,
            })
        });
        json!({
            "container": self.facts.container,
            "codec": self.facts.codec,
            "width": self.stored.width,
            "height": self.stored.height,
            "bits": self.stored.bits,
            "pix_fmt": self.stored.pix_fmt(),
            "content": if self.is_depth { "depth" } else { "colour" },
            "range": self.range(),
            "matrix": self.stored.matrix,
            "frames": self.qps.len(),
            "fps": self.facts.rate.map(fps),
            "kbps": self.kbps(),
            "layers": self.facts.layers.len().max(1),
            "layer_list": self.facts.layers,
            "track_list": self.facts.tracks,
            "samples": self.samples_json(),
            "qp": self.qp_range(),
            "frame_qps": self.qps,
            "judged": judged,
            "shots": self.shot_list(),
            "warnings": self.facts.warnings,
        })
    }

    fn content(&self) -> String {
        match (self.is_depth, self.stored.layout) {
            (true, Layout::Grey) => "depth or grey".to_owned(),
            (true, Layout::Rgb) => "depth or grey, stored as RGB".to_owned(),
            (true, _) => "depth or grey: the luma plane, never rescaled".to_owned(),
            (false, Layout::Rgb) => "colour".to_owned(),
            (false, _) => format!(
                "colour, {} range, {}",
                self.range(),
                format!("{:?}", self.stored.matrix).replace("Bt", "BT.")
            ),
        }
    }

    fn qp(&self) -> String {
        let codec = self.judged().and_then(|(facts, _)| facts.coding.codec());
        let has_block_qps = codec == Some(Codec::HevcAdaptive);
        let blocks = if has_block_qps {
            " in the slice headers; blocks have their own QPs"
        } else {
            ""
        };
        match self.qp_range() {
            Some((low, high)) if low == high => format!("{low}{blocks}"),
            Some((low, high)) => format!("{low} to {high}{blocks}"),
            None => "no HEVC QP".into(),
        }
    }

    fn text(&self) -> String {
        let rate = self
            .facts
            .rate
            .map(|rate| format!(" at {:.5} fps", fps(rate).to_string()));
        let mut lines = vec![
            (
                "file",
                format!("{} in {}", self.facts.codec, self.facts.container),
            ),
            ("format", self.stored.to_string()),
            ("read as", self.content()),
            (
                "frames",
                format!("{}{}", self.qps.len(), rate.unwrap_or_default()),
            ),
            (
                "samples",
                self.samples.map_or("none finite".into(), |[low, high]| {
                    format!("{low} to {high}")
                }),
            ),
            ("QP", self.qp()),
            (
                "bitrate",
                self.kbps()
                    .map_or("-".into(), |kbps| format!("{kbps:.1} kbit/s")),
            ),
            ("layers", self.facts.layers.len().max(1).to_string()),
        ];
        for (name, all) in [("layer", &self.facts.layers), ("track", &self.facts.tracks)] {
            if all.len() > 1 {
                lines.extend(all.iter().map(|listed| (name, described(name, listed))));
            }
        }

        if let Some((facts, estimate)) = self.judged() {
            lines.push(("judged", estimate.to_string()));
            let narrow = format!(
                "narrow, so the filters' thresholds are {} times finer",
                facts.stretch.refinement
            );
            lines.extend((facts.stretch.refinement > 1.0).then_some(("range", narrow)));
        }
        lines.extend(
            self.shot_list()
                .iter()
                .map(|shot| ("shot", shot.to_string())),
        );
        lines
            .iter()
            .map(|(name, value)| format!("{name:9}{value}"))
            .collect::<Vec<_>>()
            .join("\n")
    }
}

pub fn run(arguments: Arguments, machine: &Machine, console: &Console) -> Result<()> {
    let reading = &arguments.reading;
    let reader = Reader::open(&reading.input(&arguments.input)?)?;
    let open_texture = |path: &PathBuf| {
        Reader::open(&Input {
            content: Content::Colour,
            ..arguments.texture_format.input(reading, path)?
        })
    };
    let texture = arguments.texture.as_ref().map(open_texture).transpose()?;
    let findings = Findings {
        first_frame: reading.first_frame(),
        ..Findings::read(reader, texture, arguments.unknown.meaning(), machine)?
    };
    findings
        .facts
        .warnings
        .iter()
        .for_each(|warning| console.warn(warning));
    console.result(if arguments.json {
        format!("{:#}", findings.json())
    } else {
        findings.text()
    })
}
