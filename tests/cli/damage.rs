//! Damaged streams are errors, and sound ones are read, however odd.

use crate::streams::{bytes, is_slice, join, kind, split};
use crate::support::{Folder, PATTERN};

/// Checks that a stream is refused, and that the frames it advises are those of the `whole` one.
fn assert_refused(folder: &Folder, damaged: &[u8], whole: &[u8], case: &str) {
    folder.write("damaged.hevc", damaged);
    let output = folder.run("filter damaged.hevc -o out.gray -f none");
    let log = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(1), "{case}: {log}");

    if let Some((_, range)) = log.trim().split_once("--frames ") {
        folder.ok(&format!(
            "filter damaged.hevc -o out.gray -f none --frames {range}"
        ));
        assert!(whole.starts_with(&folder.read("out.gray")), "{case}: {log}");
    }
}

#[test]
fn any_lost_slice_is_an_error() {
    let folder = Folder::new();
    for (pix_fmt, params) in [("gray", "keyint=1"), ("yuv420p10le", "bframes=2:b-adapt=0")] {
        // With one thread, x265 4.1 crashes on slices.
        folder.code(
            "a.hevc",
            4,
            pix_fmt,
            &format!("qp=20:ctu=16:slices=3:pools=2:{params}"),
        );
        let units = split(&folder.read("a.hevc"));
        let whole = folder.luma("a.hevc");
        for lost in (0..units.len()).filter(|&place| is_slice(&units[place])) {
            let damaged = join(units[..lost].iter().chain(&units[lost + 1..]));
            assert_refused(
                &folder,
                &damaged,
                &whole,
                &format!("unit {lost} with {params}"),
            );
        }
    }
}

#[test]
fn any_lost_key_frame_or_reference_is_an_error() {
    let folder = Folder::new();
    for params in [
        "bframes=0:open-gop=0:keyint=4",
        "bframes=3:b-adapt=0:open-gop=1:keyint=8",
    ] {
        folder.code("a.hevc", 14, "gray", &format!("qp=30:scenecut=0:{params}"));
        let units = split(&folder.read("a.hevc"));
        let whole = folder.luma("a.hevc");
        let slices: Vec<usize> = (0..units.len())
            .filter(|&place| is_slice(&units[place]))
            .collect();

        // Nothing misses a picture that no other predicts from, nor the last before an IDR picture.
        let is_reference = |unit: &[u8]| kind(unit) % 2 == 1 || kind(unit) >= 16;
        let needed = slices.windows(2).filter(|pair| {
            is_reference(&units[pair[0]]) && !matches!(kind(&units[pair[1]]), 19..=21)
        });
        for lost in needed.map(|pair| pair[0]) {
            let damaged = join(units[..lost].iter().chain(&units[lost + 1..]));
            assert_refused(
                &folder,
                &damaged,
                &whole,
                &format!("unit {lost} with {params}"),
            );
        }
    }
}

#[test]
fn a_cut_last_picture_is_not_among_the_frames_advised() {
    let folder = Folder::new();
    folder.code("a.hevc", 5, "gray", "qp=15:bframes=0:wpp=0");
    let stream = folder.read("a.hevc");
    assert_refused(
        &folder,
        &stream[..stream.len() - 40],
        &folder.luma("a.hevc"),
        "cut",
    );
}

fn assert_read(folder: &Folder, name: &str, expected: &[u8]) {
    folder.ok(&format!("filter {name} -o out.gray -f none"));
    assert!(folder.read("out.gray") == expected, "{name}");
}

#[test]
fn streams_that_begin_at_an_open_group_are_read() {
    let folder = Folder::new();
    folder.code(
        "a.hevc",
        30,
        "yuv420p",
        "qp=30:bframes=3:b-adapt=0:keyint=8:repeat-headers=1",
    );
    let units = split(&folder.read("a.hevc"));
    let clean = units.iter().position(|unit| kind(unit) == 21).unwrap();
    folder.write("trimmed.hevc", join(&units[clean - 3..]));
    assert_read(&folder, "trimmed.hevc", &folder.luma("trimmed.hevc"));

    folder.ffmpeg(
        "-i depth.y4m -c:v libx264 -x264-params \
         open-gop=1:keyint=10:bframes=3:b-adapt=0:scenecut=0 a.mp4",
    );
    folder.ffmpeg("-ss 0.5 -i a.mp4 -c copy trimmed.mp4");
    assert_read(&folder, "trimmed.mp4", &folder.luma("trimmed.mp4"));
}

#[test]
fn transport_streams_may_be_joined_or_padded_but_lose_no_packet() {
    let folder = Folder::new();
    folder.code("a.ts", 5, "gray", "qp=20");
    let stream = folder.read("a.ts");
    let whole = folder.luma("a.ts");
    folder.write("padded.ts", [&[0; 50], &stream[..], &[0xff; 77]].concat());
    assert_read(&folder, "padded.ts", &whole);
    folder.write("joined.ts", stream.repeat(2));
    assert_read(&folder, "joined.ts", &whole.repeat(2));
    let twice: Vec<u8> = stream
        .chunks(188)
        .flat_map(|packet| packet.repeat(2))
        .collect();
    folder.write("repeated.ts", twice);
    assert_read(&folder, "repeated.ts", &whole);

    folder.write(
        "lossy.ts",
        [&stream[..188 * 6], &stream[188 * 7..]].concat(),
    );
    folder.refuses("probe lossy.ts", 1, &["corrupt"]);
}

#[test]
fn one_wrong_bit_in_ffv1_is_an_error_unless_it_has_no_crcs() {
    let folder = Folder::new();
    folder.ffmpeg(&format!(
        "{PATTERN} -frames:v 3 -vf format=gray -strict -1 depth.y4m"
    ));
    let whole = folder.luma("depth.y4m");
    for options in ["-level 1", "-level 3 -slicecrc 0", "-level 3"] {
        folder.ffmpeg(&format!("-i depth.y4m -c:v ffv1 -g 1 {options} a.mkv"));
        assert_read(&folder, "a.mkv", &whole);
    }

    let file = folder.read("a.mkv");
    for (frame, advice) in [(0, "copy\n"), (2, "--frames 0:2")] {
        let packet = folder.ffmpeg(&format!(
            "-i a.mkv -map 0 -c copy -bsf:v noise=drop=not(eq(n\\,{frame})) -f data -"
        ));
        let start = file.windows(packet.len()).position(|bytes| bytes == packet);
        let mut damaged = file.clone();
        damaged[start.unwrap() + packet.len() / 3] ^= 4;
        folder.write("b.mkv", damaged);
        folder.refuses("filter b.mkv -o b.gray -f none", 1, &["CRC", advice]);
    }
}

#[test]
fn pictures_stored_bottom_up_are_read() {
    let folder = Folder::new();
    folder.ffmpeg(&format!(
        "{PATTERN} -frames:v 2 -vf format=gray -strict -1 depth.y4m"
    ));
    folder.ffmpeg("-i depth.y4m -vf vflip -pix_fmt bgr24 -c:v rawvideo -flipped_raw_rgb 1 a.avi");
    assert_read(&folder, "a.avi", &folder.luma("depth.y4m"));
}

#[test]
fn film_grain_is_no_fault_of_the_picture_hash() {
    let folder = Folder::new();
    folder.code("a.hevc", 3, "yuv420p", "qp=30:hash=1");
    // One interval of luma, from 0 to 255, with a strength of 100.
    let grain = bytes("0 00 0 00 0010 100 00000000 000 00000000 11111111 000000011001000 1 1");
    let message = [&[39 << 1, 1, 19, grain.len() as u8], &grain[..], &[0x80]].concat();
    let units = split(&folder.read("a.hevc"));
    let with_grain = units
        .iter()
        .flat_map(|unit| is_slice(unit).then_some(&message).into_iter().chain([unit]));
    folder.write("grain.hevc", join(with_grain));

    assert!(folder.luma("grain.hevc") != folder.luma("a.hevc"));
    assert_read(&folder, "grain.hevc", &folder.luma("grain.hevc"));
}

#[test]
fn what_ffmpeg_lacks_is_called_unsupported() {
    let folder = Folder::new();
    // An SPS of 64x64 in 4:2:0, with 10 bits of luma and 8 of chroma.
    let sps = bytes(&format!(
        "0000 000 1 {} 1 010 0000001000001 0000001000001 0 011 1 1 1 111 1 1 1111 000 0 1 0 0 1",
        "1".repeat(96)
    ));
    folder.write(
        "a.hevc",
        join(&[
            [vec![33 << 1, 1], sps].concat(),
            vec![19 << 1, 1, 0xac, 0x55],
        ]),
    );
    folder.refuses(
        "probe a.hevc",
        1,
        &["10-bit luma and 8-bit chroma", "unsupported"],
    );
}
