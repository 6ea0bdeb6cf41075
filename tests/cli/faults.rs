//! Faults of the machine: no hang, the real cause, and no file left behind.
#![cfg(unix)]

use std::io::{Read, Write};
use std::process::Stdio;

use crate::support::{BINARY, Folder};

const HEADER: &[u8] = b"YUV4MPEG2 W256 H256 Cmono\n";

fn frames(count: usize) -> Vec<u8> {
    [b"FRAME\n".as_slice(), &[90; 256 * 256]]
        .concat()
        .repeat(count)
}

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("in.y4m", [HEADER, &frames(40)].concat());
    folder
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk() {
    let folder = folder();
    for name in ["full.y4m", "full.mkv"] {
        std::os::unix::fs::symlink("/dev/full", folder.path(name)).unwrap();
        let output = folder.run(&format!("filter in.y4m -o {name} -f none"));
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert!(
            output.status.code() == Some(1)
                && stderr.contains(name)
                && stderr.contains("No space left"),
            "{stderr}"
        );
    }
}

#[test]
fn a_write_that_fails_half_way_keeps_the_old_file() {
    let folder = folder();
    folder.write("out.y4m", "older");
    let before = folder.files(".");
    let script = "trap '' XFSZ; ulimit -f 400; exec \"$0\" filter in.y4m -o out.y4m -f none";
    let output = folder
        .program("sh", "-c")
        .args([script, BINARY])
        .output()
        .unwrap();
    let stderr = String::from_utf8(output.stderr).unwrap();
    assert!(
        output.status.code() == Some(1) && stderr.contains("out.y4m: cannot write: File too large"),
        "{stderr}"
    );
    assert!(folder.files(".") == before);
}

#[test]
fn a_folder_that_cannot_be_written() {
    folder().refuses(
        "filter in.y4m -o in.y4m/out.y4m",
        1,
        &["in.y4m/out.y4m", "cannot write"],
    );
}

#[test]
fn a_closed_pipe() {
    let folder = folder();
    let mut child = folder
        .program(BINARY, "filter in.y4m -o - -f none")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut [0; 100])
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(
        output.status.code() == Some(1)
            && String::from_utf8(output.stderr)
                .unwrap()
                .contains("stopped early")
    );
}

#[test]
fn an_interrupt_while_waiting_for_input_leaves_nothing() {
    for output in ["out.y4m", "%04d.png"] {
        let folder = Folder::new();
        let mut child = folder
            .program(
                BINARY,
                &format!("filter - -o {output} -f none --threads 2 --report report.html"),
            )
            .stdin(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        // More than the pipe and the pipeline hold, so frames have been written by the time this
        // returns.
        let mut input = child.stdin.take().unwrap();
        input.write_all(&[HEADER, &frames(30)].concat()).unwrap();
        assert_eq!(folder.path(".").read_dir().unwrap().count(), 2);
        folder
            .program("sh", "-c")
            .arg(format!("kill -INT {}", child.id()))
            .status()
            .unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(130));
        assert_eq!(folder.path(".").read_dir().unwrap().count(), 0);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn input_past_a_limit_is_refused_within_little_memory() {
    let folder = Folder::new();
    folder.write(
        "claims.y4m",
        "YUV4MPEG2 W16000 H16000 C444p16\nFRAME\nshort",
    );
    folder.write("huge.pgm", "P5 60000 60000 65535\n");
    let aliases: String = (1..30)
        .map(|i| format!("x-{i}: &a{i} [*a{0}, *a{0}, *a{0}, *a{0}]\n", i - 1))
        .collect();
    folder.write(
        "aliases.yaml",
        format!("x-0: &a0 [{}]\n{aliases}", "a".repeat(10_000)),
    );
    folder.write("deep.yaml", "[".repeat(1 << 20));
    folder.write("nested.yaml", "- ".repeat(50) + "a");
    folder.write("large.yaml", "#".repeat(5 << 20));
    let qps: Vec<u8> = (0..=51).collect();
    let sequences: String = (0..200)
        .map(|i| format!("- {{name: {i}, qp: {qps:?}, views: [{{name: 1, depth: a}}]}}\n"))
        .collect();
    folder.write("many.yaml", format!("version: 1\nsequences:\n{sequences}"));
    for (line, cause) in [
        ("probe claims.y4m", "cut short"),
        ("probe huge.pgm", "the limit"),
        ("run aliases.yaml", "aliases expand past the limit"),
        ("run deep.yaml", "nested deeper"),
        ("run nested.yaml", "nested deeper"),
        ("run large.yaml", "limit of 4 MiB"),
        ("run many.yaml", "more tasks than the limit"),
    ] {
        let output = folder
            .program("sh", "-c")
            .args([&format!("ulimit -v 700000; exec \"$0\" {line}"), BINARY])
            .output()
            .unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert!(
            matches!(output.status.code(), Some(1 | 2)) && stderr.contains(cause),
            "{line}: {stderr}"
        );
    }
}
