//! `depthmend probe`

use std::path::PathBuf;

use serde_json::json;

use super::console::Console;
use super::options::Reading;
use crate::error::Result;
use crate::frame::{Layout, flat};
use crate::media::{DEFAULT_RATE, Reader};

#[derive(clap::Args)]
pub struct Arguments {
    /// Any input that `filter` takes. All of it is decoded, so faults show here
    input: PathBuf,
    /// Print JSON, with each frame's QP
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Reading,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<()> {
    let mut reader = Reader::open(&arguments.reading.input(&arguments.input))?;
    let (mut qps, mut low, mut high) = (Vec::new(), u16::MAX, 0);
    while let Some(picture) = reader.next()? {
        qps.push(picture.qp);
        (low, high) = flat(&picture.planes[0]).iter().fold((low, high), |(low, high), &v| (low.min(v), high.max(v)));
    }
    let (facts, stored, is_depth) = (reader.facts(), reader.stored(), reader.format().layout == Layout::Grey);
    facts.warnings.iter().for_each(|warning| console.warn(warning));
    let fps = |(numerator, denominator): (u32, u32)| f64::from(numerator) / f64::from(denominator);
    let kbps =
        facts.coded_bytes.map(|bytes| bytes as f64 * 8e-3 * fps(facts.rate.unwrap_or(DEFAULT_RATE)) / qps.len() as f64);
    let (qp_range, range) = (
        qps.iter().flatten().min().zip(qps.iter().flatten().max()),
        if stored.full_range { "full" } else { "limited" },
    );
    let layers = facts.layers.len().max(1);
    if arguments.json {
        return console.result(format!("{:#}", json!({
            "container": facts.container, "codec": facts.codec, "width": stored.width, "height": stored.height, "bits": stored.bits,
            "pix_fmt": stored.pix_fmt(), "content": if is_depth { "depth" } else { "colour" }, "range": range, "matrix": stored.matrix,
            "frames": qps.len(), "fps": facts.rate.map(fps), "kbps": kbps, "layers": layers, "samples": [low, high],
            "qp": qp_range, "frame_qps": qps, "warnings": facts.warnings,
        })));
    }
    let content = match (is_depth, stored.layout) {
        (true, Layout::Grey) => "depth or grey".to_owned(),
        (true, Layout::Rgb) => "depth or grey, stored as RGB".to_owned(),
        (true, _) => "depth or grey: the luma plane, never rescaled".to_owned(),
        (false, Layout::Rgb) => "colour".to_owned(),
        (false, _) => format!("colour, {range} range, {}", format!("{:?}", stored.matrix).replace("Bt", "BT.")),
    };
    let lines = [
        ("file", format!("{} in {}", facts.codec, facts.container)),
        ("format", stored.to_string()),
        ("read as", content),
        (
            "frames",
            format!(
                "{}{}",
                qps.len(),
                facts.rate.map(|rate| format!(" at {:.5} fps", fps(rate).to_string())).unwrap_or_default()
            ),
        ),
        ("samples", format!("{low} to {high}")),
        (
            "QP",
            qp_range.map_or("unknown; give --qp to `filter`".into(), |(low, high)| {
                if low == high { low.to_string() } else { format!("{low} to {high}") }
            }),
        ),
        ("bitrate", kbps.map_or("-".into(), |kbps| format!("{kbps:.1} kbit/s"))),
        ("layers", if layers > 1 { format!("{layers}; only the base layer is read") } else { "1".into() }),
    ];
    console.result(lines.map(|(name, value)| format!("{name:9}{value}")).join("\n"))
}
