//! What users stored with a release opens, whole, in every later one. `tests/data/format-1` was
//! written by the first. Never regenerate it: add a folder for each new version.

use serde_json::Value;

use crate::support::Folder;

/// Everything in `old` is in `new`, which may have more keys.
fn assert_kept(old: &Value, new: &Value, path: &str) {
    match old {
        Value::Object(map) => map
            .iter()
            .for_each(|(key, value)| assert_kept(value, &new[key], &format!("{path}.{key}"))),
        Value::Array(items) => items
            .iter()
            .enumerate()
            .for_each(|(i, value)| assert_kept(value, &new[i], &format!("{path}.{i}"))),
        // Summary figures are computed anew, with the platform's logarithms.
        Value::Number(number) => assert!(
            (number.as_f64().unwrap() - new.as_f64().unwrap()).abs() < 1e-9,
            "{path}"
        ),
        _ => assert_eq!(old, new, "{path}"),
    }
}

#[test]
fn the_job_runs() {
    let folder = Folder::with_stored();
    folder.ok("run job.yaml -o again");
    assert_eq!(folder.json("again/report.json")["summary"]["done"], 2);
}

#[test]
fn the_state_gives_the_stored_report() {
    let folder = Folder::with_stored();
    let old = folder.json("out/report.json");
    folder.ok("report out");
    assert_kept(
        &old["tasks"],
        &folder.json("out/report.json")["tasks"],
        "tasks",
    );
    assert_kept(
        &old["summary"],
        &folder.json("out/report.json")["summary"],
        "summary",
    );
    assert!(folder.text("out/report.html").contains("data:image/png"));
}

#[test]
fn the_report_alone_gives_the_same_table_and_a_later_one_is_refused() {
    let folder = Folder::with_stored();
    folder.write("alone/report.json", folder.read("out/report.json"));
    folder.ok("report alone");
    folder.ok("report out");
    assert_eq!(
        folder.text("alone/report.csv"),
        folder.text("out/report.csv")
    );
    folder.write("later/report.json", r#"{"version": 2}"#);
    folder.refuses("report later", 1, &["later release"]);
}
