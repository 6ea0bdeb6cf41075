//! Ordinary files of every kind give the right samples.

use crate::support::{BINARY, Folder, PATTERN};

#[test]
fn none_is_bit_exact_from_every_stream_to_every_output() {
    let folder = Folder::new();
    for (pix_fmt, container) in [
        ("gray", "hevc"),
        ("yuv420p", "mp4"),
        ("gray10le", "mkv"),
        ("yuv420p10le", "ts"),
        ("gray12le", "mov"),
        ("yuv420p12le", "265"),
    ] {
        let input = format!("in.{container}");
        folder.code(&input, 7, pix_fmt, "qp=30:bframes=3:b-adapt=0");
        let (luma, whole) = (
            folder.luma(&input),
            folder.ffmpeg(&format!("-i {input} -f rawvideo -")),
        );
        for output in [
            "out.y4m",
            "out.mkv",
            "out.yuv",
            "out.gray",
            "png/%d.png",
            "pgm/%04d.pgm",
        ] {
            folder.ok(&format!("filter {input} -o {output} -f none"));
            match output.rsplit('.').next().unwrap() {
                "yuv" => assert!(
                    folder.read(output) == whole,
                    "{pix_fmt}: the layout is not kept"
                ),
                "gray" => assert!(folder.read(output) == luma, "{pix_fmt}"),
                "y4m" | "mkv" => assert!(folder.luma(output) == luma, "{pix_fmt} to {output}"),
                _ => {
                    folder.ok(&format!("filter {output} -o back.gray -f none"));
                    assert!(folder.read("back.gray") == luma, "{pix_fmt} to {output}");
                    assert_eq!(
                        folder.ok_json(&format!("probe {output}"))["bits"],
                        folder.ok_json(&format!("probe {input}"))["bits"]
                    );
                }
            }
        }
    }
}

/// Each picture's QP in display order, from FFmpeg's own reading of the headers.
fn traced_qps(folder: &Folder, name: &str) -> Vec<i64> {
    let trace = folder
        .program(
            "ffmpeg",
            &format!("-nostats -i {name} -c copy -bsf:v trace_headers -f null -"),
        )
        .output()
        .unwrap()
        .stderr;
    let (mut base, mut period, mut order, mut is_first, mut pictures) =
        (0, 0, 0, false, Vec::new());
    for words in String::from_utf8(trace)
        .unwrap()
        .lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>())
    {
        let Some(value) = words.last().and_then(|word| word.parse::<i64>().ok()) else {
            continue;
        };
        match words.get(4).copied().unwrap_or_default() {
            "init_qp_minus26" => base = 26 + value,
            "nal_unit_type" if value == 19 || value == 20 => (period, order) = (period + 1, 0),
            "first_slice_segment_in_pic_flag" => is_first = value == 1,
            "slice_pic_order_cnt_lsb" => order = value,
            "slice_qp_delta" if is_first => pictures.push((period, order, base + value)),
            _ => {}
        }
    }
    pictures.sort();
    pictures.into_iter().map(|picture| picture.2).collect()
}

#[test]
fn each_frame_gets_the_qp_of_its_slice_header() {
    let folder = Folder::new();
    for (name, pix_fmt, params) in [
        (
            "a.hevc",
            "gray",
            "qp=34:bframes=4:b-adapt=0:keyint=12:hash=1",
        ),
        (
            "b.mp4",
            "yuv420p",
            "crf=30:bframes=3:b-adapt=0:weightb=1:ref=4:keyint=10:open-gop=0:hash=3",
        ),
        (
            "c.mkv",
            "yuv420p10le",
            // With one thread, x265 4.1 crashes on slices.
            "crf=24:bframes=7:b-adapt=0:ctu=16:slices=2:pools=2:scaling-list=default:deblock=-1,2:hash=2",
        ),
        (
            "d.ts",
            "gray12le",
            "qp=28:bframes=2:b-adapt=0:sao=0:temporal-mvp=0:opt-qp-pps=1:aud=1:repeat-headers=1:hash=3",
        ),
    ] {
        folder.code(name, 26, pix_fmt, params);
        let expected = traced_qps(&folder, name);
        assert!(
            expected.len() == 26 && expected.windows(2).any(|pair| pair[0] > pair[1]),
            "{expected:?}"
        );
        assert_eq!(
            folder.ok_json(&format!("probe {name}"))["frame_qps"],
            serde_json::json!(expected),
            "{name}"
        );
    }
}

#[test]
fn awkward_streams_give_the_same_samples() {
    let folder = Folder::new();
    // Not whole coding blocks, so the stream is cropped; and B-frames up to the end.
    folder.ffmpeg(&format!(
        "{PATTERN} -frames:v 6 -vf scale=75:41,format=gray -c:v libx265 -x265-params \
         log-level=none:hash=1:b-adapt=0 a.hevc"
    ));
    folder.write("a 100% ünï:コ.BIN", folder.read("a.hevc"));
    folder.ffmpeg(
        "-i a.hevc -c:v libx265 -x265-params log-level=none:lossless=1 -video_track_timescale \
         12345 a.mp4",
    );
    folder.ffmpeg("-f lavfi -i sine=d=0.5 -i a.mp4 -map 0:a -map 1:v -c:v copy audio-first.mkv");
    for name in ["a.hevc", "a~100%~ünï:コ.BIN", "a.mp4", "audio-first.mkv"] {
        folder.ok(&format!("filter {name} -o OUT~%d:1.GRAY -f none"));
        assert!(
            folder.read("OUT %d:1.GRAY") == folder.luma("a.hevc"),
            "{name}"
        );
    }
    assert_eq!(folder.psnr("a.mp4", "audio-first.mkv"), 100.0);
}

#[test]
fn depth_tagged_limited_range_keeps_all_its_levels() {
    let folder = Folder::new();
    let luma: Vec<u8> = (0..64 * 64).map(|i| i as u8).collect();
    folder.write("ramp.yuv", [luma.clone(), vec![128; 2048]].concat());
    folder.ffmpeg(
        "-s 64x64 -i ramp.yuv -color_range tv -c:v libx265 -x265-params \
         log-level=none:lossless=1 a.hevc",
    );
    folder.ok("filter a.hevc -o out.png");
    assert!(folder.luma("out.png") == luma);
}

#[test]
fn grey_is_found_in_every_kind_of_picture() {
    let folder = Folder::new();
    folder.ffmpeg(&format!(
        "{PATTERN} -frames:v 1 -vf scale=75:41,format=gray grey.png"
    ));
    for (name, pix_fmt) in [
        ("a.png", "rgb24"),
        ("b.PNG", "rgba"),
        ("c.png", "ya8"),
        ("d.bmp", "gray"),
        ("e.bmp", "bgr24"),
        ("f.tiff", "rgb24"),
        ("g.ppm", "rgb24"),
    ] {
        folder.ffmpeg(&format!("-i grey.png -pix_fmt {pix_fmt} {name}"));
        folder.ok(&format!("filter {name} -o out.gray -f none"));
        assert!(folder.read("out.gray") == folder.luma("grey.png"), "{name}");
    }
    let mut encoder = png::Encoder::new(
        std::fs::File::create(folder.path("palette.png")).unwrap(),
        3,
        1,
    );
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(vec![200, 200, 200, 7, 7, 7]);
    encoder
        .write_header()
        .unwrap()
        .write_image_data(&[1, 0, 1])
        .unwrap();
    folder.ok("filter palette.png -o out.gray -f none");
    assert_eq!(folder.read("out.gray"), [7, 200, 7]);
    folder.ffmpeg("-i grey.png -q:v 2 photo.jpg");
    assert!(folder.psnr("grey.png", "photo.jpg") > 35.0);
}

#[test]
fn raw_files_go_by_their_name_and_warn_of_a_mix_up() {
    let folder = Folder::new();
    folder.ffmpeg(&format!(
        "{PATTERN} -frames:v 2 -vf hue=s=0 -pix_fmt yuv420p16le v0_depth_96x64_yuv420p16le.yuv"
    ));
    let found = folder.ok_json("probe v0_depth_96x64_yuv420p16le.yuv");
    assert_eq!(
        (&found["frames"], &found["bits"], &found["content"]),
        (&2.into(), &16.into(), &"depth".into())
    );
    folder.ffmpeg(&format!(
        "{PATTERN} -frames:v 3 -pix_fmt gray -f rawvideo mono_96x64.yuv"
    ));
    assert!(
        folder
            .ok("probe mono_96x64.yuv")
            .1
            .contains("if the file is 4:0:0")
    );
    folder.ffmpeg(&format!(
        "{PATTERN} -frames:v 2 -vf hue=s=0 -pix_fmt yuv420p full_96x64.yuv"
    ));
    assert!(
        folder
            .ok("probe full_96x64.yuv --pix-fmt gray")
            .1
            .contains("if the file is 4:2:0")
    );
    assert_eq!(folder.ok("probe full_96x64.yuv --pix-fmt yuv420p").1, "");
    assert!(
        !folder
            .ok("probe mono_96x64.yuv --pix-fmt yuv420p")
            .1
            .contains("4:0:0")
    );
}

#[test]
fn other_layers_are_never_dropped_silently() {
    let folder = Folder::new();
    folder.code("a.hevc", 3, "gray", "qp=30");
    // A slice of layer 1 at the end of the last picture.
    folder.write(
        "layers.bin",
        [folder.read("a.hevc"), vec![0, 0, 1, 2, 9, 0x80, 0x55]].concat(),
    );
    let warning = folder.ok("filter layers.bin -o out.gray -f none").1;
    assert!(
        warning.contains("only the base layer") && warning.contains("TAppDecoder"),
        "{warning}"
    );
    assert!(folder.read("out.gray") == folder.luma("a.hevc"));
    assert_eq!(folder.ok_json("probe layers.bin")["layers"], 2);
}

#[test]
fn pipes_carry_y4m_and_nothing_else() {
    let folder = Folder::new();
    folder.code("a.hevc", 5, "yuv420p", "qp=37");
    folder.ok("filter depth.y4m -o file.y4m --qp 37 --frames 1:4");
    let mut command = assert_cmd::Command::from_std(folder.program(
        BINARY,
        "filter - -o - --qp 37 --frames 1:4 --reference depth.y4m",
    ));
    let piped = command
        .write_stdin(folder.read("depth.y4m"))
        .output()
        .unwrap();
    assert!(piped.stdout == folder.read("file.y4m"));
    let log = String::from_utf8(piped.stderr).unwrap();
    assert!(
        log.contains("3 frame(s)") && log.contains("gain") && !log.contains(['\r', '\u{1b}']),
        "{log}"
    );
}
