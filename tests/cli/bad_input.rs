//! Each fault gets one clear error and a status, and every file stays as it was.

use crate::support::{Folder, PATTERN};

fn folder() -> Folder {
    let folder = Folder::new();
    folder.code("a.hevc", 9, "gray", "qp=20");
    folder.write("out.y4m", "an older result");
    folder
}

#[test]
fn missing_empty_and_foreign_files() {
    let folder = folder();
    folder.write("empty.hevc", "");
    folder.write("notes.mp4", "not a video at all, only some words");
    folder.write("huge.y4m", "YUV4MPEG2 W100000 H100000\nFRAME\n");
    folder.write("plain.yuv", [0; 96]);
    folder.write("wide_4x4_gray10le.yuv", [255; 32]);
    folder.write(
        "list.m3u8",
        "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXT-X-MEDIA-SEQUENCE:0\n#EXTINF:1,\na.ts\n#EXT-X-ENDLIST\n",
    );
    folder.write("list.txt", "ffconcat version 1.0\nfile a.ts\n");
    folder.ffmpeg("-i depth.y4m a.ts");
    for (name, cause) in [
        ("absent.hevc", "no such file"),
        ("A.HEVC", "did you mean `a.hevc`"),
        ("empty.hevc", "is empty"),
        ("notes.mp4", "not a video"),
        ("huge.y4m", "the limit"),
        ("plain.yuv", "--size"),
        ("wide_4x4_gray10le.yuv", "above the 1023"),
        ("list.m3u8", "playlists are not followed"),
        ("list.txt", "playlists are not followed"),
        ("file:a.hevc", "no such file"),
        ("concat:a.hevc|a.hevc", "no such file"),
    ] {
        folder.refuses(&format!("filter {name} -o out.y4m"), 1, &[name, cause]);
    }
}

#[test]
fn files_cut_short() {
    let folder = folder();
    for (name, options) in [
        ("b.mkv", "-c:v ffv1"),
        ("b.mp4", "-movflags faststart"),
        ("b.ts", ""),
        ("b_96x64.gray", "-f rawvideo"),
        ("b.png", "-frames:v 1"),
        ("b.pgm", "-frames:v 1"),
    ] {
        folder.ffmpeg(&format!("-i depth.y4m {options} {name}"));
    }
    folder.ffmpeg(
        "-i depth.y4m -frames:v 1 -c:v libx265 -x265-params log-level=none:info=0:wpp=0 one.hevc",
    );
    for name in [
        "a.hevc",
        "one.hevc",
        "depth.y4m",
        "b.mkv",
        "b.mp4",
        "b.ts",
        "b_96x64.gray",
        "b.png",
        "b.pgm",
    ] {
        let whole = folder.read(name);
        folder.ok(&format!("probe {name}"));
        for length in [
            whole.len() - 25,
            whole.len() * 2 / 3 + 1,
            whole.len() / 2 + 1,
        ] {
            folder.write(format!("cut_{name}"), &whole[..length]);
            folder.refuses(
                &format!("filter cut_{name} -o out.y4m --report report.json"),
                1,
                &[name, "cut"],
            );
        }
    }
}

#[test]
fn corrupt_and_lost_packets() {
    let folder = folder();
    for hash in 1..=3 {
        folder.code("b.hevc", 9, "gray", &format!("qp=20:hash={hash}"));
        let mut bytes = folder.read("b.hevc");
        bytes[600] ^= 0x10;
        folder.write("b.hevc", bytes);
        folder.refuses("filter b.hevc -o out.y4m", 1, &["b.hevc", "corrupt"]);
    }
    let whole = folder.read("a.hevc");
    let starts: Vec<usize> = (0..whole.len() - 4)
        .filter(|&i| whole[i..i + 4] == [0, 0, 1, 2])
        .collect();
    let next = starts[0]
        + 3
        + whole[starts[0] + 3..]
            .windows(3)
            .position(|w| w == [0, 0, 1])
            .unwrap();
    folder.write("lost.hevc", [&whole[..starts[0]], &whole[next..]].concat());
    folder.refuses(
        "filter lost.hevc -o out.y4m",
        1,
        &["lost.hevc", "reference is missing"],
    );
}

#[test]
fn inputs_that_do_not_belong_together() {
    let folder = folder();
    folder.ffmpeg("-i depth.y4m -s 64x48 small.y4m");
    folder.ffmpeg("-i depth.y4m -s 192x64 wide.y4m");
    folder.ffmpeg("-i depth.y4m -frames:v 4 short.y4m");
    folder.ffmpeg("-i short.y4m -c:v ffv1 short.mkv");
    folder.ffmpeg("-i depth.y4m -pix_fmt gray10le -strict -1 ten.y4m");
    folder.ffmpeg("-i small.y4m -c:v libx265 -x265-params log-level=none small.hevc");
    folder.write(
        "both.hevc",
        [folder.read("a.hevc"), folder.read("small.hevc")].concat(),
    );
    folder.ffmpeg(&format!("{PATTERN} -frames:v 3 -vf hue=s=n fade.y4m"));
    for (options, parts) in [
        ("both.hevc", &["both.hevc", "frame 9 is 64x48", "96x64"][..]),
        ("fade.y4m", &["frame 1 has colour", "--content"]),
        (
            "a.hevc --reference small.y4m",
            &["small.y4m", "64x48", "96x64"],
        ),
        (
            "small.hevc --reference depth.y4m",
            &["depth.y4m", "64x48", "96x64"],
        ),
        ("a.hevc --reference ten.y4m", &["ten.y4m", "gray10le"]),
        (
            "a.hevc --reference short.y4m",
            &["short.y4m has 4", "a.hevc has 9"],
        ),
        (
            "a.hevc -f mlpa --texture short.mkv",
            &["short.mkv has 4", "a.hevc has 9"],
        ),
        (
            "a.hevc -f mlpa --texture small.y4m",
            &["small.y4m", "64x48", "96x64", "aspect ratio"],
        ),
        (
            "a.hevc -f mlpa --texture wide.y4m",
            &["192x64", "96x64", "aspect ratio"],
        ),
        ("a.hevc --frames 5:20", &["has 9 frames"]),
        ("a.hevc --invalid 300", &["from 0 to 255"]),
    ] {
        folder.refuses(&format!("filter {options} -o out.y4m"), 1, parts);
    }
    folder.refuses("filter a.hevc -o out.png", 1, &["%04d"]);
}

#[test]
fn wrong_usage() {
    let folder = folder();
    folder.ok("filter a.hevc -o frames/%02d.png");
    for (options, cause) in [
        ("a.hevc -o out.y4m -f mpla", "did you mean `mlpa`"),
        (
            "a.hevc -o out.y4m -f plat-ad=iteration=3",
            "did you mean `iterations`",
        ),
        ("a.hevc -o out.y4m -f rtv=sigma=99", "from 0.3 to 32"),
        ("a.hevc -o out.y4m -f mlpa", "needs a texture"),
        ("a.hevc -o out.y4m --qp 60", "0..=51"),
        ("a.hevc -o out.y4m --size 99999x99999", "the limit"),
        ("a.hevc -o out.avi", ".y4m"),
        ("a.hevc -o out.y4m --report report.txt", ".json"),
        ("depth.y4m -o ./depth.y4m", "both an input and an output"),
        ("frames -o frames/%02d.png", "both an input and an output"),
    ] {
        folder.refuses(&format!("filter {options}"), 2, &[cause]);
    }
}
