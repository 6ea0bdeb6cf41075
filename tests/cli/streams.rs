//! Takes HEVC streams apart and puts them together, to make what no encoder at hand does.

/// The NAL units of an Annex B stream.
pub fn split(stream: &[u8]) -> Vec<Vec<u8>> {
    let starts: Vec<usize> = (0..stream.len())
        .filter(|&at| stream[at..].starts_with(&[0, 0, 1]))
        .chain([stream.len()])
        .collect();
    let unit = |pair: &[usize]| {
        let bytes = &stream[pair[0] + 3..pair[1]];
        bytes[..=bytes.iter().rposition(|&byte| byte != 0).unwrap()].to_vec()
    };
    starts.windows(2).map(unit).collect()
}

pub fn join<'a>(units: impl IntoIterator<Item = &'a Vec<u8>>) -> Vec<u8> {
    units
        .into_iter()
        .flat_map(|unit| [&[0, 0, 0, 1], &unit[..]].concat())
        .collect()
}

pub fn kind(unit: &[u8]) -> u8 {
    unit[0] >> 1
}

pub fn is_slice(unit: &[u8]) -> bool {
    kind(unit) < 32
}

/// The bytes for a text of ones and zeros, filled up with zeros, and escaped as in a NAL unit.
pub fn bytes(bits: &str) -> Vec<u8> {
    let bits = bits.replace([' ', '\n'], "");
    let mut bytes = Vec::new();
    for byte in bits.as_bytes().chunks(8) {
        let byte = format!("{:0<8}", std::str::from_utf8(byte).unwrap());
        let byte = u8::from_str_radix(&byte, 2).unwrap();
        if byte <= 3 && bytes.ends_with(&[0, 0]) {
            bytes.push(3);
        }
        bytes.push(byte);
    }
    bytes
}

/// What layer 1 of two is.
#[derive(Clone, Copy, PartialEq)]
pub enum Second {
    AuxiliaryDepth,
    /// Its IDR slices state an order count.
    DepthWithOrder,
    View,
    DepthOf3d,
}

/// A video parameter set for two layers of 96x64 in 4:2:0.
pub fn parameter_set(second: Second) -> Vec<u8> {
    let level = "01011101";
    let profile = |number: u8| {
        format!(
            "000 {number:05b} {} 1001 {} {level}",
            "1".repeat(32),
            "0".repeat(44)
        )
    };
    let base = format!(
        "0000 11 000001 000 1 {} {} 1 00101 011 1 000001 010 11 0 1",
        "1".repeat(16),
        profile(1)
    );
    let aligned = "1".repeat(base.replace(' ', "").len().wrapping_neg() % 8);

    // The mask, and the layer's number in two bits; then the view IDs, and whether it predicts from
    // the base layer.
    let kinds = match second {
        Second::AuxiliaryDepth | Second::DepthWithOrder => "0001 000000000000 001 0 10  0000 0 1",
        Second::View => "0100 000000000000 001 0 01  0001 0 1 1",
        Second::DepthOf3d => "1000 000000000000 001 0 01  0000 1",
    };
    let outputs = format!("0 0 1 011 1 {} 1 00 01 10", profile(6));
    let format = format!("1 {:016b} {:016b} 1 01 0000 0000 0  1 0", 96, 64);
    let order = match second {
        Second::AuxiliaryDepth => "1",
        Second::DepthWithOrder => "0",
        _ => "",
    };
    let buffers = "0 00101 00101 011 1  1 1 00 1 0  0 1";
    let bits = format!("{base} {aligned} {level} 0 {kinds} {outputs} {format} {order} {buffers}");
    [vec![0x40, 1], bytes(&bits)].concat()
}

/// An IDR slice from x265 without offsets and waves, with an order count put into its header.
fn with_order(slice: &[u8], order: u8) -> Vec<u8> {
    let bits: String = slice[2..6]
        .iter()
        .map(|byte| format!("{byte:08b}"))
        .collect();
    let (start, rest) = bits.split_at(6);
    // The QP's difference, whether to filter across slices, and the closing one.
    let length = 2 * rest.find('1').unwrap() + 3;
    let header = bytes(&format!("{start} {order:08b} {}", &rest[..length]));
    [&slice[..2], &header, &slice[2 + (6 + length).div_ceil(8)..]].concat()
}

/// Two streams of one slice a picture, as the layers of one.
pub fn layered(base: &[u8], other: &[u8], second: Second) -> Vec<u8> {
    let [base, other] = [base, other].map(split);
    let [base, other] = [&base, &other].map(|units| units.split_inclusive(|unit| is_slice(unit)));

    let mut units = Vec::new();
    // The count goes on through IDR pictures that follow each other.
    let mut order = 0;
    for (first, next) in base.zip(other) {
        units.extend(first.iter().map(|unit| {
            if kind(unit) == 32 {
                parameter_set(second)
            } else {
                unit.clone()
            }
        }));
        // A second view shares the first one's parameter sets.
        let is_own = |unit: &&Vec<u8>| is_slice(unit) || kind(unit) != 32 && second != Second::View;
        for unit in next.iter().filter(is_own) {
            let has_order = matches!(kind(unit), 19 | 20) && second != Second::AuxiliaryDepth;
            let mut unit = if has_order {
                with_order(unit, order)
            } else {
                unit.clone()
            };
            unit[1] |= 1 << 3;
            units.push(unit);
        }
        let is_idr = next.iter().any(|unit| matches!(kind(unit), 19 | 20));
        order = if is_idr && second == Second::DepthWithOrder {
            order + 1
        } else {
            0
        };
    }
    join(&units)
}
