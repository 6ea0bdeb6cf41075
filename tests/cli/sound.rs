//! Sound, subtitles and chapters are copied, and stay in step.

use depthmend::{ReadOptions, SequenceReader, SequenceWriter, WriteOptions};

use crate::probing::assert_same_times;
use crate::support::Folder;

const STEREO: &str = "--disparity 0:4";
/// Two seconds of silence, with a tone from 1.2 s on.
const SOUND: &str = "-f lavfi -i aevalsrc=gte(t\\,1.2)*sin(3000*t):d=2:s=48000";

/// `film.mkv` has two audio tracks, subtitles, chapters and a title. `film.mp4` has one audio track.
fn film() -> Folder {
    let folder = Folder::new();
    folder.colour_and_depth(50, "");
    folder.write(
        "cues.srt",
        "1\n00:00:00,200 --> 00:00:00,600\nOne\n\n2\n00:00:00,800 --> 00:00:01,400\nTwo\n",
    );
    folder.write(
        "about.txt",
        ";FFMETADATA1\ntitle=Film\n[CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=12\ntitle=A\n\
         [CHAPTER]\nTIMEBASE=1/10\nSTART=12\nEND=20\ntitle=B\n",
    );
    folder.ffmpeg(&format!(
        "-i c.mp4 {SOUND} -i cues.srt -i about.txt -map 0 -map 1 -map 1 -map 2 -map_metadata 3 \
         -c:v copy -c:s srt -c:a:0 flac -c:a:1 pcm_u8 -metadata:s:a:1 language=fra film.mkv"
    ));
    folder.ffmpeg(&format!("-i c.mp4 {SOUND} -c:v copy film.mp4"));
    folder
}

/// When the tone starts, in seconds, as FFmpeg plays the file.
fn onset(folder: &Folder, name: &str) -> f64 {
    let samples = folder.ffmpeg(&format!(
        "-copyts -i {name} -map 0:a:0 -af aresample=async=1:min_hard_comp=0.002:first_pts=0 -f u8 -"
    ));
    let first = samples.iter().position(|sample| sample.abs_diff(128) > 60);
    first.unwrap() as f64 / 48_000.0
}

#[test]
fn every_track_is_copied_unchanged() {
    let folder = film();
    let log = folder
        .ok(&format!("stereo film.mkv d.mkv {STEREO} -o o.mkv"))
        .1;
    assert!(!log.contains("cannot hold"), "{log}");
    for track in ["a:0", "a:1", "s:0"] {
        let [before, after] = ["film.mkv", "o.mkv"]
            .map(|name| folder.ffmpeg(&format!("-i {name} -map 0:{track} -c copy -f data -")));
        assert!(!before.is_empty() && before == after, "{track}");
        assert_same_times(
            &folder.times("o.mkv", track),
            &folder.times("film.mkv", track),
        );
    }
    assert_eq!(folder.track("o.mkv", "a:1")["tags"]["language"], "fra");
    let about = folder.ffprobe("-show_format -show_chapters o.mkv");
    assert_eq!(about["format"]["tags"]["title"], "Film");
    assert_eq!(about["chapters"][1]["start_time"], "1.200000");
}

#[test]
fn sound_stays_in_step_through_any_container_and_any_cut() {
    let folder = film();
    folder.ffmpeg("-i film.mp4 -c copy -output_ts_offset 2 film.ts");
    folder.ffmpeg("-i film.mkv -map 0:v -map 0:a:0 -c:v copy -c:a libopus opus.mkv");
    for input in ["film.mp4", "film.mkv", "film.ts", "opus.mkv"] {
        for output in ["o.mp4", "o.mkv"] {
            let before = onset(&folder, input) - folder.times(input, "v")[0];
            for (frames, wanted) in [("0:", before), ("20:40", before - 0.8)] {
                folder.ok(&format!(
                    "stereo {input} d.mkv {STEREO} --frames {frames} -o {output}"
                ));
                let found = onset(&folder, output) - folder.times(output, "v")[0];
                assert!(
                    (found - wanted).abs() < 0.003,
                    "{input} {output} {frames}: {found}"
                );
            }
            let last = folder.times(output, "a:0").pop().unwrap();
            assert!((0.69..0.8).contains(&last), "{input} {output}: {last}");
        }
    }
}

#[test]
fn a_late_start_stays_in_step_at_a_given_rate() {
    let folder = film();
    folder.ffmpeg("-i film.mkv -map 0:v -map 0:a:0 -c copy -output_ts_offset 3 late.mkv");
    folder.ok(&format!("stereo late.mkv d.mkv {STEREO} --fps 25 -o o.mkv"));
    let lead = onset(&folder, "o.mkv") - folder.times("o.mkv", "v:0")[0];
    assert!((lead - 1.2).abs() < 0.03, "{lead}");
}

#[test]
fn subtitles_and_chapters_are_cut_with_the_frames() {
    let folder = film();
    folder.ok("filter film.mkv -f none --frames 25:40 -o o.mkv");
    let cues = String::from_utf8(folder.ffmpeg("-copyts -i o.mkv -f srt -")).unwrap();
    assert_eq!(cues.trim(), "1\n00:00:00,000 --> 00:00:00,400\nTwo");
    let chapter = &folder.ffprobe("-show_chapters o.mkv")["chapters"][1];
    assert_eq!(
        [&chapter["start_time"], &chapter["end_time"]],
        ["0.200000", "0.600000"]
    );
}

#[test]
fn a_track_that_does_not_fit_is_named_with_the_format_that_keeps_it() {
    let folder = film();
    let log = folder.ok("filter film.mkv -f none -o o.mp4").1;
    assert!(
        log.contains(".mp4 cannot hold its subtitles (subrip); write .mkv"),
        "{log}"
    );
    assert_eq!(folder.track("o.mp4", "a")["codec_name"], "flac");

    let log = folder.ok("filter film.mp4 -f none -o o.y4m").1;
    assert!(
        log.contains(".y4m cannot hold its audio (aac); write .mkv or .mp4"),
        "{log}"
    );
    let log = folder.ok("filter film.mp4 -f none --no-audio -o o.y4m").1;
    assert!(!log.contains("audio"), "{log}");

    folder.ok("filter film.mkv -f none --no-audio -o o.mkv");
    assert!(folder.track("o.mkv", "a").is_null() && !folder.track("o.mkv", "s").is_null());
    folder.ok("filter film.mkv -f none --no-subtitles -o o.mkv");
    assert!(!folder.track("o.mkv", "a").is_null() && folder.track("o.mkv", "s").is_null());
}

#[test]
fn a_failure_halfway_leaves_no_film() {
    let folder = film();
    folder.ffmpeg("-i d.mkv -frames:v 30 -c copy short.mkv");
    let line = format!("stereo film.mp4 short.mkv {STEREO} -o o.mp4");
    folder.refuses(&line, 1, &["has 30", "--pair time"]);
}

#[test]
fn a_job_gives_its_rendered_views_the_sound_and_the_encoder() {
    let folder = film();
    folder.write(
        "cameras.cfg",
        "0 0 99 100 0 0 10 100\n2 0 99 100 0.4 0 10 100\n",
    );
    folder.write(
        "job.yaml",
        "version: 1\nsave: mp4\nmethods: {plain: [none]}\nsequences:\n- name: s\n  cameras: cameras.cfg\n  \
         frames: '20:40'\n  video: {encoder: hevc}\n  encode: {texture_qp: 30, preset: ultrafast}\n  \
         views: [{name: 0, depth: d.mkv, texture: film.mp4}]\n  virtual: [{name: 1}]\n",
    );
    let view = "out/s/plain/1.mp4";
    folder.ok("run job.yaml");
    assert_eq!(folder.track(view, "v")["codec_name"], "hevc");
    assert!((onset(&folder, view) - 0.4).abs() < 0.003);

    folder.ok("run job.yaml --set sequences.s.audio=false");
    assert!(folder.track(view, "a").is_null());
    folder.refuses("run job.yaml --set save=y4m", 2, &["`video` needs"]);
    folder.refuses(
        "run job.yaml --set sequences.s.pair=time",
        2,
        &["no time stamps"],
    );
}

#[test]
fn the_library_passes_on_sound_and_time_stamps() {
    let folder = film();
    let options = ReadOptions::new().frames(20..40);
    let reader = SequenceReader::open(folder.path("film.mp4"), &options).unwrap();
    let options = WriteOptions::new().encoder("h264").tracks_of(&reader);
    let mut writer = SequenceWriter::create_with(folder.path("o.mkv"), (25, 1), &options).unwrap();
    for frame in reader.map(Result::unwrap).step_by(2) {
        writer.set_properties(frame.properties());
        writer.write_rgb(frame.to_rgb::<u8>().view(), 8).unwrap();
    }
    writer.finish().unwrap();

    let wanted: Vec<f64> = (0..10).map(|frame| 0.08 * f64::from(frame)).collect();
    assert_same_times(&folder.times("o.mkv", "v"), &wanted);
    assert!((onset(&folder, "o.mkv") - 0.4).abs() < 0.003);
}
