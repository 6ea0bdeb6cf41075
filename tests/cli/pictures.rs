//! Picture files that are more than one plain picture.

use crate::support::{Folder, PATTERN};

/// A page of 16-bit samples, 20 wide and 16 high.
struct Page {
    is_tiled: bool,
    /// 1 for unsigned, 2 for signed and 3 for floats.
    sample_format: u32,
    is_thumbnail: bool,
    sample: fn(u16) -> u16,
}

const PLAIN: Page = Page {
    is_tiled: false,
    sample_format: 1,
    is_thumbnail: false,
    sample: |place| 100 * place,
};

fn tiff(pages: &[Page]) -> Vec<u8> {
    let mut file = b"II*\0\0\0\0\0".to_vec();
    let mut link = 4;
    for page in pages {
        let start = file.len() as u32;
        // One tile of 32x16 reaches past the picture's right side.
        let stored_width = if page.is_tiled { 32 } else { 20 };
        file.extend(
            (0..16 * stored_width).flat_map(|i| {
                (page.sample)(i / stored_width * 20 + i % stored_width).to_le_bytes()
            }),
        );
        let length = file.len() as u32 - start;

        let mut tags = vec![
            (254, page.is_thumbnail.into()),
            (256, 20),
            (257, 16),
            (258, 16),
            (259, 1),
            (262, 1),
        ];
        if page.is_tiled {
            tags.extend([(322, 32), (323, 16), (324, start), (325, length)]);
        } else {
            tags.extend([(273, start), (278, 16), (279, length)]);
        }
        tags.push((339, page.sample_format));

        let directory = file.len() as u32;
        file[link..link + 4].copy_from_slice(&directory.to_le_bytes());
        file.extend((tags.len() as u16).to_le_bytes());
        for (tag, value) in tags {
            let kind: u32 = if [254, 273, 279, 324, 325].contains(&tag) {
                4
            } else {
                3
            };
            file.extend(
                [tag | kind << 16, 1, value]
                    .map(u32::to_le_bytes)
                    .as_flattened(),
            );
        }
        link = file.len();
        file.extend([0; 4]);
    }
    file
}

#[test]
fn tiles_and_pages_of_tiff() {
    let folder = Folder::new();
    folder.write(
        "a.tif",
        tiff(&[
            Page {
                is_tiled: true,
                ..PLAIN
            },
            Page {
                is_thumbnail: true,
                ..PLAIN
            },
            Page {
                sample: |place| place,
                ..PLAIN
            },
        ]),
    );
    folder.ok("filter a.tif -f none -o out.gray");
    let expected = (0..320)
        .map(|place| 100 * place)
        .chain(0..320)
        .flat_map(u16::to_le_bytes);
    assert!(folder.read("out.gray") == expected.collect::<Vec<u8>>());
}

#[test]
fn signed_and_half_float_tiff_keep_their_values() {
    let folder = Folder::new();
    let signed = Page {
        sample_format: 2,
        sample: |place| place.wrapping_sub(20),
        ..PLAIN
    };
    let half = Page {
        sample_format: 3,
        sample: |place| if place == 0 { 0xc000 } else { 0x3e00 },
        ..PLAIN
    };
    for (page, range) in [(signed, [-20.0, 299.0]), (half, [-2.0, 1.5])] {
        folder.write("a.tif", tiff(&[page]));
        assert_eq!(
            folder.ok_json("probe a.tif")["samples"],
            serde_json::json!(range)
        );
    }
}

#[test]
fn tiff_of_every_compression_and_with_a_palette() {
    let folder = Folder::new();
    for options in [
        "gray16le -compression_algo lzw",
        "gray -compression_algo deflate",
        "ya8",
        "pal8",
        "rgba",
        "yuv444p",
    ] {
        folder.ffmpeg(&format!(
            "{PATTERN} -frames:v 1 -vf format=gray -pix_fmt {options} a.tif"
        ));
        folder.ok("filter a.tif -f none -o a.png --content depth");
        folder.ffmpeg(&format!(
            "-i a.tif -vf {} b.png",
            if options == "yuv444p" {
                "extractplanes=y"
            } else {
                "null"
            }
        ));
        assert_eq!(
            folder.psnr("a.png", "b.png --content depth"),
            100.0,
            "{options}"
        );
    }
}

#[test]
fn pictures_one_after_another_are_a_sequence() {
    let folder = Folder::new();
    for (codec, pix_fmt) in [
        ("png", "gray"),
        ("pgm", "gray"),
        ("bmp", "gray"),
        ("mjpeg", "yuvj420p"),
    ] {
        let name = format!("frames/1.{}", codec.replace("mjpeg", "jpg"));
        let frames = folder.ffmpeg(&format!(
            "{PATTERN} -frames:v 3 -vf hue=s=0 -pix_fmt {pix_fmt} -c:v {codec} -f image2pipe -"
        ));
        folder.write(&name, frames);
        assert_eq!(
            folder.ok_json(&format!("probe {name}"))["frames"],
            3,
            "{codec}"
        );

        folder.refuses("probe frames", 1, &[&name, "holds 3 pictures"]);
        std::fs::remove_file(folder.path(name)).unwrap();
    }
}

#[test]
fn what_cannot_be_read_as_depth_is_named() {
    let folder = Folder::new();
    folder.ffmpeg(&format!("{PATTERN} -frames:v 1 colour.png"));
    for name in ["turbo", "viridis", "inferno"] {
        let ramp = "-f lavfi -i nullsrc=s=96x64,format=gbrp,geq=r=30+2*X:g=30+2*X:b=30+2*X";
        folder.ffmpeg(&format!(
            "{ramp} -frames:v 1 -vf pseudocolor=preset={name} depth.png"
        ));
        let line = "stereo colour.png depth.png --disparity 0:4 -o out.png";
        folder.refuses(line, 1, &["colour map", name, "grey or raw depth"]);
    }
    assert!(!folder.ok("probe colour.png").1.contains("painted"));

    folder.write("photo", b"\0\0\0\x18ftypheic\0\0\0\0mif1heic");
    folder.refuses("probe photo", 1, &["HEIC", "convert"]);
    for suffix in ["#part", "#part=", "#prat"] {
        folder.refuses(&format!("probe colour.png{suffix}"), 2, &["has no value"]);
    }
}
