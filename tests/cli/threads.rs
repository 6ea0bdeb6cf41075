//! The number of threads changes no frame that is decoded, no error and no byte that is written.

use crate::streams::{is_slice, join, split};
use crate::support::{Folder, PATTERN};

/// File names, with the options of their encoders.
const CODINGS: [(&str, &str); 7] = [
    (
        "a.hevc",
        "libx265 -x265-params log-level=none:info=0:keyint=9",
    ),
    (
        "hevc.mkv",
        "libx265 -x265-params log-level=none:info=0:hash=1",
    ),
    ("a.h264", "libx264 -x264-params slices=2:keyint=9"),
    ("av1.ivf", "libaom-av1 -cpu-used 8 -g 9"),
    ("vp9.ivf", "libvpx-vp9 -cpu-used 8 -g 9"),
    ("ffv1.mkv", "ffv1 -level 3 -g 1"),
    ("ffv1.nut", "ffv1 -level 3 -g 9"),
];

/// Frames whose noise, and so whose quantizer, changes along the way.
fn code(folder: &Folder, name: &str, encoder: &str) {
    folder.ffmpeg(&format!(
        "{PATTERN} -frames:v 20 -vf noise=c0s=30:c0f=t:enable=gte(n\\,9),hue=s=0 -c:v {encoder} \
         {name}"
    ));
}

/// Runs a command with several numbers of threads. Gives its error, if it fails.
fn assert_alike(folder: &Folder, line: &str, case: &str) -> Option<String> {
    let run = |threads| folder.run(&format!("{line} --quiet --threads {threads} --memory 8G"));
    let one = run(1);
    let log = String::from_utf8_lossy(&one.stderr);
    for threads in [2, 7] {
        let many = run(threads);
        let case = format!("{case} on {threads} threads");
        assert_eq!(String::from_utf8_lossy(&many.stderr), log, "{case}");
        assert_eq!(many.status, one.status, "{case}");
        // A run that fails drops the frames that it has in flight.
        assert!(!one.status.success() || many.stdout == one.stdout, "{case}");
    }
    (!one.status.success()).then(|| log.into())
}

#[test]
fn frames_and_their_quantizers_are_the_same() {
    let folder = Folder::new();
    for (name, encoder) in CODINGS {
        code(&folder, name, encoder);
        // `auto` follows the quantizer of each frame.
        for filter in ["none", "auto"] {
            let line = format!("filter {name} -o - -f {filter}");
            assert_eq!(assert_alike(&folder, &line, name), None);
        }
    }
}

#[test]
fn cut_and_corrupt_files_give_the_same_error() {
    let folder = Folder::new();
    for (name, encoder) in CODINGS {
        code(&folder, name, encoder);
        let whole = folder.read(name);
        let line = format!("filter damaged.{name} -o - -f none");
        let mut errors = 0;
        for at in (1..8).map(|part| part * whole.len() / 8) {
            let mut corrupt = whole.clone();
            corrupt[at..at + 24].fill(0xa5);
            for damaged in [&corrupt, &whole[..at]] {
                folder.write(format!("damaged.{name}"), damaged);
                let case = format!("{name} of {} bytes, damaged at {at}", damaged.len());
                errors += usize::from(assert_alike(&folder, &line, &case).is_some());
            }
        }
        assert!(errors > 0, "{name}");
    }
}

#[test]
fn the_frames_before_a_lost_slice_are_the_same_and_can_be_read() {
    let folder = Folder::new();
    let params = "qp=20:ctu=16:slices=2:pools=2:bframes=3:b-adapt=0";
    folder.code("a.hevc", 12, "gray", params);
    let units = split(&folder.read("a.hevc"));
    let whole = folder.luma("a.hevc");
    let mut advised = 0;
    for lost in (0..units.len()).filter(|&place| is_slice(&units[place])) {
        folder.write(
            "b.hevc",
            join(units[..lost].iter().chain(&units[lost + 1..])),
        );
        let case = format!("unit {lost}");
        let log = assert_alike(&folder, "filter b.hevc -o - -f none", &case).expect(&case);
        if let Some((_, range)) = log.split_once("--frames ") {
            folder.ok(&format!(
                "filter b.hevc -o out.gray -f none --threads 7 --frames {range}"
            ));
            assert!(whole.starts_with(&folder.read("out.gray")), "{case}: {log}");
            advised += 1;
        }
    }
    assert!(advised > 0);
}

#[test]
fn ffv1_is_written_with_the_same_bytes() {
    let folder = Folder::new();
    folder.ffmpeg("-f lavfi -i testsrc2=s=1280x720 -frames:v 2 -pix_fmt gray depth.y4m");
    let written = [1, 3, 16].map(|threads| {
        folder.ok(&format!(
            "filter depth.y4m -o {threads}.mkv -f none --threads {threads}"
        ));
        folder.read(&format!("{threads}.mkv"))
    });
    assert!(written.iter().all(|bytes| *bytes == written[0]));
    assert!(folder.luma("16.mkv") == folder.luma("depth.y4m"));
}
