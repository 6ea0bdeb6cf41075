//! Float depth goes through files, filters, metrics and the renderer without being rounded.

use std::io::Write;

use crate::support::Folder;

const DIM: (usize, usize) = (144, 256);
const PIXELS: usize = DIM.0 * DIM.1;

fn npy(kind: &str, shape: &str, body: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({shape}), }}\n");
    [
        b"\x93NUMPY\x01\x00",
        &[header.len() as u8, 0][..],
        header.as_bytes(),
        body,
    ]
    .concat()
}

/// A ZIP file of compressed entries. Each may claim `extra` bytes that it lacks.
fn npz(arrays: &[(&str, Vec<u8>)], extra: u32) -> Vec<u8> {
    let mut file = Vec::new();
    let mut directory = Vec::new();
    for (name, array) in arrays {
        let mut packer = flate2::write::DeflateEncoder::new(Vec::new(), Default::default());
        packer.write_all(array).unwrap();
        let packed = packer.finish().unwrap();
        let mut checksum = flate2::Crc::new();
        checksum.update(array);

        let name = format!("{name}.npy");
        let numbers = [
            checksum.sum(),
            packed.len() as u32,
            array.len() as u32 + extra,
            name.len() as u32,
        ]
        .map(u32::to_le_bytes);
        let fields = [&[20, 0, 0, 0, 8, 0, 0, 0, 33, 0], numbers.as_flattened()].concat();
        let offset = (file.len() as u32).to_le_bytes();
        directory.extend(
            [
                b"PK\x01\x02\x14\0",
                &fields[..],
                &[0; 10],
                &offset,
                name.as_bytes(),
            ]
            .concat(),
        );
        file.extend([b"PK\x03\x04", &fields[..], name.as_bytes(), &packed].concat());
    }
    let count = arrays.len() as u8;
    let places = [directory.len() as u32, file.len() as u32].map(u32::to_le_bytes);
    [
        &file[..],
        &directory,
        b"PK\x05\x06\0\0\0\0",
        &[count, 0, count, 0],
        places.as_flattened(),
        &[0, 0],
    ]
    .concat()
}

fn save(folder: &Folder, name: &str, values: &[f32]) {
    let body: Vec<u8> = values
        .iter()
        .flat_map(|value| value.to_le_bytes())
        .collect();
    folder.write(
        name,
        npy(
            "<f4",
            &format!("{}, {}, {}", values.len() / PIXELS, DIM.0, DIM.1),
            &body,
        ),
    );
}

/// What `filter` makes of its arguments.
fn filtered(folder: &Folder, arguments: &str) -> Vec<f32> {
    folder.ok(&format!("filter {arguments} -o result.npy"));
    folder.read("result.npy")[128..]
        .as_chunks()
        .0
        .iter()
        .map(|&bytes| f32::from_le_bytes(bytes))
        .collect()
}

fn bits(values: &[f32]) -> Vec<u32> {
    values.iter().map(|value| value.to_bits()).collect()
}

/// The demo's depth as distances, with two unknown pixels.
fn distances(folder: &Folder, name: &str) -> Vec<f32> {
    let levels = folder.luma(&format!("demo/input/{name}"));
    let mut values: Vec<f32> = levels
        .iter()
        .map(|&level| 1.0 / (1.0 / 16.0 + f32::from(level) / 255.0 * (1.0 / 3.0 - 1.0 / 16.0)))
        .collect();
    values[300] = f32::NAN;
    values[900] = f32::INFINITY;
    values
}

#[test]
fn none_keeps_every_bit_through_every_format() {
    let folder = Folder::with_demo();
    let values = distances(&folder, "depth1.y4m");
    save(&folder, "a.npy", &values);
    for (written, read) in [
        ("b.npy", "b.npy"),
        ("exr/%d.exr", "exr"),
        ("pfm/%d.pfm", "pfm"),
        ("npy/%d.npy", "npy"),
    ] {
        folder.ok(&format!("filter a.npy -f none -o {written}"));
        assert!(
            bits(&filtered(&folder, &format!("{read} -f none"))) == bits(&values),
            "{written}"
        );
    }

    let by_ffmpeg = folder.ffmpeg("-i exr/0.exr -f rawvideo -");
    assert_eq!(
        by_ffmpeg[4000..8000],
        folder.read("b.npy")[128 + 4000..128 + 8000]
    );
    folder.refuses("filter a.npy -o out.y4m", 1, &["float depth", ".npy"]);
}

#[test]
fn a_pfm_runs_from_the_bottom_up_in_either_byte_order() {
    let folder = Folder::new();
    let [little, big] = [f32::to_le_bytes, f32::to_be_bytes].map(|bytes| [3.5, 1.5].map(bytes));
    folder.write(
        "a.pfm",
        [
            b"Pf\n1 2\n-1.0\n",
            little.as_flattened(),
            b"Pf\n1 2\n1\n",
            big.as_flattened(),
        ]
        .concat(),
    );
    assert_eq!(filtered(&folder, "a.pfm -f none"), [1.5, 3.5, 1.5, 3.5]);
}

#[test]
fn arrays_of_every_type_are_read_as_their_numbers() {
    let folder = Folder::new();
    for (kind, body) in [
        ("<f2", vec![0, 0xc0, 0, 0x45]),
        (">f8", [-2f64, 5.0].map(f64::to_be_bytes).concat()),
        ("<i2", [-2i16, 5].map(i16::to_le_bytes).concat()),
        ("<i8", [-2i64, 5].map(i64::to_le_bytes).concat()),
    ] {
        folder.write("a.npy", npy(kind, "1, 2", &body));
        assert_eq!(filtered(&folder, "a.npy -f none"), [-2.0, 5.0], "{kind}");
    }
    folder.write("a.npy", npy("<f8", "1, 1", &0.1f64.to_le_bytes()));
    assert!(folder.ok("probe a.npy").1.contains("rounded"));

    let columns_first =
        String::from_utf8_lossy(&npy("|u1", "2, 2", &[1, 3, 2, 4])[1..]).replace("False", "True ");
    folder.write("a.npy", [b"\x93", columns_first.as_bytes()].concat());
    folder.ok("filter a.npy -f none -o out.gray");
    assert_eq!(folder.read("out.gray"), [1, 2, 3, 4]);
}

#[test]
fn an_archive_gives_its_depth_or_names_its_arrays() {
    let folder = Folder::new();
    let array = |value: f32| npy("<f4", "1, 1", &value.to_le_bytes());
    folder.write(
        "a.npz",
        npz(&[("confidence", array(1.0)), ("depth", array(2.0))], 0),
    );
    assert_eq!(filtered(&folder, "a.npz -f none"), [2.0]);
    assert_eq!(filtered(&folder, "a.npz#array=confidence -f none"), [1.0]);

    folder.write(
        "b.npz",
        npz(&[("left", array(1.0)), ("right", array(2.0))], 0),
    );
    folder.refuses("probe b.npz", 1, &["left, right", "#array=NAME"]);
}

#[test]
fn small_files_that_claim_much_are_refused() {
    let folder = Folder::new();
    let huge = npy("<f4", "16000, 16000", &[]);
    folder.write("a.npy", &huge);
    folder.write("a.npz", npz(&[("depth", huge)], 4 * 16_000 * 16_000));
    folder.write("a.pfm", "Pf\n16000 16000\n-1\n");
    folder.write("b.npy", npy("<f4", "40000, 40000", &[]));
    folder.write("c.npy", npy("<c8", "1, 1", &[0; 8]));

    folder.write("small.npy", npy("<f4", "7, 9", &[0; 252]));
    folder.ok("filter small.npy -f none -o a.exr");
    let mut exr = folder.read("a.exr");
    let corner = [8i32, 6].map(i32::to_le_bytes).concat();
    while let Some(at) = exr.windows(8).position(|bytes| bytes == corner) {
        exr[at..at + 8].copy_from_slice(&[15_999i32; 2].map(i32::to_le_bytes).concat());
    }
    folder.write("a.exr", exr);

    for (name, cause) in [
        ("a.npy", "cut short"),
        ("a.npz", "the limit"),
        ("a.pfm", "cut"),
        ("b.npy", "the limit"),
        ("c.npy", "unsupported"),
        ("a.exr", "the limit"),
    ] {
        folder.refuses(&format!("probe {name}"), 1, &[name, cause]);
    }
}

#[test]
fn every_filter_works_alike_at_any_scale_and_keeps_unknown_pixels() {
    let folder = Folder::with_demo();
    let metres = distances(&folder, "depth-noisy.png");
    let tiny: Vec<f32> = metres.iter().map(|value| value / 4096.0).collect();
    save(&folder, "metres.npy", &metres);
    save(&folder, "tiny.npy", &tiny);

    for filter in depthmend::filters().map(|filter| filter.name) {
        let options = format!("-f {filter} --qp 37 --texture demo/input/photo.png");
        let [large, small] =
            ["metres", "tiny"].map(|name| filtered(&folder, &format!("{name}.npy {options}")));
        let unknown = large.iter().filter(|value| !value.is_finite()).count();
        assert_eq!(unknown, if filter == "mlpa" { 0 } else { 2 }, "{filter}");

        let pairs = large
            .iter()
            .zip(&small)
            .filter(|(large, _)| large.is_finite());
        assert!(
            pairs.clone().all(|(large, small)| *large == small * 4096.0),
            "{filter}"
        );
        assert_eq!(
            bits(&large) == bits(&metres),
            ["none", "resize", "steady"].contains(&filter),
            "{filter}"
        );
    }
}

#[test]
fn floats_are_scored_in_their_own_units() {
    let folder = Folder::new();
    let mut reference = vec![1000.0; PIXELS];
    reference[0] = f32::NAN;
    save(&folder, "a.npy", &reference);
    save(&folder, "b.npy", &vec![1001.0; PIXELS]);
    let scores = folder.ok_json("compare a.npy b.npy");
    for (metric, expected) in [
        ("psnr", 60.0),
        ("pooled_psnr", 60.0),
        ("mad", 1.0),
        ("bad_pixels", 0.0),
        ("ssim", 1.0),
    ] {
        assert!(
            (scores[metric].as_f64().unwrap() - expected).abs() < 1e-3,
            "{metric}: {scores}"
        );
    }
}

#[test]
fn a_job_denoises_distances_and_renders_from_them() {
    let folder = Folder::with_demo();
    save(&folder, "true.npy", &distances(&folder, "depth.png"));
    save(&folder, "noisy.npy", &distances(&folder, "depth-noisy.png"));
    let view = "{name: 1, depth: noisy.npy, reference: true.npy, texture: demo/input/photo.png}";
    let sequence = format!(
        "{{name: s, cameras: demo/input/cameras.cfg, views: [{view}], virtual: [{{name: 3}}]}}"
    );
    folder.write(
        "job.yaml",
        format!("version: 1\nsave: npy\nsequences: [{sequence}]\nmethods: {{m: lat-rtv}}"),
    );
    folder.ok("run job.yaml");
    let gain = folder.json("out/report.json")["summary"]["methods"][1]["gain"].take();
    assert!(
        gain["reference"].as_f64() > Some(2.0) && gain["rendered"].as_f64() > Some(0.2),
        "{gain}"
    );

    for (depth, output) in [("true.npy", "a.png"), ("demo/input/depth.png", "b.png")] {
        folder.ok(&format!(
            "synth --cameras demo/input/cameras.cfg --view 1 demo/input/photo.png {depth} --at 3 \
             -o {output}"
        ));
    }
    assert!(folder.psnr("a.png", "b.png") > 50.0);
}

#[test]
fn a_sky_of_huge_distances_does_not_make_the_filters_coarse() {
    let folder = Folder::with_demo();
    let mut values = distances(&folder, "depth-noisy.png");
    save(&folder, "clear.npy", &values);
    values[..2000].fill(1e10);
    save(&folder, "sky.npy", &values);
    let [clear, sky] = ["clear", "sky"].map(|name| filtered(&folder, &format!("{name}.npy -f tv")));
    let apart = |a: &[f32]| (5000..PIXELS).map(|i| (a[i] - clear[i]).abs()).sum::<f32>();
    assert!(apart(&sky) < 0.2 * apart(&values) && sky[..2000] == values[..2000]);
}

/// An array of (2, 1, 3), and what `filter` says of it.
fn three_channels(folder: &Folder, values: [f32; 6], options: &str) -> String {
    folder.write(
        "a.npy",
        npy("<f4", "2, 1, 3", &values.map(f32::to_le_bytes).concat()),
    );
    folder
        .ok(&format!("filter a.npy{options} -f none -o b.npy"))
        .1
}

#[test]
fn depth_in_three_float_channels_keeps_its_range() {
    let folder = Folder::new();
    for (values, options, warning) in [
        ([4.0, 4f32.next_up(), 4.0, 9.0, 9.0, 9.0], "", None),
        ([4.0, 4.01, 4.0, 9.0, 9.0, 9.0], "", Some("differ")),
        ([0.0, 4.0, 0.0, 0.0, 9.0, 0.0], "", Some("#channel=G")),
        (
            [4.0, 1.0, 2.0, 9.0, 3.0, 0.0],
            "#content=depth",
            Some("differ"),
        ),
        ([1.0, 2.0, 4.0, 3.0, 0.0, 9.0], "#channel=B", None),
    ] {
        let log = three_channels(&folder, values, options);
        assert_eq!(filtered(&folder, "b.npy -f none"), [4.0, 9.0], "{values:?}");
        assert_eq!(
            log.contains(warning.unwrap_or("warning")),
            warning.is_some(),
            "{log}"
        );
    }
}

#[test]
fn no_range_is_lost_without_a_warning() {
    let folder = Folder::new();
    assert!(three_channels(&folder, [0.1, 0.5, 2.0, 0.9, 0.3, 0.2], "").contains("clipped"));
    assert!(three_channels(&folder, [2.0; 6], "#content=colour").contains("clipped"));
    assert!(!three_channels(&folder, [0.1, 0.5, 1.0, 0.9, 0.3, 0.2], "").contains("clipped"));
    for (kind, body, warning) in [
        ("<u8", ((1u64 << 53) + 1).to_le_bytes(), "rounded"),
        ("<f8", 1e300f64.to_le_bytes(), "too large"),
    ] {
        folder.write("a.npy", npy(kind, "1, 1", &body));
        assert!(
            folder
                .ok("filter a.npy -f none -o b.npy")
                .1
                .contains(warning),
            "{kind}"
        );
    }
}

#[test]
fn an_array_of_rgba_is_one_picture() {
    let folder = Folder::new();
    folder.write("a.npy", npy("|u1", "8, 9, 4", &[7, 7, 7, 255].repeat(72)));
    folder.ok("filter a.npy -f none -o a.gray");
    assert_eq!(folder.read("a.gray"), [7; 72]);
}

#[test]
fn stray_white_space_shifts_no_sample() {
    let folder = Folder::new();
    // The first sample begins with the byte of a line feed.
    let values = [f32::from_le_bytes([b'\n', 0, 0, 64]), 1.5];
    let body = values.map(f32::to_le_bytes).concat();
    for gap in [
        "\n",
        " ",
        " \n",
        "\r\n",
        "\r",
        "\n\n",
        " \t\r\n",
        " # note\n",
    ] {
        let picture = [format!("Pf\n2 1\n-1.0{gap}").as_bytes(), &body].concat();
        folder.write("a.pfm", picture.repeat(2));
        assert_eq!(
            filtered(&folder, "a.pfm -f none"),
            values.repeat(2),
            "{gap:?}"
        );
    }

    folder.write("a.pgm", b"P5\r\n2 1\r\n255\r\n\x05\x06");
    folder.ok("filter a.pgm -f none -o a.gray");
    assert_eq!(folder.read("a.gray"), [5, 6]);
    folder.write("a.pfm", [b"Pf\n1 1\n-1\n", &body[..]].concat());
    assert!(folder.ok("probe a.pfm").1.contains("stray bytes"));
}

#[test]
fn metres_become_millimetres_and_back() {
    let folder = Folder::new();
    let metres = [1.2344, f32::NAN, 65.535, 70.0, -1.0, 1e10];
    folder.write(
        "a.npy",
        npy("<f4", "1, 6", &metres.map(f32::to_le_bytes).concat()),
    );
    let log = folder
        .ok("filter a.npy -f none --per-unit 1000 --valid-range 0:99 -o a.png")
        .1;
    assert!(
        log.contains("1 value(s) from 70.0 to 70.0 do not fit"),
        "{log}"
    );
    assert_eq!(
        folder.ffmpeg("-i a.png -pix_fmt gray16le -f rawvideo -"),
        [1234u16, 0, 65535, 0, 0, 0].map(u16::to_le_bytes).concat()
    );
    let expected = [1.234, f32::NAN, 65.535, f32::NAN, f32::NAN, f32::NAN];
    assert_eq!(
        bits(&filtered(&folder, "a.png#per_unit=1000 -f none")),
        bits(&expected)
    );

    let view = "{name: 1, depth: {path: a.png, per_unit: 1000}}";
    let job = format!(
        "version: 1\nsave: yuv\nmethods: {{m: none}}\nsequences: [{{name: s, per_unit: 100, views: [{view}]}}]"
    );
    folder.write("job.yaml", job);
    folder.ok("run job.yaml");
    assert_eq!(folder.read("out/s/m/1.yuv")[..4], [123, 0, 0, 0]);

    folder.refuses(
        "filter a.png -f none --per-unit 10 -o b.png",
        1,
        &["for float depth"],
    );
    folder.refuses(
        "filter a.npy --per-unit 10 -o b.exr",
        2,
        &["16-bit integers"],
    );
    folder.refuses("probe a.png#per_unit=0", 2, &["per_unit"]);
}

#[test]
fn the_library_scales_and_warns_as_the_command_does() {
    use depthmend::ndarray::{Array3, array};
    use depthmend::{Chain, Options, ReadOptions, SequenceReader, SequenceWriter};

    let folder = Folder::new();
    let path = folder.path("a.png");
    let mut writer = SequenceWriter::create_per_unit(&path, (25, 1), 1000.0).unwrap();
    writer.write(array![[1.5f32, -2.0]].view(), 32).unwrap();
    assert!(writer.warnings()[0].contains("do not fit"));
    writer.finish().unwrap();
    let mut reader =
        SequenceReader::open(&path, &ReadOptions::new().per_unit(1000.0).unwrap()).unwrap();
    let metres = reader.next().unwrap().unwrap().samples::<f32>().unwrap();
    assert!(metres[(0, 0)] == 1.5 && metres[(0, 1)].is_nan());

    let bright = Array3::from_elem((8, 8, 3), 200f32);
    let chain: Chain = "none".parse().unwrap();
    let mut stream = chain.stream_rgb(&Options::new());
    stream.send(depthmend::Frame::rgb(bright.view())).unwrap();
    let alone = chain.apply_rgb(bright.view(), &Options::new()).unwrap();
    for result in [alone, stream.receive().unwrap()] {
        assert!(result.warnings[0].contains("clipped"));
    }
}
