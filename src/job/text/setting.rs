//! `--set KEY=VALUE`: changes one value of a job's tree.

use serde_json::Value;

use super::faults::Place;
use super::yaml::parse;
use crate::limits;

/// Gives the places that it changed. Where it had to add keys on the way, that is the place of the
/// first.
pub fn set(tree: &mut Value, setting: &str) -> Result<Vec<Place>, String> {
    let (key, value) = setting
        .split_once('=')
        .ok_or("write KEY=VALUE, like sequences.0.qp=[31,41]")?;
    let keys: Vec<&str> = key.split('.').take(limits::JOB_DEPTH).collect();
    put(tree, &Place::default(), &keys, &parse(value)?)
}

fn put(
    node: &mut Value,
    place: &Place,
    keys: &[&str],
    value: &Value,
) -> Result<Vec<Place>, String> {
    let Some((&key, rest)) = keys.split_first() else {
        value.clone_into(node);
        return Ok(vec![place.clone()]);
    };

    match node {
        Value::Array(items) if key == "*" && !items.is_empty() => {
            let each = items
                .iter_mut()
                .enumerate()
                .map(|(index, item)| put(item, &place.at(index), rest, value));
            Ok(each.collect::<Result<Vec<_>, _>>()?.concat())
        }
        Value::Array(items) => {
            let index = find(items, key)?;
            put(&mut items[index], &place.at(index), rest, value)
        }
        Value::Object(_) | Value::Null => {
            let is_new = node.get(key).is_none();
            let changed = put(&mut node[key], &place.at(key), rest, value)?;
            Ok(if is_new { vec![place.at(key)] } else { changed })
        }
        _ => Err(format!(
            "the value before `{key}` is not a list or a mapping, so it has no keys; set that \
             value as a whole"
        )),
    }
}

/// Items go by index or by name. Views are often named by numbers, so `index:` or `name:` can say
/// which is meant.
fn find(items: &[Value], key: &str) -> Result<usize, String> {
    let as_index = key.strip_prefix("index:").unwrap_or(key).parse().ok();
    let indexed = as_index.filter(|&index| index < items.len());
    let as_name = key.strip_prefix("name:").unwrap_or(key);
    let named = items
        .iter()
        .position(|item| name_of(item).as_deref() == Some(as_name));

    match (indexed, named) {
        (Some(indexed), Some(named)) if indexed != named => Err(format!(
            "`{key}` is the name of one item and the index of another; write name:{key} or \
             index:{key}"
        )),
        _ => indexed.or(named).ok_or_else(|| no_item(items, key)),
    }
}

fn name_of(item: &Value) -> Option<String> {
    let name = item.get("name")?;
    Some(name.as_str().map_or_else(|| name.to_string(), String::from))
}

fn no_item(items: &[Value], key: &str) -> String {
    let names = items.iter().filter_map(name_of).take(20);
    let names: String = names.map(|name| format!(", `{name}`")).collect();
    format!(
        "the list has no item `{key}`; give an index below {}{names} or *",
        items.len()
    )
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::set;

    #[test]
    fn a_number_that_could_mean_two_items_is_refused() {
        let changed = |key: &str| {
            let mut tree = json!([{"name": 1}, {"name": "5"}]);
            set(&mut tree, &format!("{key}.x=2")).map(|_| [0, 1].map(|index| tree[index]["x"] == 2))
        };
        assert!(changed("1").unwrap_err().contains("name:1 or index:1"));
        assert!(changed("7").unwrap_err().contains("below 2, `1`, `5` or *"));
        for (key, expected) in [("0", 0), ("name:1", 0), ("5", 1), ("index:1", 1)] {
            assert_eq!(changed(key), Ok([expected == 0, expected == 1]), "{key}");
        }
        assert_eq!(changed("*"), Ok([true; 2]));
    }
}
