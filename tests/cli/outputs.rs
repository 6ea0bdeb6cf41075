//! What is written can be read by others, and watched.

use crate::support::Folder;

#[test]
fn y4m_of_any_bit_depth_is_read_by_ffmpeg_and_by_us() {
    let folder = Folder::new();
    let samples: Vec<u8> = (0..2048u16).flat_map(u16::to_le_bytes).collect();
    let chroma = 512u16.to_le_bytes().repeat(1024);
    folder.write("a_64x32_gray16le.yuv", &samples);
    folder.write(
        "b_64x32_yuv420p16le.yuv",
        [samples.clone(), chroma].concat(),
    );
    for bits in 11..=15 {
        for input in ["a_64x32_gray16le.yuv", "b_64x32_yuv420p16le.yuv"] {
            folder.ok(&format!("filter {input} --bits {bits} -f none -o out.y4m"));
            assert!(
                folder
                    .ffmpeg("-i out.y4m -f rawvideo -")
                    .starts_with(&samples),
                "{input} at {bits}"
            );
            assert_eq!(folder.ok_json("probe out.y4m")["bits"], bits);
        }
    }
}

#[test]
fn y4m_keeps_its_tags() {
    let folder = Folder::new();
    let header = "YUV4MPEG2 W2 H2 F30000:1001 Ib A128:117 C420paldv";
    folder.write(
        "a.y4m",
        [header.as_bytes(), b"\nFRAME\n\x01\x02\x03\x04\x80\x80"].concat(),
    );
    folder.ok("filter a.y4m -o out.y4m");
    assert!(folder.read("out.y4m").starts_with(header.as_bytes()));
}

#[test]
fn depth_in_mp4_is_lossless_unless_a_crf_asks_for_a_preview() {
    let folder = Folder::with_demo();
    for (pix_fmt, size) in [
        ("gray", "256x144"),
        ("gray", "75x41"),
        ("gray10le", "256x144"),
        ("gray12le", "256x144"),
    ] {
        folder.ffmpeg(&format!(
            "-i demo/input/depth1.y4m -s {size} -pix_fmt {pix_fmt} -strict -1 a.y4m"
        ));
        folder.ok("filter a.y4m -f none -o a.mp4");
        assert!(
            folder.luma("a.mp4") == folder.luma("a.y4m"),
            "{pix_fmt} {size}"
        );
    }

    folder.refuses(
        "filter demo/input/sensor.png -f none -o b.mp4",
        1,
        &["without loss", "--crf"],
    );
    folder.refuses("filter a.y4m -o b.mkv --crf 20", 2, &["--crf is for .mp4"]);
    folder.ok("filter demo/input/sensor.png -f none -o b.mp4 --crf 20");
    let preview = folder.ok_json("probe b.mp4");
    assert_eq!(preview["pix_fmt"], "yuv420p");
    assert!(preview["samples"][1].as_u64() > Some(240), "{preview}");
}

#[test]
fn rendered_views_go_into_mp4_at_any_size() {
    let folder = Folder::with_demo();
    folder.ok("run demo/demo.yaml -o out --set save=mp4 --set sequences.scene.qp=41");
    assert!(folder.psnr("demo/scene/qp41/auto/3.y4m", "out/scene/qp41/auto/3.mp4") > 36.0);
    assert_eq!(
        folder.psnr("demo/scene/qp41/auto/1.y4m", "out/scene/qp41/auto/1.mkv"),
        100.0
    );

    folder.ffmpeg("-i demo/input/photo.png -s 75x41 odd.png");
    folder.ok("filter odd.png -f none -o odd.mp4");
    let found = folder.ok_json("probe odd.mp4");
    assert_eq!([&found["width"], &found["height"]], [76, 42]);
}
