//! The conclusions that a small network draws from the evidence. `scripts/train/judge.py` trains
//! it.

use std::fmt;
use std::sync::LazyLock;

use super::evidence;
use crate::frame::{Codec, Coding, Image};
use crate::network::{Network, ONE, Rows, Weights};
use crate::simd::Cpu;
use crate::table::look_up;

static WEIGHTS: LazyLock<Weights> =
    LazyLock::new(|| Weights::built_in(include_bytes!("judge.bin")));

/// Below this QP, most errors are a single level, and no filter finds them.
const MIN_QP: i32 = 8;
/// The same where the QP is a guess. Depth that was never coded rarely looks as coarse as this.
const MIN_GUESSED_QP: i32 = 14;
/// A frame with a shorter side holds too few blocks to show their grid.
const MIN_SIDE: usize = 32;

/// The pixels overrule the QP of predicted pictures if they look coarser by this much. A guess is
/// rarely more than 3 too high.
const MIN_OVERRULING_GAP: i32 = 6;
/// A later frame overrules the estimate if its guessed QP, or the odds of its kind, differ by this.
const CLEAR_GUESS_CHANGE: i32 = 8;
const CLEAR_ODDS_CHANGE: f32 = 0.6;

/// QP, and the share of a correction that is made. The finer the coding, the more of what looks
/// like damage is real detail.
const SHARE_TABLE: [[f32; 2]; 3] = [[14.0, 0.75], [26.0, 0.9], [36.0, 1.0]];
/// A further share, where the QP is a guess. A low guess may be of depth that was never coded.
const GUESSED_SHARE_TABLE: [[f32; 2]; 2] = [[14.0, 0.4], [28.0, 0.85]];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DepthKind {
    /// Rendered or measured, with edges one pixel wide.
    Sharp,
    /// From stereo matching.
    Estimated,
    /// From a network, or enlarged.
    Soft,
    Sensor,
}

impl DepthKind {
    const ALL: [Self; 4] = [Self::Sharp, Self::Estimated, Self::Soft, Self::Sensor];

    pub fn name(self) -> &'static str {
        ["sharp", "estimated", "soft", "sensor"][self as usize]
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct DamageEstimate {
    pub coding: Coding,
    /// The constant HEVC QP that does as much damage. `None` when there is no damage worth
    /// filtering.
    pub qp: Option<i32>,
    /// The QP that the pixels suggest, however low.
    guessed_qp: i32,
    /// How likely each kind is.
    odds: [f32; 4],
    /// All of this, as the filters' networks take it.
    context: Vec<f32>,
}

fn hints(coding: Coding, qp: Option<i32>, bits: u8) -> [f32; 7] {
    let is = |wanted| f32::from(coding.codec() == Some(wanted));
    [
        qp.map_or(0.0, |qp| (qp - 30) as f32 / 12.0),
        f32::from(coding.equivalent_qp().is_none()),
        is(Codec::HevcAdaptive),
        is(Codec::Avc),
        is(Codec::Vp9),
        is(Codec::Av1),
        f32::from(bits > 8),
    ]
}

fn infer(cpu: Cpu, inputs: &[f32]) -> Vec<f32> {
    let network = Network::new(&WEIGHTS, WEIGHTS.inputs, &[]);
    let fill = |_, row: &mut [i16]| {
        row.iter_mut()
            .zip(inputs)
            .for_each(|(to, from)| *to = (from * ONE).round() as i16)
    };
    Rows::new(cpu, &network, (1, 1), fill)
        .output(0)
        .iter()
        .map(|&value| f32::from(value) / ONE)
        .collect()
}

impl DamageEstimate {
    pub fn of(cpu: Cpu, image: &Image, coding: Coding, bits: u8) -> Self {
        let (evidence, dim) = (evidence::gather(image), image.dim());
        let by_stream = Self::from_evidence(cpu, &evidence, dim, coding, bits);
        let Coding::Predicted { .. } = coding else {
            return by_stream;
        };
        let by_pixels = Self::from_evidence(cpu, &evidence, dim, Coding::Unknown, bits);
        let is_far_coarser = by_pixels.qp >= Some(by_stream.qp.unwrap_or(0) + MIN_OVERRULING_GAP);
        if is_far_coarser { by_pixels } else { by_stream }
    }

    fn from_evidence(
        cpu: Cpu,
        evidence: &[f32],
        dim: (usize, usize),
        coding: Coding,
        bits: u8,
    ) -> Self {
        let told = coding.equivalent_qp().map(|qp| qp.clamp(0, 51));
        let outputs = infer(cpu, &[evidence, &hints(coding, told, bits)].concat());
        let guessed = (16.0 * outputs[0]).round().clamp(0.0, 51.0) as i32;
        let total: f32 = outputs[1..5].iter().map(|logit| logit.exp()).sum();
        let odds = std::array::from_fn(|kind| outputs[1 + kind].exp() / total);

        let shows_grid = dim.0.min(dim.1) >= MIN_SIDE;
        let qp = match coding {
            Coding::Lossless => None,
            Coding::Unknown => Some(guessed).filter(|&qp| shows_grid && qp >= MIN_GUESSED_QP),
            _ => told.filter(|&qp| qp >= MIN_QP),
        };
        let context = [&hints(coding, qp, bits)[..], &odds, &outputs[5..7]].concat();
        Self {
            coding,
            qp,
            guessed_qp: guessed,
            odds,
            context,
        }
    }

    /// For a blank frame, whose pixels tell nothing of its coding.
    pub fn without_guess(self) -> Self {
        Self {
            qp: self.qp.filter(|_| self.coding != Coding::Unknown),
            guessed_qp: 0,
            ..self
        }
    }

    /// Whether a later frame's estimate differs by more than estimates of one shot do.
    pub fn clearly_differs(&self, new: &Self) -> bool {
        let is_guessed = self.coding == Coding::Unknown && self.qp.or(new.qp).is_some();
        let has_other_qp =
            is_guessed && (self.guessed_qp - new.guessed_qp).abs() >= CLEAR_GUESS_CHANGE;
        has_other_qp
            || self.source() != new.source()
            || new.odds_of(new.kind()) - self.odds_of(new.kind()) > CLEAR_ODDS_CHANGE
    }

    pub fn kind(&self) -> DepthKind {
        DepthKind::ALL
            .into_iter()
            .max_by(|&a, &b| self.odds_of(a).total_cmp(&self.odds_of(b)))
            .unwrap_or(DepthKind::Sharp)
    }

    /// How much of a correction to make. Holding a little back costs next to nothing where the
    /// correction is right, and saves much where it is wrong.
    pub(crate) fn share(&self) -> f32 {
        let qp = self.qp.unwrap_or(0) as f32;
        let by_qp = look_up(&SHARE_TABLE, qp)[1];
        if self.coding == Coding::Unknown {
            look_up(&GUESSED_SHARE_TABLE, qp)[1] * by_qp
        } else {
            by_qp
        }
    }

    pub(crate) fn odds_of(&self, kind: DepthKind) -> f32 {
        self.odds[kind as usize]
    }

    pub(crate) fn context(&self) -> &[f32] {
        &self.context
    }

    /// Where the conclusion on the coding comes from.
    pub fn source(&self) -> &'static str {
        match self.coding {
            Coding::Unknown => "pixels",
            Coding::Given(_) => "given",
            _ => "stream",
        }
    }
}

impl fmt::Display for DamageEstimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} depth, ", self.kind().name())?;
        match (self.qp, self.coding) {
            (None, Coding::Lossless) => f.write_str("coded without loss; left as it is"),
            (None, Coding::Unknown) => f.write_str("with no sign of coding; left as it is"),
            (None, _) => f.write_str("coded too finely to improve; left as it is"),
            (Some(qp), Coding::Unknown) => write!(
                f,
                "damaged about as by HEVC at QP {qp}, going by the pixels"
            ),
            (Some(qp), Coding::Given(_)) => {
                write!(f, "damaged about as by HEVC at QP {qp}, as given")
            }
            (Some(qp), _) => write!(
                f,
                "damaged about as by HEVC at QP {qp}, going by the stream"
            ),
        }
    }
}
