//! Tells a damaged MPEG transport stream from one that was only padded, or joined from several.
//!
//! FFmpeg calls both kinds corrupt, and sometimes forgets that before the packet is given out.

use std::io::{self, Read, Seek, SeekFrom};

/// The lengths of a packet: bare, after a time stamp, and before error correction.
const STRIDES: [usize; 3] = [188, 192, 204];
const PACKET_BYTES: usize = 188;
const SYNC: u8 = 0x47;
/// So many sync bytes in step are no accident.
const MIN_RUN: usize = 3;
const CHUNK_BYTES: usize = 1 << 20;

#[derive(Default)]
pub struct Damage {
    /// Whether it stops within a packet. Anything may follow a whole one.
    pub is_cut: bool,
    /// Where the first picture begins that has lost a packet.
    pub first_loss: Option<u64>,
    /// The positions of the packets that repeat the one before, in rising order.
    pub repeats: Vec<u64>,
}

/// Follows the counter in the packets of one stream.
struct Continuity {
    id: u16,
    counter: Option<u8>,
    payload: Vec<u8>,
    picture_start: u64,
    damage: Damage,
}

impl Continuity {
    fn take(&mut self, packet: &[u8], position: u64) {
        let has_payload = packet[3] & 0x10 != 0;
        if u16::from_be_bytes([packet[1] & 0x1f, packet[2]]) != self.id || !has_payload {
            return;
        }
        let flags = if packet[3] & 0x20 != 0 && packet[4] > 0 {
            packet[5]
        } else {
            0
        };
        let starts_picture = packet[1] & 0x40 != 0;
        let counter = packet[3] & 15;

        // A packet may be sent twice, with a new clock reference in its adaptation field.
        let header_bytes = if packet[3] & 0x20 != 0 {
            5 + usize::from(packet[4])
        } else {
            4
        };
        let payload = packet.get(header_bytes..PACKET_BYTES).unwrap_or_default();
        if self.counter == Some(counter) && self.payload == payload {
            return self.damage.repeats.push(position);
        }
        payload.clone_into(&mut self.payload);

        let goes_on = self
            .counter
            .is_none_or(|last| counter.wrapping_sub(last) & 15 == 1);
        let is_announced = flags & 0x80 != 0;
        let begins_file = starts_picture && flags & 0x40 != 0 && counter <= 1;
        let is_marked_bad = packet[1] & 0x80 != 0;
        if is_marked_bad || !(goes_on || is_announced || begins_file) {
            self.damage.first_loss.get_or_insert(self.picture_start);
        }

        self.counter = Some(counter);
        if starts_picture {
            self.picture_start = position;
        }
    }
}

/// Where packets begin in `bytes`, and how far apart.
fn find_run(bytes: &[u8]) -> Option<(usize, usize)> {
    let is_run =
        |at: usize, stride: usize| (0..MIN_RUN).all(|i| bytes.get(at + i * stride) == Some(&SYNC));
    (0..bytes.len())
        .find_map(|at| Some((at, STRIDES.into_iter().find(|&stride| is_run(at, stride))?)))
}

/// Reads the whole file. `id` is the PID of the stream whose packets must all be there.
pub fn scan(mut file: impl Read + Seek, id: u16) -> io::Result<Damage> {
    let mut continuity = Continuity {
        id,
        counter: None,
        payload: Vec::new(),
        picture_start: 0,
        damage: Damage::default(),
    };
    let mut position = 0;
    let mut stride = None;
    let mut chunk = Vec::new();
    loop {
        chunk.clear();
        file.seek(SeekFrom::Start(position))?;
        file.by_ref()
            .take(CHUNK_BYTES as u64)
            .read_to_end(&mut chunk)?;
        let is_last = chunk.len() < CHUNK_BYTES;
        // Whatever begins after this is left for the next chunk.
        let end = if is_last {
            chunk.len()
        } else {
            CHUNK_BYTES - MIN_RUN * STRIDES[2]
        };

        let mut at = 0;
        while at < end {
            match stride.filter(|_| chunk[at] == SYNC) {
                Some(_) if at + PACKET_BYTES > chunk.len() => {
                    return Ok(Damage {
                        is_cut: true,
                        ..continuity.damage
                    });
                }
                Some(stride) => {
                    continuity.take(&chunk[at..], position + at as u64);
                    at += stride;
                }
                None => {
                    let run = find_run(&chunk[at..]);
                    stride = run.map(|(_, stride)| stride);
                    at = run.map_or(end, |(skipped, _)| at + skipped);
                }
            }
        }
        if is_last {
            return Ok(continuity.damage);
        }
        position += at as u64;
    }
}

/// A stream in which some packets read as null packets. FFmpeg would take a repeated packet for
/// more of the picture.
pub struct WithoutRepeats<R> {
    stream: R,
    position: u64,
    repeats: Vec<u64>,
}

impl<R> WithoutRepeats<R> {
    /// `stream` is at its start, and `repeats` are as in [`Damage`].
    pub fn new(stream: R, repeats: Vec<u64>) -> Self {
        Self {
            stream,
            position: 0,
            repeats,
        }
    }
}

impl<R: Read> Read for WithoutRepeats<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        const NULL_HEADER: [u8; 3] = [SYNC, 0x1f, 0xff];
        let count = self.stream.read(buffer)?;
        let span = self.position..self.position + count as u64;
        let first = self
            .repeats
            .partition_point(|&at| at + NULL_HEADER.len() as u64 <= span.start);
        for &packet in self.repeats[first..]
            .iter()
            .take_while(|&&at| at < span.end)
        {
            for (at, byte) in (packet..)
                .zip(NULL_HEADER)
                .filter(|(at, _)| span.contains(at))
            {
                buffer[(at - span.start) as usize] = byte;
            }
        }
        self.position = span.end;
        Ok(count)
    }
}

impl<R: Seek> Seek for WithoutRepeats<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = self.stream.seek(to)?;
        Ok(self.position)
    }
}
