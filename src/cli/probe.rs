//! `depthmend probe`

use std::path::PathBuf;

use serde_json::json;

use super::console::Console;
use super::options::{Reading, Unknown};
use crate::analysis::{Basis, DamageEstimate};
use crate::error::Result;
use crate::frame::{Codec, Coding, Format, Layout, Meaning};
use crate::media::{DEFAULT_RATE, Facts, Listed, Rate, Reader};
use crate::pipeline::Machine;
use crate::simd::Cpu;

#[derive(clap::Args)]
pub struct Arguments {
    /// Any input that `filter` takes. All of it is decoded, so faults show here
    input: PathBuf,
    /// Print JSON, with each frame's QP
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Reading,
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
    /// Of depth, on the frame that the filters would be built on.
    judged: Option<(Basis, DamageEstimate)>,
}

fn fps((numerator, denominator): Rate) -> f64 {
    f64::from(numerator) / f64::from(denominator)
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

impl Findings {
    fn read(mut reader: Reader, meaning: Meaning, cpu: Cpu) -> Result<Self> {
        let is_depth = reader.format().layout == Layout::Grey;
        let mut qps = Vec::new();
        let mut samples: Option<[f32; 2]> = None;
        let mut judged: Option<(Basis, DamageEstimate)> = None;
        while let Some(picture) = reader.next()? {
            qps.push(picture.qp);
            let ranges = samples.into_iter().chain(picture.sample_range());
            samples = ranges.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
            if is_depth
                && judged
                    .as_ref()
                    .is_none_or(|(basis, _)| basis.is_blank && !basis.holds_for(&picture, meaning))
            {
                let basis = Basis::of(&picture, meaning);
                judged = Some((basis, basis.judge(cpu, &picture, meaning)));
            }
        }
        Ok(Self {
            facts: reader.facts(),
            stored: reader.stored(),
            is_depth,
            qps,
            samples,
            judged,
        })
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
        let judged = self.judged.as_ref().map(|(basis, estimate)| {
            json!({
                "depth": estimate.kind().name(),
                "damaged": estimate.qp.is_some(),
                "qp": estimate.qp,
                "qp_from": estimate.source(),
                "range_gain": basis.refinement(),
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
        let coding = self.judged.as_ref().map(|(basis, _)| basis.coding);
        let has_block_qps = matches!(
            coding,
            Some(Coding::Lossy {
                codec: Codec::HevcAdaptive,
                ..
            })
        );
        let blocks = if has_block_qps {
            " in the slice headers; blocks have their own"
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

        if let Some((basis, estimate)) = &self.judged {
            lines.push(("judged", estimate.to_string()));
            let narrow = format!(
                "narrow, so the filters' thresholds are {} times finer",
                basis.refinement()
            );
            lines.extend((basis.refinement() > 1.0).then_some(("range", narrow)));
        }
        lines
            .iter()
            .map(|(name, value)| format!("{name:9}{value}"))
            .collect::<Vec<_>>()
            .join("\n")
    }
}

pub fn run(arguments: Arguments, machine: &Machine, console: &Console) -> Result<()> {
    let reader = Reader::open(&arguments.reading.input(&arguments.input)?)?;
    let findings = Findings::read(reader, arguments.unknown.meaning(), machine.cpu)?;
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
