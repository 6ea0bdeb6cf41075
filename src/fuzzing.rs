//! The entry points that `scripts/fuzz` drives. Each takes any bytes, and must neither panic nor
//! hang.

use std::io::Cursor;
use std::path::Path;

use crate::cameras::Rig;
use crate::frame::{Format, Image, Layout, Picture, Plane};
use crate::media::bitstream::hevc::{AccessUnits, Tracker};
use crate::media::bitstream::{avc, transport};
use crate::media::formats::pictures::{Npy, Pictures, Stills};
use crate::media::formats::y4m::Y4m;
use crate::media::{Facts, Input, Source};

/// Parameter sets and slice headers of the first two layers, with start codes and with an `hvcC`
/// record.
pub fn hevc(bytes: &[u8]) {
    crate::media::bitstream::hevc::is_3d(bytes);
    for layer in [0, 1] {
        let mut units = AccessUnits::new(Box::new(Cursor::new(bytes.to_vec())));
        let mut tracker = Tracker::new(layer, &[]).expect("an empty record has no fault");
        while let Ok(Some(unit)) = units.next() {
            let _ = tracker.access(&unit, true);
            let _ = tracker.read(&unit);
            tracker.unterminated(&unit);
            tracker.layers(true);
        }

        let (record, packet) = bytes.split_at(bytes.len() / 2);
        let _ = Tracker::new(layer, record).map(|mut tracker| tracker.read(packet));
    }
}

/// A NumPy array, pictures one after another, a transport stream, and an H.264 packet.
pub fn files(bytes: &[u8]) {
    let read_all = |mut pictures: Box<dyn Pictures>| {
        // FFmpeg's own decoders have their own fuzzers.
        let count = if matches!(pictures.codec(), "bmp" | "mjpeg") {
            0
        } else {
            pictures.count()
        };
        (0..count).try_for_each(|_| pictures.read(&mut Facts::default()).map(drop))
    };
    let array = Npy::open(
        Box::new(Cursor::new(bytes.to_vec())),
        bytes.len() as u64,
        "npy",
    );
    let _ = array.and_then(|array| read_all(Box::new(array)));
    let stills = Stills::new(bytes.to_vec(), &mut Facts::default());
    let _ = stills.and_then(|stills| read_all(Box::new(stills)));

    let _ = transport::scan(Cursor::new(bytes), 256);
    avc::is_idr(bytes, bytes);
}

/// An AV1 temporal unit.
pub fn av1(bytes: &[u8]) {
    crate::media::bitstream::av1::key_quantizer(bytes);
}

/// A Y4M stream.
pub fn y4m(bytes: &[u8]) {
    if let Ok(mut source) = Y4m::open(
        Path::new(""),
        Box::new(Cursor::new(bytes.to_vec())),
        Some(bytes.len() as u64),
    ) {
        while let Ok(Some(_)) = source.next() {}
    }
}

/// A camera file, and rendering with whatever cameras it gives.
pub fn cameras(bytes: &[u8]) {
    let Ok(rig) = Rig::parse(&String::from_utf8_lossy(bytes), Path::new("")) else {
        return;
    };
    let (Ok(camera), Ok(target)) = (rig.real("1", 0), rig.target("3", 0)) else {
        return;
    };

    let depth = Image::from(Plane::from_shape_fn((4, 36), |(y, x)| {
        (x / 9 * 80 + y) as f32
    }));
    let texture = Picture::from_channels(&depth.channels, Format::new((4, 36), 8, Layout::YUV420));
    let sources = [crate::view::Source {
        camera: &camera,
        texture: &texture,
        depth: &depth,
    }];
    crate::view::synthesize(
        crate::simd::Cpu::detect(None),
        &sources,
        &crate::view::Camera {
            dim: None,
            ..target
        },
    );
}

/// A chain of filter specs. What it prints as must parse to the same. Also the options after a
/// path.
pub fn specs(bytes: &[u8]) {
    let _ = Input::default().set_all(&String::from_utf8_lossy(bytes));

    if let Ok(chain) = String::from_utf8_lossy(bytes).parse::<crate::Chain>() {
        assert_eq!(
            chain
                .to_string()
                .parse::<crate::Chain>()
                .ok()
                .map(|again| again.to_string()),
            Some(chain.to_string())
        );
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::sample::select;

    use super::*;

    type Target = fn(&[u8]);

    const SEEDS: &[(&str, Target)] = &[
        ("hevc/b-frames.hevc", hevc),
        ("av1/key-frame.obu", av1),
        ("y4m/small.y4m", y4m),
        ("hevc/layers.hevc", hevc),
        ("files/small.pgm", files),
        ("files/two.pfm", files),
        ("files/frames.npy", files),
        ("cameras/htm.cfg", cameras),
        ("cameras/miv.json", cameras),
        ("specs/chain.txt", specs),
    ];

    proptest::proptest! {
        #![proptest_config(crate::seeded::seeded(3000))]

        /// A few bytes of each fuzzing seed changed, so that CI keeps the targets working.
        #[test]
        fn damaged_seeds_are_survived(
            (name, target) in select(SEEDS),
            edits in vec((0..4096usize, 0..=255u8), 0..4),
        ) {
            let seeds = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/seeds");
            let mut bytes = std::fs::read(seeds.join(name)).unwrap();
            for (at, byte) in edits {
                let at = at % bytes.len();
                bytes[at] = byte;
            }
            target(&bytes);
        }
    }
}
