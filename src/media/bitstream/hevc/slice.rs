//! Slice segment headers (7.3.6 and F.7.3.6): as far as `slice_qp_delta`, and of IDR pictures to
//! their end.

use std::collections::BTreeMap;

use super::nal::Nal;
use super::parameters::{Pps, References, Sps, Tail, references};
use crate::media::bitstream::bits::Bits;

/// All that the headers of one layer's slices depend on.
#[derive(Default)]
pub struct Syntax {
    pub sequences: BTreeMap<u32, Sps>,
    pub pictures: BTreeMap<u32, Pps>,
    pub idr_has_order: bool,
    pub inter_layer: InterLayer,
}

/// Whether slices predict from another layer. Only layers with at most one such are read.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum InterLayer {
    #[default]
    Never,
    Always,
    Flagged,
}

#[derive(Default)]
pub struct Slice {
    pub is_first: bool,
    /// Of its first tree block.
    pub address: usize,
    pub pps: u32,
    pub is_predicted: bool,
    /// `None` in a dependent segment, which goes on with the slice before.
    pub qp: Option<i32>,
    /// The order count modulo `max_poc_lsb`.
    pub poc: i64,
    pub max_poc_lsb: i64,
    /// The short-term pictures that are kept, relative to its order count.
    pub references: References,
    pub may_have_long_term: bool,
    /// Where an IDR slice's order count ends, and its header, in bits.
    pub idr_places: Option<[usize; 2]>,
}

impl Slice {
    pub fn parse(nal: Nal, syntax: &Syntax) -> Option<Self> {
        let bits = &mut nal.bits();
        let is_first = bits.flag()?;
        bits.take(nal.is_random_access().into())?;
        let pps = syntax.pictures.get(&bits.unsigned(63)?)?;
        let sps = syntax
            .sequences
            .get(&pps.sps)
            .filter(|sps| !sps.screen_content)?;
        let mut slice = Self {
            is_first,
            pps: pps.id,
            max_poc_lsb: 1 << sps.log2_max_poc_lsb,
            may_have_long_term: sps.long_term.is_some(),
            ..Self::default()
        };

        if !is_first {
            let is_dependent = pps.dependent_slices && bits.flag()?;
            slice.address = bits.index(sps.tree_blocks)?;
            if is_dependent {
                return Some(slice);
            }
        }
        slice.read_own_fields(bits, nal, syntax, sps, pps)?;
        Some(slice)
    }

    fn read_own_fields(
        &mut self,
        bits: &mut Bits,
        nal: Nal,
        syntax: &Syntax,
        sps: &Sps,
        pps: &Pps,
    ) -> Option<()> {
        bits.take(pps.extra_bits)?;
        // B, P and I slices have two, one and no reference lists.
        let lists = 2 - bits.unsigned(2)? as usize;
        bits.take(u32::from(pps.output_flag) + 2 * u32::from(sps.format.separate_planes))?;
        // A second view's random access pictures predict from the first view, but inherit no past.
        self.is_predicted = lists > 0 && !nal.is_random_access();

        if !nal.is_idr() || syntax.idr_has_order {
            self.poc = bits.take(sps.log2_max_poc_lsb)?.into();
        }
        let order_end = bits.position;
        let mut available = 0;
        let mut temporal_motion = false;
        if !nal.is_idr() {
            self.references = short_term(bits, sps)?;
            available = self.references.iter().filter(|(_, used)| *used).count()
                + long_term_used(bits, sps)?;
            temporal_motion = sps.temporal_motion && bits.flag()?;
        }
        available += usize::from(match syntax.inter_layer {
            InterLayer::Flagged => bits.flag()?,
            other => other == InterLayer::Always,
        });

        let offset_flags =
            u32::from(sps.sample_adaptive_offset) * (1 + u32::from(sps.format.has_chroma()));
        let has_offsets = bits.take(offset_flags)? != 0;
        if lists > 0 {
            skip_prediction(bits, sps, pps, lists, available, temporal_motion)?;
        }
        self.qp = Some(Some(pps.qp + bits.signed()?).filter(|qp| (-48..=51).contains(qp))?);

        if nal.is_idr() && syntax.idr_has_order {
            skip_tail(bits, &pps.tail, has_offsets)?;
            self.idr_places = Some([order_end, bits.position]);
        }
        Some(())
    }
}

fn short_term(bits: &mut Bits, sps: &Sps) -> Option<References> {
    if bits.flag()? {
        Some(sps.short_term[bits.index(sps.short_term.len())?].clone())
    } else {
        references(bits, &sps.short_term, true)
    }
}

/// The fields after the QP.
fn skip_tail(bits: &mut Bits, tail: &Tail, has_offsets: bool) -> Option<()> {
    bits.skip_codes(2 * u32::from(tail.has_chroma_offsets))?;
    bits.take(tail.has_offset_list.into())?;
    let mut skips_deblocking = tail.skips_deblocking;
    if tail.may_override_deblocking && bits.flag()? {
        skips_deblocking = bits.flag()?;
        bits.skip_codes(if skips_deblocking { 0 } else { 2 })?;
    }
    bits.take((tail.filters_across_slices && (has_offsets || !skips_deblocking)).into())?;

    let entry_points = if tail.has_entry_points {
        bits.unsigned(1 << 16)?
    } else {
        0
    };
    if entry_points > 0 {
        let width = bits.unsigned(31)? + 1;
        bits.take(entry_points * width)?;
    }
    let extension_bytes = if tail.has_extension {
        bits.unsigned(256)?
    } else {
        0
    };
    bits.take(8 * extension_bytes).map(drop)
}

/// How many long-term pictures it predicts from.
fn long_term_used(bits: &mut Bits, sps: &Sps) -> Option<usize> {
    let Some(listed) = &sps.long_term else {
        return Some(0);
    };
    let from_list = if listed.is_empty() {
        0
    } else {
        bits.unsigned(32)?
    };
    let mut used = 0;
    for i in 0..from_list + bits.unsigned(32)? {
        used += usize::from(if i < from_list {
            listed[bits.index(listed.len())?]
        } else {
            bits.take(sps.log2_max_poc_lsb + 1)? & 1 == 1
        });
        let has_cycle = bits.take(1)?;
        bits.skip_codes(has_cycle)?;
    }
    Some(used)
}

/// The fields of P and B slices.
fn skip_prediction(
    bits: &mut Bits,
    sps: &Sps,
    pps: &Pps,
    lists: usize,
    available: usize,
    temporal_motion: bool,
) -> Option<()> {
    let mut counts = pps.default_references[..lists].to_vec();
    if bits.flag()? {
        counts = (0..lists)
            .map(|_| Some(bits.unsigned(15)? + 1))
            .collect::<Option<_>>()?;
    }
    for &count in counts
        .iter()
        .filter(|_| pps.list_modification && available > 1)
    {
        if bits.flag()? {
            (0..count).try_for_each(|_| bits.index(available).map(drop))?;
        }
    }

    bits.take(u32::from(lists == 2) + u32::from(pps.cabac_init))?;
    if temporal_motion {
        let collocated = usize::from(lists == 2 && !bits.flag()?);
        bits.skip_codes((counts[collocated] > 1).into())?;
    }

    if pps.weighted[lists - 1] {
        bits.skip_codes(1 + u32::from(sps.format.has_chroma()))?;
        for &count in &counts {
            let luma = bits.take(count)?;
            let chroma = if sps.format.has_chroma() {
                bits.take(count)?
            } else {
                0
            };
            bits.skip_codes(2 * luma.count_ones() + 4 * chroma.count_ones())?;
        }
    }
    bits.skip_codes(1)
}
