//! Gives the crate a fingerprint of its sources and weights. Stored results are reused only by the
//! same build: the version number does not change with every default or network. Also checks the
//! version of FFmpeg.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

fn files(folder: &Path, found: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            files(&path, found)?;
        } else if path
            .extension()
            .is_some_and(|extension| extension == "rs" || extension == "bin")
        {
            found.push(path);
        }
    }
    Ok(())
}

/// FNV-1a over the files in the order of their names. It is the same on every machine.
pub fn fingerprint(folder: &Path) -> io::Result<String> {
    let mut paths = Vec::new();
    files(folder, &mut paths)?;
    paths.sort();

    let mut hash = 0xcbf2_9ce4_8422_2325_u64;
    for path in paths {
        hash = fs::read(path)?.iter().fold(hash, |hash, &byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
        });
    }
    Ok(format!("{hash:016x}"))
}

/// Stops with a clear message where the compiler would give an obscure one.
fn check_ffmpeg() {
    println!("cargo::rerun-if-env-changed=PKG_CONFIG_PATH");
    let holds = |condition: &str| {
        let status = Command::new("pkg-config")
            .args([condition, "libavformat"])
            .status();
        status.is_ok_and(|status| status.success())
    };
    let is_ours =
        env::var_os("CARGO_FEATURE_VIDEO").is_some() && env::var_os("FFMPEG_DIR").is_none();
    if is_ours && holds("--exists") && !holds("--atleast-version=59.27") {
        println!(
            "cargo::error=depthmend needs FFmpeg 5.1 or later, and this system's is older; see \
             docs/install.md"
        );
    }
}

fn main() -> io::Result<()> {
    check_ffmpeg();
    if env::var("DEP_FFMPEG_FFMPEG_6_1").is_ok_and(|value| value == "true") {
        println!("cargo::rustc-cfg=ffmpeg_6_1");
    }
    println!("cargo::rerun-if-changed=src");
    println!(
        "cargo::rustc-env=DEPTHMEND_BUILD={}",
        fingerprint(Path::new("src"))?
    );
    Ok(())
}
