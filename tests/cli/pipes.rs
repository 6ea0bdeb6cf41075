//! Inputs that never end, and readers that stop early.
#![cfg(unix)]

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use crate::streams::{join, split};
use crate::support::{BINARY, Folder};

const HEADER: &[u8] = b"YUV4MPEG2 W64 H64 Cmono\n";
const FRAME_BYTES: usize = 6 + 64 * 64;

fn frame(number: u8) -> Vec<u8> {
    let samples = (0..64 * 64).map(|i| (i % 64) as u8 + number);
    b"FRAME\n".iter().copied().chain(samples).collect()
}

fn spawn(folder: &Folder, line: &str) -> Child {
    let mut command = folder.program(BINARY, line);
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command.spawn().unwrap()
}

/// Turns a hang into a failure. The limit is far beyond what any machine needs.
fn without_hanging<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    let (sender, result) = mpsc::channel();
    std::thread::spawn(move || sender.send(work()));
    result.recv_timeout(Duration::from_secs(300)).unwrap()
}

#[test]
fn each_frame_leaves_before_the_next_comes_in() {
    let folder = Folder::new();
    let mut child = spawn(&folder, "filter - -o - --qp 35 --threads 4");
    let mut input = child.stdin.take().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap());
    without_hanging(move || {
        input.write_all(HEADER).unwrap();
        for number in 0..4 {
            input.write_all(&frame(number)).unwrap();
            if number == 0 {
                output.skip_until(b'\n').unwrap();
            }
            output.read_exact(&mut [0; FRAME_BYTES]).unwrap();
        }
    });
    assert!(child.wait().unwrap().success());
}

#[test]
fn hevc_from_a_pipe_is_not_held_back_by_decoding_threads() {
    let folder = Folder::new();
    folder.code("a.hevc", 6, "gray", "qp=30:bframes=0");
    let units = split(&folder.read("a.hevc"));
    let mut child = spawn(&folder, "filter - -o - -f none --threads 8");
    let mut input = child.stdin.take().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap());
    without_hanging(move || {
        // A picture is known to be whole once the next has come, so the last two may wait.
        input.write_all(&join(&units)).unwrap();
        output.skip_until(b'\n').unwrap();
        output.read_exact(&mut [0; 4 * (6 + 96 * 64)]).unwrap();
        drop(input);
        output.read_to_end(&mut Vec::new()).unwrap();
    });
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_reference_that_is_too_short_ends_an_endless_input() {
    let folder = Folder::new();
    folder.write("short.y4m", [HEADER, &frame(0), &frame(1)].concat());
    let mut child = spawn(&folder, "filter - -o out.y4m -f none --reference short.y4m");
    let mut input = child.stdin.take().unwrap();
    without_hanging(move || {
        input.write_all(HEADER).unwrap();
        while input.write_all(&frame(0)).is_ok() {}
    });

    let log = String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap();
    assert!(log.contains("short.y4m has 2 frame(s)"), "{log}");
    assert!(!folder.path("out.y4m").exists());
}

#[test]
fn named_pipes_from_one_writer_are_read_side_by_side() {
    let folder = Folder::new();
    let made = folder.program("mkfifo", "depth texture reference").status();
    assert!(made.unwrap().success());
    let child = spawn(
        &folder,
        "filter depth --texture texture --reference reference -f steady -o out.y4m",
    );

    // The pipes are opened in another order than they are named, and one runs far ahead.
    let paths = ["reference", "texture", "depth"].map(|name| folder.path(name));
    let output = without_hanging(move || {
        let mut pipes = paths.map(|path| std::fs::File::create(path).unwrap());
        for pipe in &mut pipes {
            pipe.write_all(HEADER).unwrap();
            (0..40).for_each(|number| pipe.write_all(&frame(number)).unwrap());
        }
        drop(pipes);
        child.wait_with_output().unwrap()
    });
    assert!(output.status.success(), "{output:?}");
    assert_eq!(folder.ok_json("probe out.y4m")["frames"], 40);
}

#[test]
fn text_that_nobody_reads_is_no_error() {
    let folder = Folder::new();
    for line in ["filters --markdown", "schema", "completions bash"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = folder
            .program(BINARY, line)
            .stdout(writer)
            .output()
            .unwrap();
        assert!(
            output.status.success() && output.stderr.is_empty(),
            "{line}: {output:?}"
        );
    }
}
