//! A report holds only figures that belong together.

use serde_json::{Value, json};

use crate::support::Folder;

const JOB: &str = "\
version: 1
save: none
sequences: [{name: s, qp: [30, 35, 40, 45], views: [{name: 1, reference: depth.y4m}]}]
";

fn folder() -> Folder {
    let folder = Folder::new();
    folder.code("a.hevc", 6, "gray", "qp=35");
    folder.write("job.yaml", JOB);
    folder
}

/// The tasks that `report` finds done.
fn done(folder: &Folder, output: &str) -> Value {
    folder.run(&format!("report {output}"));
    folder.json(&format!("{output}/report.json"))["summary"]["done"].take()
}

#[test]
fn shards_from_other_inputs_or_parameters_are_never_mixed() {
    let folder = folder();
    folder.ok("run job.yaml --shard 0/2");
    folder.code("a.hevc", 5, "gray", "qp=35");
    folder.ok("run job.yaml --shard 1/2");
    assert_eq!(done(&folder, "out"), 2);

    folder.ok("run job.yaml --shard 0/2");
    assert_eq!(done(&folder, "out"), 4);
    folder.ok("run job.yaml --shard 0/2 --set sequences.s.encode.preset=fast");
    assert_eq!(done(&folder, "out"), 2);
}

#[test]
fn a_copied_folder_opens_and_its_shards_go_on() {
    let original = folder();
    original.ok("run job.yaml --shard 0/2");
    let copy = Folder::new();
    for (name, bytes) in original.files(".") {
        copy.write(name, bytes);
    }
    drop(original);

    assert_eq!(done(&copy, "out"), 2);
    copy.ok("run job.yaml --shard 1/2");
    assert_eq!(done(&copy, "out"), 4);
}

#[test]
fn results_of_another_build_of_the_same_version_are_made_anew() {
    let folder = Folder::with_stored();
    let log = folder.ok("run job.yaml").1;
    assert!(!log.contains("up to date"), "{log}");
    assert!(folder.json("out/report.json")["tool"]["build"].is_string());
}

#[test]
fn mean_bd_rates_cover_the_same_sequences_and_name_the_others() {
    let folder = folder();
    folder.ok("run job.yaml --set methods={good:~[none],~bad:~[none]}");
    let mut report = folder.json("out/report.json");
    let template = report["tasks"][0].take();

    // On `sliver`, `bad` shares a twentieth of the anchor's PSNRs.
    let mut tasks = Vec::new();
    for (sequence, gains) in [("whole", [0.0, 1.0, -1.0]), ("sliver", [0.0, 3.0, -8.5])] {
        for step in 0..4 {
            let mut task = template.clone();
            task["sequence"] = json!(sequence);
            task["qp"] = json!(40 - step);
            task["depth_kbps"] = json!(100 << step);
            for (method, gain) in gains.into_iter().enumerate() {
                task["methods"][method]["scores"][0]["psnr"] =
                    json!(f64::from(40 + 3 * step) + gain);
            }
            tasks.push(task);
        }
    }
    report["tasks"] = json!(tasks);
    folder.write("edited/report.json", report.to_string());

    // Three dB double the rate, so one saves 20.6 % or costs 26.0 %.
    let (table, log) = folder.ok("report edited");
    assert!(
        table.contains("-20.6") && table.contains("+26.0"),
        "{table}"
    );
    assert!((table + &log).contains("leave out sliver"));
    assert!(
        folder
            .text("edited/report.html")
            .contains("leave out sliver")
    );
}

#[test]
fn the_rate_of_a_bitstream_is_that_of_the_frames_used() {
    let folder = folder();
    folder.write("opaque.bin", [0; 6000]);
    let view = "{name: 1, depth: depth.y4m, bitstream: opaque.bin}";
    folder.write(
        "job.yaml",
        format!("version: 1\nsequences: [{{name: s, views: [{view}]}}]"),
    );
    for frames in ["0:6", "0:2", "3:4"] {
        folder.ok(&format!("run job.yaml --set sequences.s.frames='{frames}'"));
        // Six frames of 1000 bytes, 25 times a second.
        assert_eq!(
            folder.json("out/report.json")["tasks"][0]["depth_kbps"],
            200.0
        );
    }
}
