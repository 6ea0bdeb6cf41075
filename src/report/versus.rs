//! Compares two codings of one scene at equal bitrate, each with the method that suits it best.

use std::fmt;

use serde::Serialize;

use super::curves::Sequence;
use crate::metric::bd_psnr;
use crate::pipeline::Against;

#[derive(Serialize)]
struct Side {
    sequence: String,
    method: String,
}

#[derive(Serialize)]
pub struct Contest {
    against: Against,
    #[serde(flatten)]
    own: Side,
    versus: Side,
    /// In dB, over the other side and over that sequence unfiltered.
    bd_psnr: Option<f64>,
    bd_psnr_over_coded: Option<f64>,
}

/// The method with the greatest gain over the sequence's own anchor.
fn best_method(sequence: &Sequence, methods: usize, kind: Against) -> usize {
    let gain = |method: usize| -> f64 {
        sequence
            .points
            .iter()
            .filter_map(|point| point.gain(method, kind))
            .sum()
    };
    (0..methods)
        .rev()
        .max_by(|&a, &b| gain(a).total_cmp(&gain(b)))
        .unwrap_or(0)
}

fn contest(pair: [&Sequence; 2], methods: &[&str], kind: Against) -> Contest {
    let best = pair.map(|sequence| best_method(sequence, methods.len(), kind));
    let [own, versus] = [0, 1].map(|side| Side {
        sequence: pair[side].name.clone(),
        method: methods[best[side]].into(),
    });
    let lead = |method| bd_psnr(&pair[1].curve(method, kind), &pair[0].curve(best[0], kind));
    Contest {
        against: kind,
        own,
        versus,
        bd_psnr: lead(best[1]),
        bd_psnr_over_coded: lead(0),
    }
}

pub fn contests(sequences: &[Sequence], methods: &[&str], kinds: &[Against]) -> Vec<Contest> {
    let pairs = sequences.iter().filter_map(|own| {
        let name = own.versus.as_ref()?;
        Some([own, sequences.iter().find(|other| other.name == *name)?])
    });
    pairs
        .flat_map(|pair| kinds.iter().map(move |&kind| contest(pair, methods, kind)))
        .collect()
}

impl fmt::Display for Contest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { own, versus, .. } = self;
        write!(f, "{} at equal bitrate: ", self.against.title())?;
        let Some((over_best, over_coded)) = self.bd_psnr.zip(self.bd_psnr_over_coded) else {
            return write!(
                f,
                "the bitrates of {} and {} overlap too little to compare; add QPs.",
                own.sequence, versus.sequence
            );
        };
        write!(
            f,
            "{} with {} is {over_best:+.2} dB against {} with {}, and {over_coded:+.2} dB \
             against the latter without a filter.",
            own.sequence, own.method, versus.sequence, versus.method
        )
    }
}
