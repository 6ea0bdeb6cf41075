//! Failing tasks, resuming and shards.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::Stdio;

use crate::support::{BINARY, Folder};

fn folder() -> Folder {
    let folder = Folder::new();
    folder.code("a.hevc", 6, "gray", "qp=35");
    folder.write("b.hevc", folder.read("a.hevc"));
    folder.write(
        "job.yaml",
        "\
version: 1
save: mkv
sequences:
  - {name: a, views: [{name: 1, depth: a.hevc, reference: depth.y4m}]}
  - {name: b, views: [{name: 1, depth: b.hevc, reference: depth.y4m}]}
  - {name: c, qp: [30, 35, 40], views: [{name: 1, reference: depth.y4m}]}
methods: {m: [auto, restore]}
",
    );
    folder
}

/// Every file but the state, and of the reports the CSV without its timings.
fn results(folder: &Folder, output: &str) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = folder.files(output);
    files.retain(|name, _| {
        !name.starts_with(".depthmend") && !name.to_string_lossy().starts_with("report")
    });
    let rows: String = folder
        .text(&format!("{output}/report.csv"))
        .lines()
        .flat_map(|row| row.split(',').take(15))
        .collect();
    files.insert("rows".into(), rows.into_bytes());
    files
}

fn skipped(folder: &Folder, options: &str) -> usize {
    folder
        .ok(&format!("run job.yaml {options}"))
        .1
        .matches("up to date")
        .count()
}

#[test]
fn a_failed_task_stops_no_other_and_shows() {
    let folder = folder();
    let whole = folder.read("a.hevc");
    folder.write("a.hevc", &whole[..whole.len() - 9]);
    assert_eq!(folder.run("run job.yaml").status.code(), Some(1));
    let report = folder.json("out/report.json");
    assert_eq!(
        (&report["tasks"][0]["status"], &report["summary"]["done"]),
        (&"failed".into(), &4.into())
    );
    assert!(
        folder.text("out/report.html").contains("1 task(s) failed")
            && folder.text("out/report.csv").contains("a,,failed")
    );
    assert!(
        folder
            .files("out")
            .keys()
            .all(|name| !name.starts_with("a"))
    );
    folder.write("a.hevc", whole);
    assert_eq!(skipped(&folder, ""), 4);
}

#[test]
fn only_what_changed_is_redone() {
    let folder = folder();
    assert_eq!(skipped(&folder, ""), 0);
    // The plan learns the digests of the inputs in the second run.
    let files = || {
        let mut files = folder.files("out");
        files.retain(|name, _| !name.ends_with("plan.json"));
        files
    };
    let first = files();
    assert_eq!(skipped(&folder, ""), 5);
    assert!(files() == first);
    folder.ffmpeg("-i depth.y4m -c:v libx265 -x265-params log-level=none:qp=45 b.hevc");
    assert_eq!(skipped(&folder, ""), 4);
    std::fs::remove_file(folder.path("out/c/qp35/m/1.mkv")).unwrap();
    assert_eq!(skipped(&folder, ""), 4);
    assert_eq!(skipped(&folder, "--set sequences.c.encode.preset=fast"), 2);
    assert_eq!(skipped(&folder, "--force"), 0);
    assert_eq!(skipped(&folder, "--set methods.m=[auto]"), 0);
}

/// Kills a run once `victim` exists. Says whether the task that makes it was still unfinished.
fn kill_at(folder: &Folder, victim: &str, task: &str) -> bool {
    let mut command = folder.program(BINARY, "run job.yaml");
    let mut child = command
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    while !folder.path("out").join(victim).exists() && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    folder
        .ok("run job.yaml --dry-run")
        .0
        .contains(&format!("{task}: to run"))
}

#[test]
fn a_rerun_after_a_kill_gives_the_same_bytes() {
    let folder = folder();
    folder.ok("run job.yaml -o whole --threads 1");
    for (victim, task) in [
        ("a/m", "a"),
        ("c/qp30/bitstreams", "c at QP 30"),
        ("c/qp40/coded", "c at QP 40"),
    ] {
        // On a busy machine the task can end before the signal comes.
        let was_interrupted = (0..20).any(|_| {
            let _ = std::fs::remove_dir_all(folder.path("out"));
            kill_at(&folder, victim, task)
        });
        assert!(was_interrupted, "{task} always finished");

        folder.ok("run job.yaml");
        assert!(
            results(&folder, "out") == results(&folder, "whole"),
            "{task}"
        );
    }
}

#[test]
fn shards_share_a_folder_and_merge_to_the_whole() {
    let folder = folder();
    folder.ok("run job.yaml -o whole");
    let shards = [0, 2].map(|i| {
        folder
            .program(BINARY, &format!("run job.yaml -q --shard {i}/3"))
            .spawn()
            .unwrap()
    });
    assert!(shards.map(|mut shard| shard.wait().unwrap().success()) == [true; 2]);
    let partial = folder.run("report out");
    let log = String::from_utf8(partial.stderr).unwrap();
    assert!(
        partial.status.code() == Some(1)
            && log.contains("b is missing")
            && log.contains("c at QP 40 is missing"),
        "{log}"
    );
    folder.ok("run job.yaml --shard 1/3");
    folder.ok("report out");
    assert!(results(&folder, "out") == results(&folder, "whole"));
    folder.refuses("run job.yaml --shard 3/3", 2, &["I from 0 to N - 1"]);
}
