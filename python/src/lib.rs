//! `depthmend._core`: hands NumPy's arrays to the library. `depthmend/__init__.py` is its face.

mod arrays;
mod rig;
mod settings;
mod stream;
mod threads;

use depthmend::{Alignment, AnySample, Camera, Chain, Frame, ParameterKind, ParameterValue};
use numpy::{Element, PyReadonlyArray3};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use self::arrays::{Array, Outcome, for_any, frame, of_same_type, outcome};
use self::rig::{Cameras, Rig, View, frame_in_rig};
use self::settings::{Settings, invalid};

#[pyfunction]
fn apply<'py>(
    py: Python<'py>,
    spec: &str,
    depth: Array<'py>,
    texture: Option<Array<'py>>,
    rig: Option<Rig<'py>>,
    settings: Settings,
) -> PyResult<Outcome<'py>> {
    let chain: Chain = spec.parse().map_err(invalid)?;
    for_any!(&depth, depth => {
        let frame = frame_in_rig(depth, texture.as_ref(), rig.as_ref())?;
        let filtered = settings.run(py, |options| {
            let mut stream = chain.stream_rgb(options);
            stream.send(frame)?;
            stream.flush()?;
            Ok(stream.receive().expect("a flushed stream has every result"))
        })?;
        Ok(outcome(py, filtered.samples, filtered.warnings))
    })
}

/// The PSNR, the SSIM, the MAD, the share of bad pixels, AbsRel and δ1.
type Scores = (f64, Option<f64>, f64, f64, Option<f64>, Option<f64>);

#[pyfunction]
fn compare(
    py: Python,
    reference: Array,
    test: Bound<PyAny>,
    align: &str,
    settings: Settings,
) -> PyResult<Scores> {
    let alignment = match align {
        "none" => Alignment::None,
        "scale" => Alignment::Scale,
        "scale-shift" => Alignment::ScaleShift,
        _ => {
            return Err(invalid(format!(
                "align must be none, scale or scale-shift, not {align}"
            )));
        }
    };
    for_any!(&reference, reference => {
        let test = of_same_type(reference, &test)?;
        let (reference, test) = (reference.as_array(), test.as_array());
        let scores = settings.run(py, |options| {
            depthmend::compare_rgb(reference, test, &options.clone().align(alignment))
        })?;
        Ok((scores.psnr, scores.ssim, scores.mad, scores.bad_pixels, scores.abs_rel, scores.delta1))
    })
}

#[pyfunction]
fn synthesize<'py>(
    cameras: Bound<'py, Cameras>,
    views: Vec<View<'py>>,
    at: &str,
    number: usize,
    fill: &str,
    settings: Settings,
) -> PyResult<Outcome<'py>> {
    let fill = fill.parse().map_err(invalid)?;
    let camera = |name: &str| cameras.get().camera(name, number);
    let sources = views
        .iter()
        .map(|(name, ..)| camera(name))
        .collect::<PyResult<_>>()?;
    let Some((_, texture, depth)) = views.first() else {
        return Err(invalid(
            "there is no view to render from; give at least one",
        ));
    };
    for_any!(&depth.extract::<Array>()?, depth => for_any!(texture, texture => {
        render(depth, texture, &views, sources, &camera(at)?, fill, &settings)
    }))
}

/// The first view's arrays give the types of all depth, and of the result.
fn render<'py, T: AnySample + Element, C: AnySample + Element>(
    first_depth: &PyReadonlyArray3<'py, T>,
    _first_texture: &PyReadonlyArray3<C>,
    views: &[View<'py>],
    cameras: Vec<Camera>,
    target: &Camera,
    fill: depthmend::Fill,
    settings: &Settings,
) -> PyResult<Outcome<'py>> {
    let depths = views
        .iter()
        .map(|(.., depth)| of_same_type(first_depth, depth));
    let depths: Vec<_> = depths.collect::<PyResult<_>>()?;
    let arrays: Vec<_> = depths
        .iter()
        .zip(views)
        .map(|(depth, view)| (depth.as_array(), view.1.view()))
        .collect();

    let py = first_depth.py();
    let rendered = settings.run(py, |options| {
        let frames = arrays
            .into_iter()
            .map(|(depth, texture)| frame(depth, Some(texture)));
        let frames: Vec<Frame<T>> = frames
            .zip(cameras)
            .map(|(frame, camera)| frame.camera(camera))
            .collect();
        depthmend::render::<T, C>(frames, target, &options.clone().fill(fill))
    })?;
    Ok(outcome(py, rendered.samples, rendered.warnings))
}

fn describe<'py>(
    py: Python<'py>,
    parameter: &depthmend::Parameter,
) -> PyResult<Bound<'py, PyDict>> {
    let fields = PyDict::new(py);
    fields.set_item("name", parameter.name)?;
    fields.set_item("help", parameter.help)?;
    match parameter.kind {
        ParameterKind::Whole(low, high) => fields.set_item("range", (low, high))?,
        ParameterKind::Real(low, high) => fields.set_item("range", (low, high))?,
        ParameterKind::Choice(words) => fields.set_item("choices", words)?,
        _ => {}
    }
    match (parameter.default, parameter.kind) {
        (Some(ParameterValue::Number(number)), ParameterKind::Whole(..)) => {
            fields.set_item("default", number as u32)?
        }
        (Some(ParameterValue::Number(number)), _) => fields.set_item("default", number)?,
        (Some(ParameterValue::Word(word)), _) => fields.set_item("default", word)?,
        _ => {}
    }
    Ok(fields)
}

/// Its name, its alias, its summary, and the fields of each parameter.
type Description<'py> = (
    &'static str,
    Option<&'static str>,
    &'static str,
    Vec<Bound<'py, PyDict>>,
);

#[pyfunction]
fn filters(py: Python<'_>) -> PyResult<Vec<Description<'_>>> {
    let describe_filter = |filter: depthmend::FilterInfo| {
        let parameters = filter
            .parameters
            .iter()
            .map(|parameter| describe(py, parameter));
        Ok((
            filter.name,
            filter.alias,
            filter.summary,
            parameters.collect::<PyResult<_>>()?,
        ))
    };
    depthmend::filters().map(describe_filter).collect()
}

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::stream::Stream;
    #[pymodule_export]
    use super::{Cameras, apply, compare, filters, synthesize};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
