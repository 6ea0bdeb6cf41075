//! Job files: what they may look like, and how their faults are told.

use crate::support::{Folder, ROOT};

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("a_16x16.gray", [7; 512]);
    folder.write("b_16x16.gray", [7; 768]);
    folder.write("cameras.cfg", "1 0 0 100 0 0 1 9\n5 0 9 100 1 0 1 9\n");
    folder
}

#[test]
fn all_faults_are_listed_at_once_with_their_lines() {
    let folder = folder();
    folder.write(
        "job.yaml",
        "\
version: 1
ouput: out
save: avi
sequences:
  - name: ../up
    cameras: cameras.cfg
    views:
      - {name: 1, depth: a_16x16.gray}
      - {name: 2, depth: b_16x16.gray}
      - name: 1
        depth: absent.hevc
  - name: second
    qp: [31, 70]
    views: [{name: 1, depth: {path: a_16x16.gray, size: big}}]
  - views: 3
methods:
  coded: [auto]
  mine:
    - plat-ad-j
    - rtv:
        sigma: 2
        lamda: 1
",
    );
    folder.refuses(
        "run job.yaml",
        2,
        &[
            "line 2: unknown key `ouput`; did you mean `output`?",
            "line 3: unknown value of `save`",
            "line 5: the name \"../up\" would put files outside the output folder",
            "line 8: cameras.cfg: line 1: view 1 has no camera for frame 1",
            "line 9: cameras.cfg: no camera for view `2`",
            "line 9: b_16x16.gray has 3 frame(s), but a_16x16.gray has 2",
            "line 10: the name `1` is already used",
            "line 11: absent.hevc: no such file",
            "line 13: `qp` must be from 0 to 51, not 70",
            "line 14: `big` is no size",
            "line 15: `views` must be a list",
            "line 15: `name` is missing",
            "line 17: the name `coded` is already used or reserved",
            "line 19: unknown filter `plat-ad-j`",
            "line 22: rtv: unknown parameter `lamda`; did you mean `lambda`?",
        ],
    );
}

#[test]
fn single_faults() {
    let folder = folder();
    let with_view =
        |view: &str| format!("version: 1\nsequences:\n  - name: s\n    views:\n      - {view}\n");
    for (text, cause) in [
        (
            with_view("{name: 1, depth: v_qp{qp}.hevc}"),
            "must be quoted",
        ),
        (
            with_view("{name: 1, depth: 'v_qp{qp}.hevc'}"),
            "has no `qp`",
        ),
        (
            with_view("{name: 1, reference: a_16x16.gray}"),
            "needs `depth`",
        ),
        (
            with_view("{name: 1, depth: a_16x16.gray}") + "methods: {m: [mlpa]}",
            "needs a texture",
        ),
        (
            with_view("{name: 1, depth: a_16x16.gray}") + "methods: {m: [rtv: {lambda: 0,5}]}",
            "decimal comma",
        ),
        ("version: 2\nnews: 1".into(), "later release"),
        ("sequences: []\nsequences: []".into(), "duplicate"),
        ("just words".into(), "must be a mapping"),
        (String::new(), "must be a mapping"),
    ] {
        folder.write("job.yaml", text);
        folder.refuses("run job.yaml", 2, &["job.yaml", cause]);
    }
}

const JOB: &str = "\
version: 1
x-view: &view
  depth: a_16x16.gray
sequences:
  - name: s
    qp: [31, 35]
    views:
      - <<: *view
        name: 1
methods:
  m:
    - rtv:
        lambda: 0.25
";

#[test]
fn ways_of_saving_and_typing_a_job_mean_the_same() {
    let folder = folder();
    let windows = format!("\u{feff}{}", JOB.replace('\n', "\r\n"));
    let forms = [
        JOB.into(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.into_bytes(),
        JOB.replace("0.25", "0,25")
            .replace("rtv", "RTV")
            .replace("views", "Views")
            .replace("31", "'31'")
            .into_bytes(),
        JOB.replace("\n        lambda", "\n\t\t\t\tlambda")
            .replace("\n  depth", "\n\tdepth")
            .into_bytes(),
    ];
    for form in forms {
        folder.write("job.yaml", form);
        assert_eq!(
            folder.ok("run job.yaml --dry-run").0,
            "method m: rtv=lambda=0.25\ns at QP 31: to run in out/s/qp31\ns at QP 35: to run in \
             out/s/qp35\n"
        );
    }
    assert!(!folder.path("out").exists());
    let changed = folder
        .ok("run job.yaml --dry-run --set sequences.s.qp=40 --set methods.m.0.rtv.sigma=2 -o there")
        .0;
    assert_eq!(
        changed,
        "method m: rtv=lambda=0.25:sigma=2\ns at QP 40: to run in there/s/qp40\n"
    );
    folder.refuses("run job.yaml --set sequences.t.qp=40", 2, &["no item `t`"]);
    folder.refuses(
        "run job.yaml --dry-run --set sequences.s.frames='0:99'",
        2,
        &["line", "no frame 98"],
    );
    folder.refuses("run .", 2, &["is a folder"]);
}

#[test]
fn names_stay_text_in_paths_csv_and_html() {
    let folder = folder();
    let view = "{name: '%d {qp}', depth: a_16x16.gray, reference: a_16x16.gray}";
    folder.write(
        "job.yaml",
        format!(
            "version: 1\nsave: png\nsequences: [{{name: '=1+1', views: [{view}]}}]\nmethods: \
             {{'<b>\"a\", b': none}}"
        ),
    );
    folder.ok("run job.yaml");
    assert!(
        folder
            .path("out/=1+1/<b>\"a\", b/%d {qp}/000001.png")
            .is_file()
    );
    assert!(
        folder
            .text("out/report.csv")
            .contains("\n'=1+1,,done,\"<b>\"\"a\"\", b\",%d {qp},reference,all,100,")
    );
    assert!(!folder.text("out/report.html").contains("<b>\"a"));
}

#[test]
fn decoded_files_take_their_qp_from_the_job_and_their_rate_from_the_bitstream() {
    let folder = folder();
    folder.write("v_40.bin", [0; 1000]);
    folder.write(
        "job.yaml",
        "version: 1\nsequences: [{name: s, qp: 40, fps: 30, views: [{name: 1, depth: \
         a_16x16.gray, bitstream: 'v_{qp}.bin'}]}]",
    );
    folder.ok("run job.yaml");
    let task = &folder.json("out/report.json")["tasks"][0];
    assert_eq!(
        (
            &task["depth_kbps"],
            &task["methods"][1]["settings"][0]["parameters"]["qp"]
        ),
        (&120.0.into(), &40.into())
    );
}

#[test]
fn a_typo_in_a_setting_is_blamed_on_the_setting() {
    let folder = folder();
    folder.write("job.yaml", JOB);
    for setting in [
        "ouput=there",
        "sequences.s.qp=99",
        "methods.m.0.rtv.lamda=1",
    ] {
        let log =
            String::from_utf8(folder.run(&format!("run job.yaml --set {setting}")).stderr).unwrap();
        assert!(
            log.contains(&format!("--set {setting}")) && !log.contains("line "),
            "{log}"
        );
    }
}

#[test]
#[cfg(unix)]
fn slurm_shards_get_the_cpus_of_their_task_or_else_of_their_node() {
    use std::os::unix::fs::PermissionsExt;

    let folder = folder();
    let script = |name: &str, body: &str| {
        folder.write(name, format!("#!/bin/sh\n{body}\n"));
        std::fs::set_permissions(folder.path(name), PermissionsExt::from_mode(0o755)).unwrap();
    };
    // This `sbatch` runs its last argument at once, and this `depthmend` logs its own.
    script(
        "bin/sbatch",
        r#"for last; do :; done; sh -c "${last#--wrap=}"; echo 1"#,
    );
    script("bin/depthmend", r#"echo "$@" >> calls"#);
    let path = format!(
        "{}:{}",
        folder.path("bin").display(),
        std::env::var("PATH").unwrap()
    );

    for (per_task, threads) in [("", "--threads 64"), ("8", "--threads 8")] {
        folder.write("calls", "");
        let mut submit = folder.program("bash", "");
        submit
            .arg(format!("{ROOT}/scripts/slurm/submit.sh"))
            .args(["job.yaml", "out", "2"]);
        submit.env("PATH", &path).env_remove("DEPTHMEND");
        submit
            .env("SLURM_CPUS_ON_NODE", "64")
            .env("SLURM_CPUS_PER_TASK", per_task);
        assert!(submit.output().unwrap().status.success());
        assert!(
            folder.text("calls").contains(threads),
            "{}",
            folder.text("calls")
        );
    }
}
