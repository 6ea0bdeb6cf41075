//! The `methods` of a job: chains of filters by name.

use serde_json::{Value, json};

use super::text::{Faults, Place};
use crate::filter::{Chain, Descriptor, Kind, Param, REGISTRY, Step, find};
use crate::limits;

/// The chains that are sound, in the file's order.
pub fn read(methods: &Value, place: &Place, faults: &mut Faults) -> Vec<(String, Chain)> {
    let default = json!({"auto": "auto"});
    let Some(methods) = if methods.is_null() { &default } else { methods }.as_object() else {
        faults.add(
            place,
            "`methods` must map names to chains, like `paper: [plat-ad-i]`",
        );
        return Vec::new();
    };
    if methods.len() > limits::NAMES {
        faults.add(
            place,
            format!(
                "{} methods exceed the limit of {}; split the job",
                methods.len(),
                limits::NAMES
            ),
        );
    }

    let chain = |(name, steps): (&String, &Value)| {
        let items = steps
            .as_array()
            .map_or(std::slice::from_ref(steps), Vec::as_slice);
        let steps = items
            .iter()
            .enumerate()
            .filter_map(|(index, item)| step(item, &place.at(name).at(index), faults));
        (name.clone(), Chain::new(steps.collect()))
    };
    methods.iter().take(limits::NAMES).map(chain).collect()
}

/// A spec as on the command line, or `name: {key: value}`.
fn step(item: &Value, place: &Place, faults: &mut Faults) -> Option<Step> {
    let form = "a filter is a name, or `name: {key: value}`; check the indentation";
    if let Some(spec) = item.as_str() {
        return faults.take(place, Step::parse(spec));
    }

    let only = item
        .as_object()
        .filter(|map| map.len() == 1)
        .and_then(|map| map.iter().next());
    let (name, parameters) = faults.take(
        place,
        only.filter(|(_, given)| given.is_object() || given.is_null())
            .ok_or(form),
    )?;
    let mut step = Step::new(faults.take(place, find(name))?);

    let place = place.at(name);
    for (key, value) in parameters.as_object().into_iter().flatten() {
        let set = match value {
            Value::Null if key.parse::<f64>().is_ok() => Err(format!(
                "{name}: a decimal comma splits a number inside {{...}}; write it with a point"
            )),
            _ => step.set(
                key,
                &value
                    .as_str()
                    .map_or_else(|| value.to_string(), str::to_owned),
            ),
        };
        faults.take(&place.at(key), set);
    }
    faults.take(&place, step.check()).map(|()| step)
}

fn param_schema(param: &Param) -> (String, Value) {
    let mut schema = match param.kind {
        Kind::Whole(low, high) => json!({"type": "integer", "minimum": low, "maximum": high}),
        Kind::Real(low, high) => json!({"type": "number", "minimum": low, "maximum": high}),
        Kind::Choice(["true", "false"]) => json!({"type": "boolean"}),
        Kind::Choice(words) => json!({"enum": words}),
    };
    schema["description"] = param.help.into();
    (param.name.into(), schema)
}

/// Every name of every filter.
fn names() -> impl Iterator<Item = (&'static str, &'static Descriptor)> {
    REGISTRY.iter().flat_map(|filter| {
        [Some(filter.name), filter.alias]
            .into_iter()
            .flatten()
            .map(move |name| (name, filter))
    })
}

fn filter_schema(filter: &Descriptor) -> Value {
    json!({
        "description": filter.summary,
        "type": ["object", "null"],
        "properties": filter.params.iter().map(param_schema).collect::<Value>(),
        "additionalProperties": false,
    })
}

/// Derived from the registry.
pub fn schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
    let any_name = names().map(|(name, _)| name).collect::<Vec<_>>().join("|");
    let spec = json!({"type": "string", "pattern": format!("^({any_name})(=.*)?$")});
    let mapping = json!({
        "type": "object",
        "properties": names().map(|(name, filter)| (name, filter_schema(filter))).collect::<Value>(),
        "additionalProperties": false,
        "minProperties": 1,
        "maxProperties": 1,
    });

    let chain = json!({"type": "array", "items": {"anyOf": [spec, mapping]}});
    schemars::json_schema!({"type": "object", "additionalProperties": {"anyOf": [chain, spec]}})
}
