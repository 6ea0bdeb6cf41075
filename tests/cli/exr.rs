//! Every kind of EXR is read exactly, and from the right layer.

use depthmend::ndarray::{Array2, s};
use exr::prelude::*;

use crate::samples::Number::{self, Float, Unsigned};
use crate::samples::{Dice, read};
use crate::support::Folder;

type Part = Layer<AnyChannels<FlatSamples>>;

fn part(name: &str, encoding: Encoding, channels: &[(&str, Number, Array2<f32>)]) -> Part {
    let channel = |(name, number, plane): &(&str, Number, Array2<f32>)| {
        let values = plane.iter().copied();
        let samples = match number {
            Float(16) => FlatSamples::F16(values.map(f16::from_f32).collect()),
            Float(_) => FlatSamples::F32(values.collect()),
            _ => FlatSamples::U32(values.map(|value| value as u32).collect()),
        };
        AnyChannel::new(*name, samples)
    };
    let attributes = match name {
        "" => LayerAttributes::default(),
        _ => LayerAttributes::named(name),
    };
    let (height, width) = channels[0].2.dim();
    let channels = AnyChannels::sort(channels.iter().map(channel).collect());
    Layer::new((width, height), attributes, encoding, channels)
}

fn save(folder: &Folder, parts: Vec<Part>) {
    let attributes = ImageAttributes::new(IntegerBounds::from_dimensions(parts[0].size));
    let image = Image::from_layers(attributes, parts);
    image
        .write()
        .non_parallel()
        .to_file(folder.path("a.exr"))
        .unwrap();
}

#[test]
fn every_layout_is_read_exactly() {
    use Compression::*;
    let folder = Folder::new();
    let mut dice = Dice(1);
    let numbers = [Float(16), Float(32), Unsigned(32)];
    for compression in [Uncompressed, RLE, ZIP1, ZIP16, PIZ, PXR24, B44, B44A] {
        let is_lossless = |number| {
            !matches!(
                (compression, number),
                (PXR24, Float(32)) | (B44 | B44A, Float(16))
            )
        };
        for number in numbers.into_iter().filter(|&number| is_lossless(number)) {
            for blocks in [Blocks::ScanLines, Blocks::Tiles(Vec2(16, 8))] {
                for (others, has_second_part) in [(0, false), (2, false), (1, true), (4, true)] {
                    let line_order = dice.pick(&[LineOrder::Increasing, LineOrder::Decreasing]);
                    let encoding = Encoding {
                        compression,
                        blocks,
                        line_order,
                    };
                    let dim = (1 + dice.below(40), 1 + dice.below(40));
                    let depth = number.plane(dim, &mut dice);
                    let mut channels = vec![("Z", number, depth.clone())];
                    for name in &["A", "id", "N.Z", "N.X"][..others] {
                        let number = dice.pick(&numbers);
                        channels.push((name, number, number.plane(dim, &mut dice)));
                    }

                    let mut parts = vec![part("rgba", encoding, &channels)];
                    if has_second_part {
                        parts.insert(0, part("mask", encoding, &channels[1..2]));
                    }
                    save(&folder, parts);
                    let (frames, _) = read(&folder.path("a.exr")).unwrap();
                    assert!(frames == [depth], "{encoding:?} {number:?} {others}");
                }
            }
        }
    }
}

/// Saves flat channels, each of which holds 0.1 times its place in `names`, from 1.
fn save_named(folder: &Folder, names: &str) {
    let flat = |(index, name)| {
        (
            name,
            Float(32),
            Array2::from_elem((2, 2), 0.1 * (index + 1) as f32),
        )
    };
    let channels: Vec<_> = names.split(' ').enumerate().map(flat).collect();
    save(folder, vec![part("", Encoding::UNCOMPRESSED, &channels)]);
}

#[test]
fn depth_comes_from_its_own_layer() {
    let folder = Folder::new();
    for names in [
        "Z N.X N.Y N.Z P.X P.Y P.Z R G B",
        "Depth.V Normal.X Normal.Y Normal.Z",
        "View.Depth.Z View.Combined.R View.Combined.G View.Combined.B View.AMist.Z",
        "View.Depth.Z View.Denoising_Depth.Z DepthLayer.Normal.X DepthLayer.Normal.Z",
        "WorldDepth.R R G B A",
        "Z.R Motion.U Motion.V",
        "depth.left.Z normal.left.X normal.left.Z",
        "Y A",
    ] {
        save_named(&folder, names);
        assert_eq!(
            read(&folder.path("a.exr")).unwrap().0[0][(0, 0)],
            0.1,
            "{names}"
        );
    }

    for (names, listed) in [
        ("N.X N.Y N.Z", "N.{X,Y,Z}"),
        ("a.Z b.Z", "a.Z, b.Z"),
        ("a.R b.G c.B", "b.G"),
    ] {
        save_named(&folder, names);
        folder.refuses("probe a.exr", 1, &[listed, "#channel=NAME"]);
    }
}

#[test]
fn colour_comes_from_one_layer() {
    let folder = Folder::new();
    let first_pixel = |options: &str| {
        folder.ok(&format!("filter a.exr{options} -f none -o a.npy"));
        let bytes = folder.read("a.npy");
        [128, 130, 132]
            .map(|at| (f32::from(u16::from_le_bytes([bytes[at], bytes[at + 1]])) / 6553.5).round())
    };
    save_named(
        &folder,
        "V.Combined.R V.Combined.G V.Combined.B V.AO.R V.AO.G V.AO.B V.Depth.Z",
    );
    assert_eq!(first_pixel("#content=colour"), [1.0, 2.0, 3.0]);
    assert_eq!(first_pixel("#channel=V.AO"), [4.0, 5.0, 6.0]);
}

#[test]
fn the_frame_is_the_display_window() {
    let folder = Folder::new();
    let depth = Float(32).plane((6, 6), &mut Dice(2));
    let mut shifted = part(
        "",
        Encoding::UNCOMPRESSED,
        &[("Z", Float(32), depth.clone())],
    );
    shifted.attributes.layer_position = Vec2(-1, 2);
    save(&folder, vec![shifted]);
    let (frames, warnings) = read(&folder.path("a.exr")).unwrap();
    assert_eq!(frames[0].slice(s![2.., ..5]), depth.slice(s![..4, 1..]));
    assert_eq!(frames[0].iter().filter(|value| value.is_nan()).count(), 16);
    assert!(warnings.contains("display window"), "{warnings}");
}
