//! Colour tags, HDR metadata, the shape of the pixels and the stereo layout reach the output.

use crate::support::{Folder, PATTERN};

const STEREO: &str = "stereo c.mp4 d.mkv --disparity 0:4";
const KEYS: [&str; 7] = [
    "pix_fmt",
    "color_range",
    "color_space",
    "color_transfer",
    "color_primaries",
    "chroma_location",
    "sample_aspect_ratio",
];

fn tags(folder: &Folder, name: &str) -> [serde_json::Value; 7] {
    let track = folder.track(name, "v");
    KEYS.map(|key| track[key].clone())
}

/// All that FFmpeg says of the video track and of its frames.
fn description(folder: &Folder, name: &str) -> String {
    let found = folder.ffprobe(&format!("-show_streams -show_frames {name}"));
    found.to_string()
}

#[test]
fn colour_tags_and_the_pixel_aspect_ratio_are_kept() {
    let folder = Folder::new();
    for options in [
        "-color_range tv -colorspace bt709 -color_trc bt709 -color_primaries smpte432 -vf setsar=4/3",
        "-color_range tv -colorspace bt470bg -color_trc gamma28 -color_primaries bt470bg -aspect 2",
        "-color_range pc -colorspace bt2020nc -color_trc arib-std-b67 -color_primaries bt2020 \
         -pix_fmt yuv420p10le -chroma_sample_location topleft",
    ] {
        folder.colour_and_depth(2, options);
        for output in ["o.mp4", "o.mkv"] {
            for command in [STEREO, "filter c.mp4 -f bilateral"] {
                folder.ok(&format!("{command} -o {output}"));
                assert_eq!(
                    tags(&folder, output),
                    tags(&folder, "c.mp4"),
                    "{command} {output}"
                );
            }
        }
        let log = folder.ok(&format!("{STEREO} -o o%d.png")).1;
        assert!(log.contains(".png cannot hold the"), "{options}: {log}");
    }
}

#[test]
fn hdr10_metadata_is_kept_by_every_container_and_encoder() {
    let folder = Folder::new();
    folder.colour_and_depth(
        2,
        "-pix_fmt yuv420p10le -color_primaries bt2020 -color_trc smpte2084 -colorspace bt2020nc \
         -c:v libx265 -x265-params log-level=none:max-cll=987,321:master-display=\
         G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(12340000,50)",
    );
    for output in [
        "o.mkv",
        "o.mp4",
        "o.mp4 --encoder h264",
        "o.mkv --encoder vp9",
    ] {
        folder.ok(&format!("{STEREO} -o {output}"));
        let name = &output[..5];
        assert_eq!(
            tags(&folder, name)[..5],
            tags(&folder, "c.mp4")[..5],
            "{output}"
        );
        // Through HEVC again, whose SEI message states the figures in fixed units.
        folder.ok(&format!("filter {name} -f none -o again.mp4"));
        let found = description(&folder, "again.mp4");
        for part in [
            "hevc",
            "\"red_x\":\"34000/50000",
            "12340000/10000",
            ":987",
            ":321",
        ] {
            assert!(found.contains(part), "{output}: no {part} in {found}");
        }
    }
    let log = folder.ok(&format!("{STEREO} -o o.y4m")).1;
    assert!(log.contains(".y4m cannot hold the HDR tags"), "{log}");
}

#[test]
fn the_field_order_is_kept() {
    let folder = Folder::new();
    for (order, is_top_first) in [("tff", 1), ("bff", 0)] {
        folder.colour_and_depth(2, &format!("-vf setfield={order} -flags +ildct"));
        for output in ["o.mp4", "o.mkv", "o.y4m"] {
            folder.ok(&format!("{STEREO} -o {output}"));
            let frame = &folder.ffprobe(&format!("-show_frames {output}"))["frames"][0];
            let found = [&frame["interlaced_frame"], &frame["top_field_first"]];
            assert_eq!(found, [1, is_top_first], "{order} {output}");
        }
    }
}

#[test]
fn other_programs_read_the_depth_that_they_read_before() {
    let folder = Folder::new();
    let shown = |name: &str| folder.ffmpeg(&format!("-i {name} -pix_fmt gray -f rawvideo -"));
    for range in ["tv", "pc"] {
        folder.ffmpeg(&format!(
            "{PATTERN} -frames:v 2 -vf hue=s=0 -color_range {range} d.mp4"
        ));
        for output in [
            "o.mp4",
            "o.mkv",
            "o.y4m",
            "o.mkv --encoder hevc",
            "o.mp4 --encoder vp9",
        ] {
            folder.ok(&format!("filter d.mp4 -f none -o {output}"));
            assert!(shown(&output[..5]) == shown("d.mp4"), "{range} {output}");
            assert!(
                folder.luma(&output[..5]) == folder.luma("d.mp4"),
                "{range} {output}"
            );
        }
    }
    folder.ok("filter d.mp4#levels=limited:range=limited -f none -o o.mp4");
    assert_eq!(folder.track("o.mp4", "v")["color_range"], "pc");
}

#[test]
fn each_layout_holds_the_eyes_where_it_says() {
    let folder = Folder::new();
    folder.colour_and_depth(1, "-pix_fmt yuv444p -vf eq=saturation=0.3");
    folder.ok(&format!("{STEREO} -o right.mkv"));
    for (layout, graph, tag) in [
        ("sbs", "hstack", Some("side by side")),
        ("tb", "vstack", Some("top and bottom")),
        (
            "half-sbs",
            "hstack,scale=96:64:flags=area",
            Some("side by side"),
        ),
        (
            "half-tb",
            "vstack,scale=96:64:flags=area",
            Some("top and bottom"),
        ),
        (
            "anaglyph",
            "hstack,format=rgb24,stereo3d=sbsl:arcc,format=yuv444p",
            None,
        ),
    ] {
        folder.ffmpeg(&format!(
            "-i c.mp4 -i right.mkv -filter_complex {graph} wanted.y4m"
        ));
        for output in ["o.mp4", "o.mkv"] {
            folder.ok(&format!("{STEREO} --layout {layout} -o {output}"));
            let found = description(&folder, output);
            assert!(
                tag.map_or(!found.contains("Stereo"), |tag| found.contains(tag)),
                "{layout}"
            );
        }
        let psnr = folder.psnr("wanted.y4m", "o.mkv");
        assert!(psnr > 45.0, "{layout}: {psnr}");
    }

    folder.ok(&format!("{STEREO} --layout sbs --eye left -o o.mkv"));
    assert_eq!(folder.psnr("c.mp4", "o.mkv#part=right"), 100.0);
    folder.ok("filter o.mkv -f none -o again.mp4");
    assert!(description(&folder, "again.mp4").contains("side by side"));
    folder.ok("filter o.mkv#part=left -f none -o half.mp4");
    assert!(!description(&folder, "half.mp4").contains("side by side"));

    folder.ok(&format!("{STEREO} --layout rgbd -o o.mkv"));
    assert!(folder.psnr("d.mkv", "o.mkv#part=right:levels=limited") > 50.0);
}

#[test]
fn an_encoder_that_does_not_fit_is_refused() {
    let folder = Folder::new();
    folder.colour_and_depth(1, "");
    for (options, status, part) in [
        ("-o o.y4m --encoder hevc", 2, "--encoder is for"),
        ("-o o.mkv --preset slow", 2, "--preset is for"),
        ("-o o.mp4 --encoder hvec", 2, "hevc"),
        ("-o o.mp4 --crf 60", 2, "from 1 to 51"),
    ] {
        folder.refuses(&format!("filter d.mkv {options}"), status, &[part]);
    }
}

#[test]
fn depth_that_a_network_rounded_is_scaled_but_another_shape_is_refused() {
    let folder = Folder::new();
    folder.ffmpeg("-f lavfi -i testsrc2=s=416x240 -frames:v 1 c.png");
    let depth = |size: &str| {
        folder.ffmpeg(&format!(
            "-f lavfi -i color=s={size},format=gray,geq=200*gte(X\\,W/2)*gte(Y\\,H/2) -frames:v 1 d.png"
        ));
    };
    depth("416x240");
    let wanted = folder.luma("d.png");
    for size in ["420x252", "416x256", "448x256", "416x224", "832x480"] {
        depth(size);
        folder.ok("stereo c.png d.png --disparity 0:4 -o o.png");
        folder.ok("filter d.png --texture c.png -f mlpa -o o.png");
        let found = folder.luma("o.png");
        let wrong = found
            .iter()
            .zip(&wanted)
            .filter(|(a, b)| a.abs_diff(**b) > 100);
        assert!(found.len() == wanted.len() && wrong.count() < 400, "{size}");
    }
    for size in ["320x240", "448x448", "416x270"] {
        depth(size);
        folder.refuses(
            "stereo c.png d.png --disparity 0:4 -o o.png",
            1,
            &["aspect ratio"],
        );
    }
}
