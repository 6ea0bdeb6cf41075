//! Depth that shares its frame, or was squeezed, turned, stretched or coloured on its way.

use crate::support::{Folder, PATTERN};

const LOSSLESS: &str = "-c:v libx264 -qp 0";

fn samples(folder: &Folder, input: &str) -> Vec<u8> {
    folder.ok(&format!("filter {input} -o out.gray -f none"));
    folder.read("out.gray")
}

#[test]
fn options_after_a_path() {
    let folder = Folder::new();
    folder.write("a.raw", [7; 32]);
    folder.write("take#size=2_4x4.gray", [7; 32]);
    assert_eq!(
        folder.ok_json("probe a.raw#size=4x2:Pix-Fmt=gray16le --size 2x2")["frames"],
        2
    );
    assert_eq!(folder.ok_json("probe take#size=2_4x4.gray")["frames"], 2);
    assert_eq!(
        folder.ok_json("probe take#size=2_4x4.gray#part=top")["height"],
        2
    );

    for (options, cause) in [
        ("prat=left", "did you mean `part`"),
        ("part=middle", "left, right, top, bottom"),
        ("layer=-1", "from 0 to 62"),
        ("part=left:part=top", "given twice"),
        ("part=left:track", "has no value"),
    ] {
        folder.refuses(&format!("probe a.raw#{options}"), 2, &["a.raw", cause]);
    }
    folder.write(
        "job.yaml",
        "version: 1\nsequences: [{name: s, views: [{name: 1, depth: 'a.raw#prat=left'}]}]",
    );
    folder.refuses("run job.yaml", 2, &["line 2", "did you mean `part`"]);
}

#[test]
fn a_half_keeps_its_samples_and_the_qp_and_is_advised() {
    let folder = Folder::with_demo();
    let inputs = "-i demo/input/texture1.y4m -i demo/input/depth1.y4m";
    for (stack, crop, depth, colour) in [
        ("[0][d]hstack", "iw/2:ih:iw/2:0", "right", "left"),
        ("[d][0]vstack", "iw:ih/2:0:0", "top", "bottom"),
    ] {
        let coding = "-c:v libx265 -x265-params log-level=none:qp=38:ipratio=1:pbratio=1";
        folder.ffmpeg(&format!(
            "{inputs} -filter_complex [1]format=yuv420p[d];{stack} {coding} both.mp4"
        ));
        folder.ffmpeg(&format!("-i both.mp4 -vf crop={crop} half.y4m"));
        assert!(samples(&folder, &format!("both.mp4#part={depth}")) == folder.luma("half.y4m"));

        let halves = format!("both.mp4#part={depth} --texture both.mp4#part={colour}");
        let log = folder
            .ok(&format!(
                "filter {halves} -f restore -o out.y4m --report r.json"
            ))
            .1;
        assert!(!log.contains("warning"), "{log}");
        assert_eq!(
            folder.json("r.json")["tasks"][0]["methods"][0]["settings"][0]["parameters"]["qp"],
            38
        );

        let log = folder.ok("filter both.mp4 -o out.y4m").1;
        assert!(
            log.contains(&format!("#part={depth} to its path")) && !log.contains("--content"),
            "{log}"
        );
    }
}

#[test]
fn squeezed_levels_are_noticed_and_stretched_back() {
    let folder = Folder::new();
    let ramp: Vec<u8> = (0..256 * 16).map(|i| i as u8).collect();
    folder.write("ramp_256x16.gray", &ramp);
    folder.ffmpeg(&format!(
        "-f rawvideo -pix_fmt gray -s 256x16 -i ramp_256x16.gray -pix_fmt yuv420p -color_range \
         tv {LOSSLESS} a.mp4"
    ));
    for pair in ["ramp_256x16.gray a.mp4", "a.mp4 ramp_256x16.gray"] {
        assert!(
            folder
                .ok(&format!("compare {pair}"))
                .1
                .contains("a.mp4: looks squeezed")
        );
    }
    assert!(
        !folder
            .ok("compare ramp_256x16.gray a.mp4#levels=limited")
            .1
            .contains("warning")
    );
    let stretched = samples(&folder, "a.mp4#levels=limited");
    assert!(
        stretched
            .iter()
            .zip(&ramp)
            .all(|(a, b)| a.abs_diff(*b) <= 1)
    );
}

#[test]
fn hues_are_noticed_and_read() {
    let folder = Folder::new();
    // Each channel is full within 255 steps of its own hue, and gone 255 steps further on.
    let channel = |hue: i32, own: i32| {
        let away = ((hue - own + 765).rem_euclid(1530) - 765).abs();
        (510 - away).clamp(0, 255) as u8
    };
    let colour = |hue: i32| [0, 510, 1020].map(|own| channel(hue, own));
    let pixels: Vec<u8> = (1..1530).flat_map(colour).collect();
    folder.write("hues_1529x1.rgb", pixels);
    let log = folder.ok("filter hues_1529x1.rgb -o out.y4m").1;
    assert!(
        log.contains("#levels=hue") && !log.contains("--content"),
        "{log}"
    );

    let expected: Vec<u8> = (1..1530u16).flat_map(u16::to_le_bytes).collect();
    assert!(samples(&folder, "hues_1529x1.rgb#levels=hue") == expected);
}

#[test]
fn sparse_depth_gets_the_option_for_unknown_pixels() {
    let folder = Folder::new();
    folder.write(
        "a_40x40.gray",
        (0..1600)
            .map(|i| if i % 7 == 0 { 90 + (i / 40) as u8 } else { 0 })
            .collect::<Vec<u8>>(),
    );
    let log = |options: &str| {
        folder
            .ok(&format!("filter a_40x40.gray -o a.png {options}"))
            .1
    };
    assert!(log("-f mlpa=guide=self").contains("--invalid 0"));
    assert!(!log("-f mlpa=guide=self --invalid 0").contains("warning"));
}

#[test]
fn frames_are_turned_as_ffmpeg_turns_them() {
    let folder = Folder::new();
    folder.ffmpeg(&format!(
        "{PATTERN} -frames:v 2 -vf hue=s=0 {LOSSLESS} plain.mp4"
    ));
    let plain = folder.read("plain.mp4");
    let header = plain.windows(4).position(|word| word == b"tkhd").unwrap();
    for [a, b, c, d] in [
        [0, 1, -1, 0],
        [-1, 0, 0, -1],
        [0, -1, 1, 0],
        [-1, 0, 0, 1],
        [0, 1, 1, 0],
    ] {
        let mut turned = plain.clone();
        let matrix = [a, b, 0, c, d].map(|entry: i32| (entry << 16).to_be_bytes());
        turned[header + 44..][..20].copy_from_slice(matrix.as_flattened());
        folder.write("turned.mp4", turned);

        let found = samples(&folder, "turned.mp4");
        assert!(found == folder.luma("turned.mp4"), "{a} {b} {c} {d}");
        assert!(found != folder.luma("plain.mp4"));
    }
}

#[test]
fn depth_of_a_slightly_other_aspect_is_stretched_but_a_padded_texture_is_refused() {
    let folder = Folder::with_demo();
    folder.ffmpeg("-i demo/input/depth.png -s 126x74 small.png");
    for filter in ["mlpa", "resize"] {
        folder.ok(&format!(
            "filter small.png --texture demo/input/photo.png -f {filter} -o large.png"
        ));
        assert!(folder.psnr("demo/input/depth.png", "large.png") > 25.0);
    }
    folder.ffmpeg("-i demo/input/depth.png -vf crop=256:136:0:0 cropped.png");
    folder.refuses(
        "filter cropped.png --texture demo/input/photo.png -f mlpa -o large.png",
        1,
        &["aspect ratio"],
    );
}

#[test]
fn an_8_bit_reference_scores_a_10_bit_decode_shifted() {
    let folder = Folder::new();
    folder.write("a_4x4.gray", [200; 16]);
    folder.write("b_4x4_10bit.gray", 802u16.to_le_bytes().repeat(16));
    assert_eq!(
        folder.ok_json("compare a_4x4.gray b_4x4_10bit.gray")["mad"],
        2.0
    );
}

#[test]
fn a_virtual_camera_needs_no_range_and_a_comment_no_utf_8() {
    let folder = Folder::with_demo();
    let render = |cameras: &[u8], view: u8| {
        folder.write("a.cfg", cameras);
        format!(
            "synth --cameras a.cfg --view {view} demo/input/texture1.y4m demo/input/depth1.y4m \
             --at 3 -o out.y4m"
        )
    };
    folder.ok(&render(b"1 0 9 256 0 0 3 16\n3 0 9 256 0.1 0 3 16", 1));
    let expected = folder.read("out.y4m");

    let short = b"# Pozna\xf1\n1 0 9 256 0 0 3 16\n3 0 9 256 0.1 0";
    folder.ok(&render(short, 1));
    assert!(folder.read("out.y4m") == expected);
    folder.refuses(&render(short, 3), 1, &["line 3", "ZNear"]);
}
