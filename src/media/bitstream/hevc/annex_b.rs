//! Cuts a byte stream with start codes (Annex B) into one packet a picture.

use std::io::BufRead;

use memchr::memmem;

use super::nal::{END_OF_SEQUENCE, Nal, START_CODE, split};
use crate::limits;

/// Whether a file begins with a start code and a parameter set, delimiter or SEI of HEVC's base
/// layer.
pub fn is_annex_b(head: &[u8]) -> bool {
    let zeros = head.iter().take_while(|&&byte| byte == 0).count();
    zeros >= 2 && matches!(head[zeros..], [1, 0x40 | 0x42 | 0x44 | 0x46 | 0x4e, 1, ..])
}

pub struct AccessUnits {
    stream: Box<dyn BufRead + Send>,
    buffer: Vec<u8>,
    /// Where in the buffer the next packet begins.
    start: usize,
    /// Whether the last packet has been given.
    pub has_ended: bool,
}

/// How far the search for the end of an access unit has come.
#[derive(Default)]
struct Search {
    searched: usize,
    has_slice: bool,
}

impl Search {
    /// Where the next access unit begins, if that is within `bytes`.
    fn resume(&mut self, bytes: &[u8]) -> Option<usize> {
        loop {
            let Some(found) = memmem::find(&bytes[self.searched..], START_CODE) else {
                // A start code may be cut in two.
                self.searched = bytes.len().saturating_sub(2).max(self.searched);
                return None;
            };
            self.searched += found;
            let nal = Nal(bytes.get(self.searched + 3..self.searched + 6)?);

            // 7.4.2.4.4: what may only come at the start of an access unit.
            let is_first_slice = nal.is_slice() && nal.0[2] & 0x80 != 0;
            let begins = matches!(nal.kind(), 32..=35 | 39 | 41..=44 | 48..=55) || is_first_slice;
            if self.has_slice && begins && nal.layer() == 0 {
                return Some(self.searched);
            }
            self.searched += 3;
            self.has_slice |= nal.is_slice();
        }
    }
}

impl AccessUnits {
    pub fn new(stream: Box<dyn BufRead + Send>) -> Self {
        Self {
            stream,
            buffer: Vec::new(),
            start: 0,
            has_ended: false,
        }
    }

    pub fn next(&mut self) -> Result<Option<Vec<u8>>, String> {
        let mut search = Search::default();
        let length = loop {
            if let Some(length) = search.resume(&self.buffer[self.start..]) {
                break length;
            }
            if self.read_more()? {
                continue;
            }
            if !search.has_slice && split(&self.buffer).any(|nal| nal.kind() < END_OF_SEQUENCE) {
                return Err(
                    "ends in the headers of a picture, so it is cut short; get a whole copy".into(),
                );
            }
            self.has_ended = true;
            break self.buffer.len();
        };

        let unit = self.buffer[self.start..][..length].to_vec();
        self.start += length;
        Ok((length > 0).then_some(unit))
    }

    /// Takes what has arrived and waits for no more, so that a live stream is not held up. `false`
    /// at the end.
    fn read_more(&mut self) -> Result<bool, String> {
        self.buffer.drain(..std::mem::take(&mut self.start));
        if self.buffer.len() > limits::PACKET_BYTES {
            return Err(
                "has a picture of more than 1 GiB, so it is corrupt; get a whole copy".into(),
            );
        }

        let arrived = self
            .stream
            .fill_buf()
            .map_err(|error| format!("cannot be read on: {error}; check its drive"))?;
        let length = arrived.len();
        self.buffer.extend(arrived);
        self.stream.consume(length);
        Ok(length > 0)
    }

    /// The size of one layer, without its picture hashes.
    pub fn bytes_of(mut self, layer: u8) -> Result<u64, String> {
        let mut bytes = 0;
        while let Some(unit) = self.next()? {
            let own = split(&unit).filter(|nal| nal.layer() == layer);
            bytes += own
                .map(|nal| {
                    (START_CODE.len() + nal.0.len() - nal.hash_bytes(START_CODE.len())) as u64
                })
                .sum::<u64>();
        }
        Ok(bytes)
    }

    /// The size of all picture hashes, as far as the stream can be read.
    pub fn hash_bytes(mut self) -> u64 {
        let mut bytes = 0;
        while let Ok(Some(unit)) = self.next() {
            let hashes = split(&unit).map(|nal| nal.hash_bytes(START_CODE.len()));
            bytes += hashes.sum::<usize>() as u64;
        }
        bytes
    }

    /// The number of a layer's pictures, and whether a decoder is sure to show them all. Faults are
    /// left for the decoding.
    pub fn count(mut self, layer: u8) -> (usize, bool) {
        let mut pictures = 0;
        let mut is_certain = true;
        loop {
            let unit = match self.next() {
                Ok(Some(unit)) => unit,
                end => return (pictures, is_certain && end.is_ok()),
            };
            let slice = split(&unit).find(|nal| nal.is_slice() && nal.layer() == layer);
            // Leading pictures are dropped only when the stream does not begin with an IDR picture.
            is_certain &= pictures > 0 || slice.is_some_and(Nal::is_idr);
            pictures += usize::from(slice.is_some());
        }
    }
}
