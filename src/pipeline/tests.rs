use super::*;
use crate::filter::{Chain, Descriptor, Step};
use crate::media::{Input, Output};

static PANICS: Descriptor = Descriptor::new("panics", "", &[], |_, image, _| {
    assert!(image.channels[0][(0, 0)] < 20.0, "the real cause");
    Ok(image.clone())
});

#[test]
fn a_panic_in_a_worker_is_an_error_with_its_cause_and_leaves_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("in_4x4.gray");
    std::fs::write(&path, (0..200).flat_map(|frame| [frame; 16]).collect::<Vec<u8>>()).unwrap();
    let mut step = Step::named("auto").unwrap();
    step.filter = &PANICS;
    let outputs = vec![Some(Output::named(&folder.path().join("out.y4m")).unwrap())];
    let task = Task {
        views: vec![View { depth: Input::new(path), ..View::default() }],
        methods: vec![Method { name: "m".into(), chain: Chain::new(vec![step]), outputs }],
        ..Task::default()
    };
    for threads in [1, 4] {
        let error = run(&task, Machine { cpu: Cpu::Baseline, threads }, &|_| {}).unwrap_err();
        assert!(error.to_string().contains("the real cause"), "{error}");
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
