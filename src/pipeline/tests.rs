use super::budget::{Budget, Cost, decoding_threads};
use super::machine::Machine;
use super::run::run;
use super::task::{Method, Task, View};
use crate::context::Context;
use crate::error::Result;
use crate::filter::{Chain, Descriptor, Filter, Notes, Step};
use crate::frame::Image;
use crate::media::{Input, Output};

struct Panics;

impl Filter for Panics {
    fn apply(&self, image: &Image, _: &Context, _: &mut Notes) -> Result<Image> {
        assert!(image.channels[0][(0, 0)] < 20.0, "the real cause");
        Ok(image.clone())
    }
}

static PANICS: Descriptor = Descriptor::new("panics", "", &[], |_, _| Ok(Box::new(Panics)));

#[test]
fn a_panic_in_a_worker_is_an_error_with_its_cause_and_leaves_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("in_4x4.gray");
    let outputs = vec![Some(Output::named(&folder.path().join("out.y4m")).unwrap())];
    let task = Task {
        views: vec![View {
            depth: Input::new(&path),
            ..View::default()
        }],
        methods: vec![Method {
            name: "m".into(),
            chain: Chain::new(vec![Step::new(&PANICS)]),
            outputs,
        }],
        ..Task::default()
    };
    // On the frame that the filter is built on, and on a later one.
    for (first, threads) in [(20, 1), (0, 1), (0, 4)] {
        std::fs::write(
            &path,
            (first..200)
                .flat_map(|frame| [frame; 16])
                .collect::<Vec<u8>>(),
        )
        .unwrap();
        let error = run(&task, &Machine::new(None, Some(threads), None), &mut |_| {}).unwrap_err();
        assert!(error.to_string().contains("the real cause"), "{error}");
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}

#[test]
fn the_frames_in_flight_fit_the_budget() {
    let cost = Cost {
        held: 100,
        working: 900,
        window: 0,
        pixels: 1000,
    };
    let budget = |memory, frames| {
        let Budget {
            lanes,
            in_flight,
            excess,
        } = Budget::new(&cost, &Machine::new(None, Some(64), Some(memory)), frames);
        (lanes, in_flight, excess)
    };
    assert_eq!(budget(1 << 30, None), (64, 66, None));
    assert_eq!(budget(1 << 30, Some(3)), (3, 5, None));
    assert_eq!(budget(4150, None), (4, 5, None));
    assert_eq!(budget(500, None), (1, 1, Some(1000)));
}

#[test]
fn the_inputs_share_the_decoding_threads_that_the_budget_allows() {
    let each = |threads, gibibytes: u64, inputs| {
        let machine = Machine::new(None, Some(threads), Some(gibibytes << 30));
        decoding_threads(&machine, inputs)
    };
    assert_eq!(each(1, 64, 1), 1);
    assert_eq!(each(2, 64, 1), 2);
    assert_eq!(each(64, 64, 20), 3);
    assert_eq!(each(64, 64, 100), 1);
    assert_eq!(each(64, 1, 2), 2);
}
