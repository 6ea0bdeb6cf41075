//! The start of a Matroska file.

/// FFmpeg ends a cut Matroska file without an error, but the header states the length.
pub fn stated_length(head: &[u8]) -> Option<u64> {
    const HEADER: [u8; 4] = [0x1a, 0x45, 0xdf, 0xa3];
    const SEGMENT: [u8; 4] = [0x18, 0x53, 0x80, 0x67];
    let header = element_length(head, HEADER)?;
    let rest = head.get(usize::try_from(header).ok()?..)?;
    Some(header + element_length(rest, SEGMENT)?)
}

/// The length of the element that `bytes` begin with, if it has this ID and states its size.
fn element_length(bytes: &[u8], id: [u8; 4]) -> Option<u64> {
    let rest = bytes.strip_prefix(&id)?;
    // The size's first byte tells how many bytes it has. All ones mean that it is unknown.
    let width = 1 + rest.first()?.leading_zeros().min(7) as usize;
    let mask = (1u64 << (7 * width)) - 1;
    let size = rest
        .get(..width)?
        .iter()
        .fold(0, |size, &byte| size << 8 | u64::from(byte))
        & mask;
    (size != mask).then_some((id.len() + width) as u64 + size)
}
