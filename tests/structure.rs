//! The shape of the source: imports run one way, and the build's fingerprint covers what decides a
//! result.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

#[path = "../build.rs"]
#[expect(dead_code, reason = "only the fingerprint is tested")]
mod build;

/// Like `["filter", "auto", "cells"]`.
type Module = Vec<String>;

/// Files that only tests and the fuzzer compile. They may look at anything.
const TEST_FILES: [&str; 4] = ["tests", "reference", "contract", "fuzzing"];

/// Each module's code, without its comments and its tests.
fn read_modules(folder: &Path, parent: &Module, found: &mut BTreeMap<Module, String>) {
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let module = match stem {
            "mod" | "lib" => parent.clone(),
            _ => [parent.clone(), vec![stem.to_owned()]].concat(),
        };
        if path.is_dir() {
            read_modules(&path, &module, found);
        } else if path.extension().is_some_and(|kind| kind == "rs") && !TEST_FILES.contains(&stem) {
            let text = fs::read_to_string(&path).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            let lines = code.lines().map(|line| line.split("//").next().unwrap());
            found.insert(module, lines.collect::<Vec<_>>().join(" "));
        }
    }
}

/// The paths that `text` begins with: one, or one for each name between braces.
fn paths(text: &str) -> Vec<Vec<&str>> {
    let end = text
        .find(|c: char| !c.is_alphanumeric() && c != '_' && c != ':')
        .unwrap_or(text.len());
    let stem: Vec<&str> = text[..end]
        .split("::")
        .filter(|name| !name.is_empty())
        .collect();
    match text[end..].strip_prefix('{') {
        Some(group) => {
            let names = group
                .split('}')
                .next()
                .unwrap()
                .split(',')
                .filter(|name| !name.trim().is_empty());
            names
                .flat_map(|name| paths(name.trim()))
                .map(|rest| [stem.clone(), rest].concat())
                .collect()
        }
        None => vec![stem],
    }
}

/// The innermost module on a path that is written in `from`.
fn resolve(path: &[&str], from: &Module, modules: &BTreeMap<Module, String>) -> Module {
    let mut module = from.clone();
    for &name in path {
        match name {
            "crate" => module.clear(),
            "super" => drop(module.pop()),
            "self" => {}
            _ => module.push(name.to_owned()),
        }
    }
    while !modules.contains_key(&module) {
        module.pop();
    }
    module
}

/// The modules that one names, and its own children.
fn imports(module: &Module, modules: &BTreeMap<Module, String>) -> BTreeSet<Module> {
    // A macro's paths belong to its callers, and a visibility imports nothing.
    let code = modules[module]
        .replace("$crate::", "")
        .replace("pub(in crate::", "");
    let starts = code
        .match_indices("crate::")
        .chain(code.match_indices("super::"));
    let whole = starts.filter(|(at, _)| !code[..*at].ends_with("::"));
    let named = whole
        .flat_map(|(at, _)| paths(&code[at..]))
        .map(|path| resolve(&path, module, modules));

    let is_child = |other: &&Module| other.len() == module.len() + 1 && other.starts_with(module);
    named
        .chain(modules.keys().filter(is_child).cloned())
        .filter(|other| other != module)
        .collect()
}

/// The modules that lie on a circle, or lead to one.
fn in_circles(modules: &BTreeMap<Module, String>) -> BTreeMap<Module, BTreeSet<Module>> {
    let mut left: BTreeMap<_, _> = modules
        .keys()
        .map(|module| (module.clone(), imports(module, modules)))
        .collect();
    while let Some((leaf, _)) = left.iter().find(|(_, imports)| imports.is_empty()) {
        let leaf = leaf.clone();
        left.remove(&leaf);
        for imports in left.values_mut() {
            imports.remove(&leaf);
        }
    }
    left
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut modules = BTreeMap::new();
    read_modules(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("src"),
        &Vec::new(),
        &mut modules,
    );
    let left = in_circles(&modules);
    assert!(left.is_empty(), "{left:?}");

    let plane = ["frame", "plane"].map(String::from).to_vec();
    *modules.get_mut(&plane).unwrap() += "use super::{Image};";
    assert!(
        in_circles(&modules).contains_key(&plane),
        "a circle goes unseen"
    );
}

#[test]
fn the_fingerprint_follows_code_and_weights() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("filter")).unwrap();
    let after = |name: &str, text: &str| {
        fs::write(folder.path().join(name), text).unwrap();
        build::fingerprint(folder.path()).unwrap()
    };

    let first = after("lib.rs", "const STEPS: u8 = 1;");
    assert_eq!(after("notes.txt", "anything"), first);
    assert_ne!(after("lib.rs", "const STEPS: u8 = 2;"), first);
    assert_ne!(
        after("filter/weights.bin", "1"),
        after("filter/weights.bin", "2")
    );
}
