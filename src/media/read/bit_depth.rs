//! Samples that fill only part of their words, at the low or the high end.

use crate::frame::{Picture, flat};

/// The bit depths that are commonly stored in 16-bit words.
const COMMON_BITS: [u8; 2] = [10, 12];

/// Takes the stated bits from the low or the high end of each word, whichever the first samples
/// show.
pub(crate) struct Narrowing {
    bits: u8,
    spare: u8,
    /// Unknown while all samples have been zero.
    is_aligned_high: Option<bool>,
}

impl Narrowing {
    /// `None` if the samples fill their words.
    pub(crate) fn new(bits: u8, word_bits: u8) -> Option<Self> {
        (bits < word_bits).then(|| Self {
            bits,
            spare: word_bits - bits,
            is_aligned_high: None,
        })
    }

    /// Only the first `planes` planes are checked.
    pub(crate) fn apply(&mut self, picture: &mut Picture, planes: usize) -> Result<(), String> {
        let checked = &picture.planes[..planes];
        let largest = checked.iter().flat_map(flat).copied().max().unwrap_or(0);
        let fits_low = largest >> self.bits == 0;
        if largest > 0 {
            self.is_aligned_high.get_or_insert(!fits_low);
        }

        let is_aligned_high = self.is_aligned_high == Some(true);
        let fits = if is_aligned_high {
            checked
                .iter()
                .all(|plane| is_widened(flat(plane), self.bits, self.spare))
        } else {
            fits_low
        };
        if !fits {
            return Err(format!(
                "has samples up to {largest} that are not {}-bit values aligned low or high; \
                 correct `bits`",
                self.bits
            ));
        }

        if is_aligned_high {
            for plane in &mut picture.planes {
                plane.mapv_inplace(|sample| sample >> self.spare);
            }
        }
        Ok(())
    }
}

/// Whether the low `spare` bits are what widening from `bits` leaves: zeros, or the top bits again
/// give or take one.
fn is_widened(samples: &[u16], bits: u8, spare: u8) -> bool {
    let low = |v: u16| v & ((1 << spare) - 1);
    samples.iter().all(|&v| low(v) == 0) || samples.iter().all(|&v| low(v).abs_diff(v >> bits) <= 1)
}

/// A hint that 16-bit words hold fewer bits.
pub(crate) fn spare_bits(picture: &Picture) -> Option<String> {
    if picture.format.bits != 16 {
        return None;
    }
    let samples = flat(&picture.planes[0]);
    let largest = *samples.iter().max()?;
    if samples.iter().all(|&sample| sample == largest) {
        return None;
    }

    if let Some(bits) = COMMON_BITS.into_iter().find(|bits| largest >> bits == 0) {
        return Some(format!("its samples would fit {bits} bits"));
    }
    let bits = COMMON_BITS
        .into_iter()
        .find(|&bits| is_widened(samples, bits, 16 - bits))?;
    Some(format!("it looks like {bits} bits aligned high"))
}
