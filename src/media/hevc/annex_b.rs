//! Cuts a byte stream with start codes (Annex B) into one packet a picture.

use std::io::Read;

use memchr::memmem;

use super::Nal;
use crate::limits;

const START: &[u8] = &[0, 0, 1];

/// Whether a file begins with a start code and a parameter set, delimiter or SEI of HEVC's base layer.
pub fn is_annex_b(head: &[u8]) -> bool {
    let zeros = head.iter().take_while(|&&byte| byte == 0).count();
    zeros >= 2 && matches!(head[zeros..], [1, 0x40 | 0x42 | 0x44 | 0x46 | 0x4e, 1, ..])
}

pub(super) fn split(packet: &[u8]) -> impl Iterator<Item = Nal<'_>> {
    let starts: Vec<usize> = memmem::find_iter(packet, START).chain([packet.len()]).collect();
    (1..starts.len()).filter_map(move |i| Nal::new(&packet[starts[i - 1] + START.len()..starts[i]]))
}

pub struct AccessUnits {
    stream: Box<dyn Read + Send>,
    buffer: Vec<u8>,
    /// Where in the buffer the next packet begins.
    start: usize,
}

impl AccessUnits {
    pub fn new(stream: Box<dyn Read + Send>) -> Self {
        Self { stream, buffer: Vec::new(), start: 0 }
    }

    pub fn next(&mut self) -> Result<Option<Vec<u8>>, String> {
        let (mut searched, mut has_slice) = (0, false);
        let length = loop {
            let unit = &self.buffer[self.start..];
            let found = memmem::find(&unit[searched..], START).map(|at| searched + at);
            if let Some((at, header)) = found.and_then(|at| Some((at, unit.get(at + 3..at + 6)?))) {
                // 7.4.2.4.4: what may only come at the start of an access unit.
                let nal = Nal(header);
                let begins =
                    matches!(nal.kind(), 32..=35 | 39 | 41..=44 | 48..=55) || nal.is_slice() && header[2] & 0x80 != 0;
                if has_slice && begins && nal.layer() == 0 {
                    break at;
                }
                (searched, has_slice) = (at + 3, has_slice || nal.is_slice());
                continue;
            }
            searched = found.unwrap_or(unit.len().saturating_sub(2).max(searched));
            if unit.len() > limits::PACKET_BYTES {
                return Err("has a picture of more than 1 GiB, so it is corrupt; get a whole copy".into());
            }
            self.buffer.drain(..std::mem::take(&mut self.start));
            let read = self.stream.by_ref().take(1 << 16).read_to_end(&mut self.buffer);
            if read.map_err(|error| format!("cannot be read on: {error}; check its drive"))? == 0 {
                if !has_slice && split(&self.buffer).any(|nal| nal.kind() < 36) {
                    return Err("ends in the headers of a picture, so it is cut short; get a whole copy".into());
                }
                break self.buffer.len();
            }
        };
        self.start += length;
        Ok((length > 0).then(|| self.buffer[self.start - length..self.start].to_vec()))
    }

    /// The number of pictures, and whether a decoder is sure to show them all. Faults are left for the decoding.
    pub fn count(mut self) -> (usize, bool) {
        let (mut pictures, mut certain) = (0, true);
        loop {
            match self.next() {
                Ok(Some(unit)) => {
                    let slice = split(&unit).find(|nal| nal.is_slice() && nal.layer() == 0);
                    // Leading pictures are dropped only when the stream does not begin with an IDR picture.
                    certain &= pictures > 0 || slice.is_some_and(|nal| matches!(nal.kind(), 19 | 20));
                    pictures += usize::from(slice.is_some());
                }
                end => return (pictures, certain && end.is_ok()),
            }
        }
    }
}
