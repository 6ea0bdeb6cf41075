//! Rewrites the NAL units of a layer that stands alone as those of a plain stream (F.10.2).

use super::nal::{Nal, VPS};
use super::parameters::Sps;

/// An IDR picture's kind less this is the matching kind of BLA picture.
const IDR_TO_BLA: u8 = 2;

/// The unit in the base layer. A VPS also loses its other layers, which a newer decoder would wait
/// for.
pub fn in_base_layer(nal: Nal) -> Vec<u8> {
    let mut bytes = nal.0.to_vec();
    bytes[0] &= !1;
    bytes[1] &= 7;
    if nal.kind() == VPS
        && let [_, _, first, second, ..] = &mut bytes[..]
    {
        *first &= !3;
        *second &= 15;
    }
    bytes
}

/// An IDR slice of a higher layer may state an order count, which one of the base layer cannot. A
/// BLA slice can, and is the same but for an empty set of references after that count. A count of
/// zero is dropped instead: FFmpeg 7.1 takes a BLA picture for a duplicate of the earlier zero.
///
/// `poc` is the picture's, and `places` are where the count and the header end. A dependent
/// segment has none, and only changes its kind.
pub fn idr_in_base_layer(
    nal: Nal,
    sps: &Sps,
    poc: i64,
    places: Option<[usize; 2]>,
) -> Option<Vec<u8>> {
    let mut bytes = in_base_layer(nal);
    if poc != 0 {
        bytes[0] -= IDR_TO_BLA << 1;
    }
    let Some([order_end, header_end]) = places else {
        return Some(bytes);
    };

    let bits = &mut nal.bits();
    let mut header: Vec<bool> = (0..header_end)
        .map(|_| bits.flag())
        .collect::<Option<_>>()?;
    match poc {
        0 => header.splice(
            order_end - sps.log2_max_poc_lsb as usize..order_end,
            Vec::new(),
        ),
        _ => header.splice(order_end..order_end, no_references(sps)),
    };
    // The header is closed by a one, and by zeros to the end of the byte.
    bits.flag()?;
    header.push(true);
    header.resize(header.len().next_multiple_of(8), false);

    bytes.truncate(2);
    for byte in header
        .chunks(8)
        .map(|bits| bits.iter().fold(0, |byte, &bit| byte << 1 | u8::from(bit)))
    {
        if byte <= 3 && bytes.ends_with(&[0, 0]) {
            bytes.push(3);
        }
        bytes.push(byte);
    }
    bytes.extend(bits.rest());
    Some(bytes)
}

/// The fields that give a picture no references. A count of zero is coded as a one.
fn no_references(sps: &Sps) -> Vec<bool> {
    let mut bits = vec![false];
    bits.extend((!sps.short_term.is_empty()).then_some(false));
    bits.extend([true, true]);
    if let Some(listed) = &sps.long_term {
        bits.extend((!listed.is_empty()).then_some(true));
        bits.push(true);
    }
    bits.extend(sps.temporal_motion.then_some(false));
    bits
}
