use std::path::Path;

use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::error::Result;
use crate::frame::{Format, Layout, Picture};
use crate::random::Random;

fn read_all(input: &Input) -> Result<Vec<Picture>> {
    let mut reader = Reader::open(input)?;
    std::iter::from_fn(|| reader.next().transpose()).collect()
}

fn write_all(path: &Path, pictures: &[Picture], layout: Layout) {
    let mut writer = Writer::create(
        &Output::named(path).unwrap(),
        Style {
            layout,
            ..Style::at((30, 1))
        },
    )
    .unwrap();
    pictures
        .iter()
        .for_each(|picture| writer.write(picture).unwrap());
    Staged::commit(writer.finish().unwrap().into_iter().collect()).unwrap();
}

const NAMES: &[&str] = &["a.y4m", "a.yuv", "a.gray", "a.mkv", "%03d.png", "f%d.pgm"];
const LAYOUTS: &[Layout] = &[
    Layout::Grey,
    Layout::YUV420,
    Layout::Yuv { x: 1, y: 0 },
    Layout::YUV444,
];

/// The layout in which a file of this name holds colour without converting it.
fn colour_layout(name: &str, stored: Layout) -> Layout {
    match (name, stored) {
        ("a.gray", _) => Layout::Grey,
        ("%03d.png" | "f%d.pgm", _) | ("a.mkv", Layout::Grey) => Layout::Rgb,
        _ => stored,
    }
}

/// Writes the pictures, and reads them back.
fn through_file(name: &str, pictures: &[Picture], stored: Layout) -> Vec<Picture> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    write_all(&path, pictures, stored);

    let format = pictures[0].format;
    let layout = if name == "a.gray" {
        Layout::Grey
    } else {
        stored
    };
    let input = Input {
        size: Some(format.dim()),
        pix_fmt: Some(Format { layout, ..format }.pix_fmt()),
        content: if format.layout == Layout::Grey {
            Content::Auto
        } else {
            Content::Colour
        },
        ..Input::new(path)
    };
    read_all(&input).unwrap()
}

proptest! {
    #![proptest_config(crate::seeded::seeded(400))]

    #[test]
    fn what_a_writer_writes_its_reader_reads(
        name in select(NAMES),
        stored in select(LAYOUTS),
        bits in select(&[8u8, 9, 10, 12, 16][..]),
        dim in (1..24usize, 1..40usize),
        frames in 1..4usize,
        is_colour: bool,
        seed: u64,
    ) {
        let layout = if is_colour { colour_layout(name, stored) } else { Layout::Grey };
        let format = Format::new(dim, bits, layout);
        let mut random = Random::new(seed);
        let pictures: Vec<Picture> = (0..frames).map(|_| random.picture(format)).collect();

        let read = through_file(name, &pictures, stored);
        prop_assert_eq!(read.len(), frames);
        for (read, written) in read.iter().zip(&pictures) {
            prop_assert_eq!(&read.planes, &written.planes);
            prop_assert_eq!((read.format.bits, read.format.layout), (bits, layout));
        }
    }
}

fn listed(names: &[&str]) -> Result<Vec<String>> {
    let folder = tempfile::tempdir().unwrap();
    names
        .iter()
        .for_each(|name| std::fs::write(folder.path().join(name), "").unwrap());
    Ok(Input::new(folder.path())
        .files()?
        .iter()
        .map(|file| file.file_name().unwrap().to_string_lossy().into_owned())
        .collect())
}

#[test]
fn folders_are_read_in_the_order_of_their_numbers() {
    let ten: Vec<String> = (1..=10)
        .map(|i| format!("{i}.{}", if i == 4 { "PNG" } else { "png" }))
        .collect();
    let strays = ["notes.txt", ".hidden.png", "preview.png"];
    assert_eq!(
        listed(
            &ten.iter()
                .rev()
                .map(String::as_str)
                .chain(strays)
                .collect::<Vec<_>>()
        )
        .unwrap(),
        ten
    );
    assert_eq!(
        listed(&["9.5.png", "9.25.png", "10.125.png"]).unwrap(),
        ["9.25.png", "9.5.png", "10.125.png"]
    );
    assert_eq!(
        listed(&["20.png", "0.png", "10.png"]).unwrap(),
        ["0.png", "10.png", "20.png"]
    );
    for (names, wanted) in [
        (
            &["1.png", "2.png", "4.png"][..],
            "gap between `2.png` and `4.png`",
        ),
        (&["1.png", "01.png"], "the same number"),
        (&["a1.png", "a2.png", "b1.png", "b2.png"], "pick one series"),
        (&["notes.txt"], "no picture"),
    ] {
        let error = listed(names).unwrap_err().to_string();
        assert!(error.contains(wanted), "{error}");
    }
}

#[test]
fn ten_bits_are_found_at_either_end_of_a_word() {
    let folder = tempfile::tempdir().unwrap();
    let ten = Random::new(19).picture(Format::new((8, 8), 10, Layout::Grey));
    let path = folder.path().join("a.png");
    let read = |widen: fn(u16) -> u16, bits| {
        write_all(
            &path,
            &[Picture::new(
                Format {
                    bits: 16,
                    ..ten.format
                },
                vec![ten.planes[0].mapv(widen)],
            )],
            Layout::Grey,
        );
        Reader::open(&Input {
            bits,
            ..Input::new(&path)
        })
    };
    let forms: [fn(u16) -> u16; 4] = [
        |v| v,
        |v| v << 6,
        |v| v << 6 | v >> 4,
        |v| (f64::from(v) * 65535.0 / 1023.0).round() as u16,
    ];
    for widen in forms {
        assert_eq!(read(widen, Some(10)).unwrap().next().unwrap().unwrap(), ten);
        assert!(read(widen, None).unwrap().facts().warnings[0].contains("10 bits"));
    }
    assert!(
        read(|v| v * 5, Some(10))
            .err()
            .unwrap()
            .to_string()
            .contains("not 10-bit values")
    );
}
