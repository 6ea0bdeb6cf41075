use std::path::Path;

use proptest::prelude::*;

use super::*;
use crate::error::Result;
use crate::frame::Picture;
use crate::frame::{Format, Layout};
use crate::random::Random;

fn read_all(input: &Input) -> Result<Vec<Picture>> {
    let mut reader = Reader::open(input)?;
    std::iter::from_fn(|| reader.next().transpose()).collect()
}

fn write_all(path: &Path, pictures: &[Picture], layout: Layout) {
    let mut writer = Writer::create(&Output::named(path).unwrap(), layout, (30, 1)).unwrap();
    pictures
        .iter()
        .for_each(|picture| writer.write(picture).unwrap());
    Staged::commit(writer.finish().unwrap().into_iter().collect()).unwrap();
}

const NAMES: [&str; 6] = ["a.y4m", "a.yuv", "a.gray", "a.mkv", "%03d.png", "f%d.pgm"];
const YUV: [Layout; 3] = [Layout::YUV420, Layout::Yuv { x: 1, y: 0 }, Layout::YUV444];

proptest! {
    #![proptest_config(crate::seeded::seeded(400))]

    #[test]
    fn what_a_writer_writes_its_reader_reads(name in 0..NAMES.len(), height in 1..24usize, width in 1..40usize, bits in 0..5usize, layout in 0..4usize, is_colour: bool, frames in 1..4usize, seed: u64) {
        let (name, bits, stored) = (NAMES[name], [8, 9, 10, 12, 16][bits], YUV.get(layout).copied().unwrap_or(Layout::Grey));
        let is_picture = name.contains('%');
        let held = match (is_colour && name != "a.gray", stored) {
            (true, _) if is_picture => Layout::Rgb,
            (true, Layout::Grey) if name == "a.mkv" => Layout::Rgb,
            (true, yuv) => yuv,
            (false, _) => Layout::Grey,
        };
        let (folder, mut random, format) = (tempfile::tempdir().unwrap(), Random::new(seed), Format::new((height, width), bits, held));
        let pictures: Vec<Picture> = (0..frames).map(|_| random.picture(format)).collect();
        write_all(&folder.path().join(name), &pictures, stored);
        let pix_fmt = Some(Format { layout: if name == "a.gray" { Layout::Grey } else { stored }, ..format }.pix_fmt());
        let content = if held == Layout::Grey { Content::Auto } else { Content::Colour };
        let read = read_all(&Input { size: Some(format.dim()), pix_fmt, content, ..Input::new(folder.path().join(name)) }).unwrap();
        prop_assert_eq!(read.len(), frames);
        for (read, written) in read.iter().zip(&pictures) {
            prop_assert_eq!((&read.planes, read.format.bits, read.format.layout), (&written.planes, bits, held));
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
    let (folder, ten) = (
        tempfile::tempdir().unwrap(),
        Random::new(19).picture(Format::new((8, 8), 10, Layout::Grey)),
    );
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
