//! The entry points that `scripts/fuzz` drives. Each takes any bytes, and must neither panic nor
//! hang.

use std::io::Cursor;
use std::path::Path;

use crate::cameras::{PoseTrace, Rig};
use crate::frame::{Format, Image, Layout, Picture, Plane};
use crate::job::Document;
use crate::media::bitstream::hevc::{AccessUnits, Tracker};
use crate::media::bitstream::{avc, matroska, transport};
use crate::media::formats::names::Pattern;
use crate::media::formats::pictures::{OpenFile, pictures_in};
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

/// A picture file of any kind. The seeds decide which kind the fuzzer explores.
pub fn pictures(bytes: &[u8]) {
    /// A short file may hold many large frames, each of which takes its time.
    const MAX_FRAMES: usize = 4;
    let file = OpenFile {
        stream: Box::new(Cursor::new(bytes.to_vec())),
        length: bytes.len() as u64,
    };
    let facts = &mut Facts::default();
    let Ok(mut pictures) = pictures_in(file, &Input::default(), facts) else {
        return;
    };
    // FFmpeg's own decoders have their own fuzzers.
    if !matches!(pictures.codec(), "bmp" | "mjpeg") {
        let _ =
            (0..pictures.count().min(MAX_FRAMES)).try_for_each(|_| pictures.read(facts).map(drop));
    }
}

/// A transport stream, the start of a Matroska file, and an H.264 packet.
pub fn containers(bytes: &[u8]) {
    if let Ok(damage) = transport::scan(Cursor::new(bytes), 256) {
        let mut stream = transport::WithoutRepeats::new(bytes, damage.repeats);
        let _ = std::io::copy(&mut stream, &mut std::io::sink());
    }
    matroska::stated_length(bytes);
    avc::is_idr(bytes, bytes);
}

/// A `--set` setting on the first line, and a job file after it.
pub fn jobs(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let (setting, job) = text.split_once('\n').unwrap_or(("", &text));
    let settings = Vec::from_iter((!setting.is_empty()).then(|| setting.to_owned()));
    if let Ok(document) = Document::parse(Path::new("job.yaml"), job.to_owned(), &settings) {
        let _ = crate::job::check_keys(&document);
    }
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
        crate::view::Fill::default(),
    );
}

/// A pose trace, and a camera at its first pose.
pub fn poses(bytes: &[u8]) {
    if let Ok(trace) = PoseTrace::parse(&String::from_utf8_lossy(bytes), Path::new("")) {
        let _ = trace.moved(crate::view::Camera::parallel(1.0, 0.0, 0.0, [1.0, 2.0]), 0);
    }
}

/// A chain of filter specs. What it prints as must parse to the same. Also the options after a
/// path, and what a file's name says.
pub fn specs(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let _ = Input::default().set_all(&text);
    let _ = text.parse::<crate::media::Span>();
    crate::media::format_in_name(Path::new(&*text));
    if let Some(pattern) = Pattern::of(Path::new(&*text)) {
        pattern.matches(&pattern.name(7));
    }

    if let Ok(chain) = text.parse::<crate::Chain>() {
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
        ("files/small.pgm", pictures),
        ("files/two.pfm", pictures),
        ("files/frames.npy", pictures),
        ("files/two.npz", pictures),
        ("tiff/lzw-tiles.tif", pictures),
        ("tiff/float-predictor.tif", pictures),
        ("tiff/imagej.tif", pictures),
        ("exr/zip.exr", pictures),
        ("containers/repeat.ts", containers),
        ("jobs/job.txt", jobs),
        ("cameras/htm.cfg", cameras),
        ("cameras/miv.json", cameras),
        ("poses/trace.csv", poses),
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
