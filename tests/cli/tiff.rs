//! Every kind of TIFF is read exactly, or refused with the cause.

use depthmend::ndarray::{Array2, array};

use crate::samples::Number::{Float, Signed, Unsigned};
use crate::samples::{Dice, read};
use crate::support::{Folder, PATTERN};
use crate::tiff_writer::Layout;

type Reading = Result<(Vec<Array2<f32>>, String), String>;

fn read_bytes(bytes: Vec<u8>) -> Reading {
    let folder = Folder::new();
    folder.write("a.tif", bytes);
    read(&folder.path("a.tif"))
}

/// Every combination of type, compression, predictor, tiling and planes.
fn layouts() -> Vec<Layout> {
    let integers = [8, 16, 32, 64]
        .into_iter()
        .flat_map(|bits| [Unsigned(bits), Signed(bits)]);
    let mut all = Vec::new();
    for number in integers.chain([Unsigned(12), Float(16), Float(32), Float(64)]) {
        for compression in [1, 5, 8, 32773, 50000] {
            for predictor in 1..=3 {
                for (tile, is_planar) in [None, Some((16, 32))]
                    .into_iter()
                    .flat_map(|tile| [(tile, false), (tile, true)])
                {
                    all.push(Layout {
                        compression,
                        predictor,
                        tile,
                        is_planar,
                        ..Layout::plain(number)
                    });
                }
            }
        }
    }
    all
}

fn cause_of_refusal(layout: &Layout) -> Option<&'static str> {
    match (layout.compression, layout.predictor, layout.number) {
        (50000, ..) => Some("Zstandard"),
        (_, 3, Unsigned(_) | Signed(_)) | (_, 2, Unsigned(12)) => Some("predictor"),
        _ => None,
    }
}

#[test]
fn every_layout_is_read_exactly_or_refused_with_its_cause() {
    let folder = Folder::new();
    let mut dice = Dice(1);
    for layout in layouts() {
        let layout = Layout {
            rows_per_strip: dice.pick(&[1, 7, 1000]),
            is_big_endian: dice.pick(&[false, true]),
            is_big_tiff: dice.pick(&[false, true]),
            ..layout
        };
        let dim = (1 + dice.below(35), 1 + dice.below(70));
        let planes: Vec<_> = (0..=dice.below(5))
            .map(|_| layout.number.plane(dim, &mut dice))
            .collect();
        folder.write("a.tif", layout.file(&planes));
        for (channel, plane) in planes.iter().enumerate() {
            match (
                read(&folder.path(format!("a.tif#channel={channel}"))),
                cause_of_refusal(&layout),
            ) {
                (Ok((frames, _)), None) => assert!(frames == [plane], "{layout:?}"),
                (Err(error), Some(cause)) => assert!(error.contains(cause), "{layout:?}: {error}"),
                (found, _) => panic!("{layout:?}: {:?}", found.err()),
            }
        }
    }
}

#[test]
fn rgb_is_read_beside_an_extra_sample() {
    let mut dice = Dice(2);
    let planes = [(); 4].map(|()| Unsigned(8).plane((20, 40), &mut dice));
    let folder = Folder::new();
    let layout = Layout {
        compression: 5,
        predictor: 2,
        ..Layout::plain(Unsigned(8))
    };
    folder.write("a.tif", layout.with(338, &[0]).file(&planes));
    let log = folder.ok("filter a.tif -f none -o a.npy").1;
    assert!(log.contains("holds 4 channels"), "{log}");
    let pixel = |index| (0..3).map(move |channel| (channel, index));
    let expected = (0..800)
        .flat_map(pixel)
        .map(|(c, i)| planes[c][(i / 40, i % 40)] as u8);
    assert!(folder.read("a.npy")[128..] == expected.collect::<Vec<u8>>());
}

#[test]
fn tags_give_the_samples_their_meaning() {
    let stored = [array![[0.0, 1.0, 2.0], [3.0, 3.0, 1.0]]];
    let grey_palette = [0, 0x1000, 0x2000, 0xffff].repeat(3);
    for (layout, expected) in [
        (Layout::plain(Float(32)).with(262, &[0]), stored[0].clone()),
        (
            Layout::plain(Unsigned(8)).with(262, &[0]),
            255.0 - &stored[0],
        ),
        (Layout::plain(Unsigned(2)), 85.0 * &stored[0]),
        (
            Layout::plain(Unsigned(2))
                .with(262, &[3])
                .with(320, &grey_palette),
            array![[0.0, 16.0, 32.0], [255.0, 255.0, 16.0]],
        ),
        (
            Layout::plain(Unsigned(8)).with(274, &[6]),
            array![[3.0, 0.0], [3.0, 1.0], [1.0, 2.0]],
        ),
        (
            Layout::plain(Unsigned(8)).with(266, &[2]),
            array![[0.0, 128.0, 64.0], [192.0, 192.0, 128.0]],
        ),
    ] {
        assert_eq!(
            read_bytes(layout.file(&stored)).unwrap().0,
            [expected],
            "{layout:?}"
        );
    }
}

#[test]
fn missing_data_of_gdal_is_unknown() {
    let layout = Layout {
        rows_per_strip: 1,
        texts: vec![(42113, "-9999")],
        ..Layout::plain(Float(32))
    };
    let row = [-9999f32, 2.0].map(f32::to_le_bytes).concat();
    let (frames, warnings) =
        read_bytes(layout.file_of_chunks((2, 2), 1, &[row, Vec::new()])).unwrap();
    assert_eq!(
        frames[0].mapv(f32::is_nan),
        array![[true, false], [true, true]]
    );
    assert!(warnings.contains("-9999"), "{warnings}");
}

#[test]
fn a_stack_in_one_directory_is_a_sequence() {
    let stack = |description| {
        let layout = Layout {
            texts: vec![(270, description)],
            ..Layout::plain(Unsigned(8))
        };
        read_bytes(
            layout
                .with(279, &[2])
                .file_of_chunks((1, 2), 1, &[vec![1, 2, 3, 4, 5, 6]]),
        )
    };
    for description in [
        "ImageJ=1.54f\nimages=3\n",
        r#"{"shape": [3, 1, 2], "truncated": true}"#,
    ] {
        let expected = [array![[1.0, 2.0]], array![[3.0, 4.0]], array![[5.0, 6.0]]];
        assert_eq!(stack(description).unwrap().0, expected);
    }
    assert!(
        stack("ImageJ=1.54f\nimages=3000\n")
            .unwrap_err()
            .contains("stack of 3000")
    );
}

#[test]
fn jpeg_strips_are_decoded() {
    let folder = Folder::new();
    folder.ffmpeg(&format!("{PATTERN} -frames:v 1 -pix_fmt yuvj420p a.jpg"));
    let layout = Layout {
        compression: 7,
        ..Layout::plain(Unsigned(8))
    };
    folder.write(
        "a.tif",
        layout
            .with(262, &[6])
            .file_of_chunks((64, 96), 3, &[folder.read("a.jpg")]),
    );
    folder.ok("filter a.jpg -f none -o a.png");
    folder.ok("filter a.tif -f none -o b.png");
    assert!(folder.read("a.png") == folder.read("b.png"));
}

#[test]
fn damage_and_rare_kinds_are_named() {
    let planes = [Float(32).plane((16, 16), &mut Dice(3))];
    let tiled = Layout {
        compression: 8,
        tile: Some((32, 32)),
        ..Layout::plain(Float(32))
    };
    for (tag, values, cause) in [
        (322, &[1 << 31][..], "the limit"),
        (322, &[0], "empty"),
        (325, &[40], "corrupt"),
        (324, &[], "0 of its 1"),
        (339, &[6], "complex"),
        (258, &[24], "24-bit float"),
        (262, &[8], "L*a*b*"),
        (259, &[34925], "LZMA"),
        (32997, &[4], "volume"),
    ] {
        let error = read_bytes(tiled.clone().with(tag, values).file(&planes)).unwrap_err();
        assert!(error.contains(cause), "{tag}: {error}");
    }

    let mut looped = tiled.file(&planes);
    let link = looped.len() - 4;
    looped.copy_within(4..8, link);
    assert!(read_bytes(looped).unwrap_err().contains("loop"));
}

#[test]
fn a_left_out_strip_takes_the_no_data_value_only_if_that_fits() {
    for (number, no_data, expected) in [
        (Unsigned(8), "200", 200.0),
        (Signed(16), "-9999", f32::NAN),
        (Unsigned(8), "-9999", 0.0),
        (Unsigned(12), "4096", 0.0),
        (Unsigned(1), "10", 0.0),
        (Signed(8), "128", 0.0),
        (Unsigned(8), "7.5", 0.0),
    ] {
        let layout = Layout {
            texts: vec![(42113, no_data)],
            ..Layout::plain(number)
        };
        let (frames, warnings) = read_bytes(layout.file_of_chunks((1, 2), 1, &[vec![]])).unwrap();
        let is_expected = |sample: &f32| sample.total_cmp(&expected).is_eq();
        assert!(frames[0].iter().all(is_expected), "{no_data}: {frames:?}");
        assert_eq!(warnings.contains("read as 0"), expected == 0.0, "{no_data}");
        assert!(
            expected != 0.0 || !warnings.contains("--invalid"),
            "{no_data}"
        );
    }
}
