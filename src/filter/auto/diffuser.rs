//! Runs the gate and the passes down a band of a frame.
//!
//! Each pass follows a row of blocks behind the one before it, so the rows being worked on stay in
//! cache. A band also runs over the rows that can reach it, and so equals the whole frame bit for
//! bit.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::LazyLock;

use ndarray::Array2;

use super::cells::{self, CELL};
use super::fixed::{BLOCK, FixedSample, Strip};
use super::passes::{self, Pass, SETTINGS, Spread};
use crate::analysis::qp_estimation::DamageEstimate;
use crate::frame::{from_bands, row};
use crate::network::{Network, Rows, Weights};
use crate::simd::{Cpu, Simd, vectorized};

static WEIGHTS: LazyLock<Weights> = LazyLock::new(|| Weights::built_in(include_bytes!("gate.bin")));

/// The rows of blocks within which all passes together move depth up or down.
const REACH: usize = 1;
/// Rows of blocks from the one that the gate reads, up to four ahead, to the one that the last pass
/// finishes, which is six behind.
const IN_FLIGHT: usize = 11;

/// The size of coding errors at a QP, relative to QP 36.
pub fn unit(qp: i32) -> f32 {
    ((qp.clamp(6, 51) - 36) as f32 / 10.0).exp2()
}

pub struct Diffuser {
    pub(super) gate: Network,
    unit: f32,
}

impl Diffuser {
    /// `None` where there is no damage to undo.
    pub fn new(estimate: &DamageEstimate) -> Option<Self> {
        let unit = unit(estimate.qp?);
        Some(Self {
            gate: Network::new(&WEIGHTS, cells::CHANNELS, estimate.context()),
            unit,
        })
    }

    /// `plane` plus `share` of the change that the diffusion makes.
    pub fn apply<T: FixedSample>(&self, cpu: Cpu, plane: &Array2<T>, share: f32) -> Array2<T> {
        from_bands(plane.dim(), |top, out| {
            self.band(cpu, plane, share, top, out)
        })
    }

    fn band<T: FixedSample>(
        &self,
        cpu: Cpu,
        plane: &Array2<T>,
        share: f32,
        top: usize,
        out: &mut [T],
    ) {
        let (height, width) = plane.dim();
        let wanted = top..top + out.len() / width;
        let all_blocks = (height.div_ceil(BLOCK), width.div_ceil(BLOCK));
        let blocks = (top / BLOCK).saturating_sub(REACH)
            ..all_blocks.0.min(wanted.end.div_ceil(BLOCK) + REACH);

        let input = RefCell::new(Input::new(plane, self.unit));
        let measure = |block, inputs: &mut [i16]| {
            vectorized!(cpu, s => input.borrow_mut().measure(s, block, inputs));
        };
        let mut gate = Rows::new(cpu, &self.gate, all_blocks, measure);
        let mut work = Work::new(all_blocks.1, blocks.clone());

        for lead in blocks.start..blocks.end + work.delay() {
            if lead < blocks.end {
                let outputs = gate.output(lead);
                let settings = work.settings.row_mut(lead);
                vectorized!(cpu, _ => passes::settings(outputs, self.unit, settings));
            }
            let Input { depth, spans, .. } = &mut *input.borrow_mut();
            let Some(finished) = work.advance(cpu, lead, depth, spans) else {
                continue;
            };

            for y in (finished * BLOCK..(finished + 1) * BLOCK).filter(|y| wanted.contains(y)) {
                let out = &mut out[(y - top) * width..][..width];
                vectorized!(cpu, _ => add_change(row(plane, y), depth.row(y, 0), share, out));
            }
        }
    }
}

/// The plane in fixed point, taken in as the gate asks for it. The gate reads ahead of the passes,
/// so it sees rows that they have not changed yet.
struct Input<'a, T> {
    plane: &'a Array2<T>,
    unit: f32,
    depth: Strip<i16>,
    spans: Strip<u16>,
    loaded_rows: usize,
}

impl<'a, T: FixedSample> Input<'a, T> {
    fn new(plane: &'a Array2<T>, unit: f32) -> Self {
        let width = plane.ncols().next_multiple_of(BLOCK);
        let rows = IN_FLIGHT * BLOCK;
        Self {
            plane,
            unit,
            depth: Strip::new(rows, width),
            spans: Strip::new(rows, width),
            loaded_rows: 0,
        }
    }

    #[inline(always)]
    fn measure<S: Simd>(&mut self, s: S, block: usize, inputs: &mut [i16]) {
        let top = block * BLOCK;
        for y in self.loaded_rows.max(top.saturating_sub(1))..=top + BLOCK {
            self.depth
                .load(y, row(self.plane, y.min(self.plane.nrows() - 1)));
        }
        self.loaded_rows = top + BLOCK + 1;

        for top in [top, top + CELL] {
            cells::measure(s, &self.depth, top, self.unit, &mut self.spans, inputs);
        }
    }
}

/// The passes over some rows of blocks.
struct Work {
    blocks: Range<usize>,
    passes: Vec<Pass>,
    settings: Strip<u16>,
    spread: Spread,
}

impl Work {
    fn new(blocks_across: usize, blocks: Range<usize>) -> Self {
        let width = blocks_across * BLOCK;
        let settings = Strip::new(IN_FLIGHT, blocks_across * SETTINGS);
        Self {
            blocks,
            passes: Pass::all(width),
            settings,
            spread: Spread::new(width),
        }
    }

    /// A pass that looks down needs the next row of blocks from the pass before.
    fn delay(&self) -> usize {
        self.passes.iter().filter(|pass| pass.link.dy > 0).count()
    }

    /// Moves every pass on by a row of blocks, once row `lead` has its settings. Gives the row that
    /// is now finished.
    fn advance(
        &mut self,
        cpu: Cpu,
        lead: usize,
        depth: &mut Strip<i16>,
        spans: &Strip<u16>,
    ) -> Option<usize> {
        let mut block = lead;
        for pass in &mut self.passes {
            block = block.checked_sub(usize::from(pass.link.dy > 0))?;
            if self.blocks.contains(&block) {
                let rows = block * BLOCK..(block + 1) * BLOCK;
                vectorized!(cpu, _ => pass.spread(self.settings.row(block, 0), &mut self.spread));
                let end = self.blocks.end * BLOCK;
                vectorized!(cpu, _ => pass.run(depth, spans, &self.spread, rows, end));
            }
        }
        Some(block)
    }
}

#[inline(always)]
fn add_change<T: FixedSample>(levels: &[T], diffused: &[i16], share: f32, out: &mut [T]) {
    let half_withheld = ((1.0 - share) * 32767.0) as i16;
    for ((out, &level), &diffused) in out.iter_mut().zip(levels).zip(diffused) {
        let change = diffused.saturating_sub(level.fixed());
        let withheld = ((i32::from(change).wrapping_mul(half_withheld.into()) >> 16) as i16) << 1;
        *out = level.moved(change.wrapping_sub(withheld));
    }
}
