use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::OnceLock;

use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_depthmend");
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
/// A moving picture with edges and gradients that uses the whole range of samples.
pub const PATTERN: &str = "-f lavfi -i testsrc2=s=96x64:r=25";

/// A scratch folder to run commands in. Arguments are split at spaces; `~` stands for a space
/// within one.
pub struct Folder(tempfile::TempDir);

fn words(line: &str) -> impl Iterator<Item = String> {
    line.split_whitespace().map(|word| word.replace('~', " "))
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With the demo's inputs and results in `demo/`, and the project's `configs/`.
    pub fn with_demo() -> Self {
        static DEMO: OnceLock<BTreeMap<PathBuf, Vec<u8>>> = OnceLock::new();
        let files = DEMO.get_or_init(|| {
            let folder = Self::new();
            folder.ok("demo --size 256x144 --length 3");
            folder.files(".")
        });
        let folder = Self::new();
        for (name, bytes) in files {
            folder.write(name, bytes);
        }
        for entry in Path::new(ROOT).join("configs").read_dir().unwrap() {
            let path = entry.unwrap().path();
            if path.is_file() {
                folder.write(
                    path.strip_prefix(ROOT).unwrap(),
                    std::fs::read(&path).unwrap(),
                );
            }
        }
        folder
    }

    /// With a copy of what the first release stored.
    pub fn with_stored() -> Self {
        let folder = Self::new();
        let stored = format!("{ROOT}/tests/data/format-1/.");
        let copied = folder.program("cp", "-R").args([&stored, "."]).status();
        assert!(copied.unwrap().success());
        folder
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(&name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_slice(&self.read(name)).unwrap()
    }

    /// Every file under a folder, hidden ones too.
    pub fn files(&self, under: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        let mut found = BTreeMap::new();
        let mut folders = vec![self.path(under)];
        while let Some(folder) = folders.pop() {
            for path in folder
                .read_dir()
                .unwrap()
                .map(|entry| entry.unwrap().path())
            {
                if path.is_dir() {
                    folders.push(path);
                } else {
                    found.insert(
                        path.strip_prefix(self.path(under)).unwrap().to_owned(),
                        std::fs::read(path).unwrap(),
                    );
                }
            }
        }
        found
    }

    pub fn program(&self, program: &str, line: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).args(words(line));
        command
    }

    pub fn run(&self, line: &str) -> Output {
        self.program(BINARY, line).output().unwrap()
    }

    /// Standard output and standard error of a run that must succeed.
    pub fn ok(&self, line: &str) -> (String, String) {
        let Output {
            status,
            stdout,
            stderr,
        } = self.run(line);
        let stderr = String::from_utf8(stderr).unwrap();
        assert!(status.success(), "{line}: {stderr}");
        (String::from_utf8_lossy(&stdout).into_owned(), stderr)
    }

    pub fn ok_json(&self, line: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{line} --json")).0).unwrap()
    }

    pub fn psnr(&self, reference: &str, test: &str) -> f64 {
        self.ok_json(&format!("compare {reference} {test}"))["psnr"]
            .as_f64()
            .unwrap()
    }

    /// A run that must end in one error with this status that has all these parts, and change no
    /// file.
    pub fn refuses(&self, line: &str, status: i32, parts: &[&str]) {
        let before = self.files(".");
        let output = self.run(line);
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert_eq!(
            (output.status.code(), stderr.matches("error: ").count()),
            (Some(status), 1),
            "{line}: {stderr}"
        );
        parts
            .iter()
            .for_each(|part| assert!(stderr.contains(part), "{line}: no `{part}` in: {stderr}"));
        assert!(before == self.files("."), "{line} changed files");
    }

    pub fn ffmpeg(&self, line: &str) -> Vec<u8> {
        let output = self
            .program("ffmpeg", &format!("-v error -y {line}"))
            .output()
            .expect("the ffmpeg command; scripts/test.sh installs it");
        assert!(
            output.status.success(),
            "ffmpeg {line}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        output.stdout
    }

    /// Depth-like frames as `depth.y4m`, and coded to `name`.
    pub fn code(&self, name: &str, frames: usize, pix_fmt: &str, params: &str) {
        self.ffmpeg(&format!(
            "{PATTERN} -frames:v {frames} -vf hue=s=0 -pix_fmt {pix_fmt} -strict -1 depth.y4m"
        ));
        self.ffmpeg(&format!(
            "-i depth.y4m -c:v libx265 -x265-params log-level=none:info=0:{params} {name}"
        ));
    }

    /// The samples of plane 0, as FFmpeg reads them.
    pub fn luma(&self, input: &str) -> Vec<u8> {
        self.ffmpeg(&format!(
            "-i {input} -vsync passthrough -vf extractplanes=y -f rawvideo -"
        ))
    }
}

/// A pooled figure of a method's first score in a report's task.
pub fn figure(task: &Value, method: &str, metric: &str) -> f64 {
    task["methods"]
        .as_array()
        .unwrap()
        .iter()
        .find(|found| found["name"] == method)
        .unwrap()["scores"][0][metric]
        .as_f64()
        .unwrap()
}
