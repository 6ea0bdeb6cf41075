//! Time stamps and frame rates are passed on, and inputs can be paired by them.

use crate::probing::assert_same_times;
use crate::support::{Folder, PATTERN};

const STEREO: &str = "--disparity 0:4";

/// Grey frames at this rate whose samples are `step` times their number.
fn numbered(rate: u32, step: u32, frames: u32) -> String {
    format!("-f lavfi -i color=s=16x16:r={rate},format=gray,geq=N*{step},trim=end_frame={frames}")
}

fn first_samples(folder: &Folder, name: &str, frame_bytes: usize, at: usize) -> Vec<u8> {
    let samples = folder.luma(name);
    samples.chunks(frame_bytes).map(|frame| frame[at]).collect()
}

#[test]
fn a_variable_rate_is_kept_or_its_loss_is_named() {
    let folder = Folder::new();
    let uneven = "-vf settb=1/600,setpts=N*N*3+N*20 -vsync passthrough -enc_time_base 1/600";
    folder.colour_and_depth(20, uneven);
    let wanted = folder.times("c.mp4", "v");
    for output in ["o.mp4", "o.mkv"] {
        folder.ok(&format!(
            "stereo c.mp4 d.mkv {STEREO} -f steady -o {output}"
        ));
        assert_same_times(&folder.times(output, "v"), &wanted);
        folder.ok(&format!("filter c.mp4 -f bilateral -o {output}"));
        assert_same_times(&folder.times(output, "v"), &wanted);
    }
    let log = folder.ok("filter c.mp4 -f none -o o.y4m").1;
    assert!(
        log.contains(".y4m cannot hold a variable frame rate"),
        "{log}"
    );
    assert!(
        !folder
            .ok("filter d.mkv -f none -o o.y4m")
            .1
            .contains("variable")
    );
}

#[test]
fn the_rate_comes_from_the_colour_or_from_the_user() {
    let folder = Folder::new();
    folder.ffmpeg("-f lavfi -i testsrc2=s=96x64:r=24000/1001 -frames:v 7 c.mkv");
    folder.ffmpeg("-i c.mkv -pix_fmt gray d%d.png");
    folder.ffmpeg("-i c.mkv -c copy -output_ts_offset 0.023 late.mkv");
    for (line, rate) in [
        ("stereo c.mkv d%d.png --disparity 0:4", "24000/1001"),
        ("filter d%d.png --texture c.mkv -f mlpa", "24000/1001"),
        ("filter late.mkv -f none", "24000/1001"),
        ("filter d%d.png -f none", "25/1"),
        ("filter d%d.png -f none --fps 29.97", "30000/1001"),
        ("filter d%d.png#fps=12.5 -f none", "25/2"),
        ("filter c.mkv -f none --fps 50", "50/1"),
    ] {
        folder.ok(&format!("{line} -o o.mp4"));
        assert_eq!(folder.track("o.mp4", "v")["avg_frame_rate"], rate, "{line}");
    }
    for rate in ["0", "1/0", "fast", "nan", "1e9"] {
        let line = format!("filter c.mkv --fps {rate} -o o.mp4");
        folder.refuses(&line, 2, &["no frame rate"]);
    }
}

#[test]
fn each_leading_frame_takes_the_nearest_of_the_other_input() {
    let folder = Folder::new();
    folder.ffmpeg(&format!("{} -c:v ffv1 c.mkv", numbered(30, 1, 9)));
    folder.ffmpeg(&format!("{} -c:v ffv1 slow.mkv", numbered(10, 50, 3)));
    folder.ffmpeg(&format!("{} -c:v ffv1 fast.mkv", numbered(90, 5, 40)));
    folder.ffmpeg("-i slow.mkv -c copy -output_ts_offset 0.1 late.mkv");
    folder.ffmpeg("-i slow.mkv slow%d.png");
    let paired = |depth: &str, options: &str| {
        folder.ok(&format!(
            "stereo c.mkv {depth} {STEREO} --depth-range 0:255 --layout rgbd --pair time {options} \
             -o o.mkv"
        ));
        first_samples(&folder, "o.mkv", 32 * 16, 16)
    };
    let slow = [0, 0, 50, 50, 50, 100, 100, 100, 100];
    assert_eq!(paired("slow.mkv", ""), slow);
    assert_same_times(&folder.times("o.mkv", "v"), &folder.times("c.mkv", "v"));
    assert_eq!(paired("slow%d.png#fps=10", ""), slow);
    assert_eq!(paired("slow.mkv", "--frames 4:7"), slow[4..7]);
    assert_eq!(paired("late.mkv", ""), [0, 0, 0, 0, 0, 50, 50, 50, 100]);
    assert_eq!(paired("fast.mkv", "--frames :4"), [0, 15, 30, 45]);

    let line = format!("stereo c.mkv slow.mkv {STEREO} -o o.mkv");
    folder.refuses(&line, 1, &["--pair time"]);
    let line = format!("stereo c.mkv late.mkv {STEREO} --frames :3 -o o.mkv");
    assert!(folder.ok(&line).1.contains("start 0.10 s apart"));
}

#[test]
fn the_depth_leads_in_filter_and_jobs_and_the_reference_in_compare() {
    let folder = Folder::new();
    folder.colour_and_depth(12, "");
    folder.ffmpeg("-i d.mkv -vf select=not(mod(n\\,2)) -r 12.5 -c:v ffv1 half.mkv");
    folder.ok("filter half.mkv --texture c.mp4 -f mlpa --pair time -o o.mkv");
    assert_same_times(&folder.times("o.mkv", "v"), &folder.times("half.mkv", "v"));

    let scores = folder.ok_json("compare half.mkv d.mkv --pair time");
    assert!(scores["frames"] == 6 && scores["psnr"] == 100.0, "{scores}");
    assert_eq!(
        folder.ok_json("compare d.mkv half.mkv --pair time")["frames"],
        12
    );

    folder.write(
        "job.yaml",
        "version: 1\nsave: mkv\nsequences:\n- {name: s, pair: time, views: [{name: v, depth: half.mkv, \
         reference: d.mkv}]}\n",
    );
    folder.ok("run job.yaml");
    assert_eq!(folder.times("out/s/auto/v.mkv", "v").len(), 6);
}

#[test]
fn an_input_that_ends_early_is_named_when_its_last_frame_is_repeated() {
    let folder = Folder::new();
    folder.colour_and_depth(25, "");
    folder.ffmpeg("-i d.mkv -frames:v 5 -c copy short.mkv");
    let line = format!("stereo c.mp4 short.mkv {STEREO} --pair time -o o.mkv");
    assert!(
        folder
            .ok(&line)
            .1
            .contains("short.mkv: has no frame within 0.80 s")
    );
}

#[test]
fn streams_without_time_stamps_or_with_a_free_clock_come_out_evenly_spaced() {
    let folder = Folder::new();
    folder.ffmpeg(&format!("{PATTERN} -frames:v 20 -c:v libx264 a.avi"));
    folder.ffmpeg(&format!("{PATTERN} -frames:v 20 a.h264"));
    folder.ffmpeg(&format!("{PATTERN} -frames:v 20 -c:v libx264 -f nut a.nut"));
    folder.ffmpeg(&format!(
        "{PATTERN} -frames:v 20 -c:v libx264 -output_ts_offset 9000 a.ts"
    ));
    for input in ["a.avi", "a.h264", "a.nut", "a.ts"] {
        folder.ok(&format!("filter {input} -f none -o o.mp4"));
        let times = folder.times("o.mp4", "v");
        let wanted: Vec<f64> = (0..20).map(|n| times[0] + 0.04 * f64::from(n)).collect();
        assert_same_times(&times, &wanted);
        assert!(times[0] < 0.1, "{input}");
    }
}
