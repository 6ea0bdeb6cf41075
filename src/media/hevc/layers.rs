//! What a video parameter set says of a stream's layers (7.3.2.1 and F.7.3.2.1.1).

use super::parameters::skip_profile;
use crate::media::bits::Bits;

/// Whether it has depth layers of 3D-HEVC.
pub fn has_3d_depth(bits: &mut Bits) -> Option<bool> {
    let has_base = bits.take(6)? & 2 != 0;
    let more_layers = bits.take(6)?;
    let sub_layers = bits.take(20)? >> 17;
    skip_profile(bits, true, sub_layers)?;
    skip_to_extension(bits, sub_layers)?;

    if more_layers > 0 && has_base {
        skip_profile(bits, false, sub_layers)?;
    }
    // After `splitting_flag`, the first kind of scalability.
    Some(bits.take(2)? & 1 == 1)
}

/// `None` too where there is no extension, or there are buffering parameters before it.
fn skip_to_extension(bits: &mut Bits, sub_layers: u32) -> Option<()> {
    let each_sub_layer = bits.flag()?;
    bits.skip_codes(3 * if each_sub_layer { sub_layers + 1 } else { 1 })?;
    let layer_ids = bits.take(6)? + 1;
    let layer_sets = bits.unsigned(1023)?;
    bits.take(layer_sets * layer_ids)?;

    if bits.flag()? {
        let has_ticks = bits.take(65)? & 1;
        bits.skip_codes(has_ticks)?;
        bits.unsigned(0)?;
    }
    bits.flag()?.then(|| bits.align())
}
