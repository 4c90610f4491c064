//! The part of a stored spec that this release knows. After a rollback, a spec may have more.

use std::{collections::BTreeMap, sync::LazyLock};

use serde_json::Value;

use super::{crd::json_schema, kind::Kind};

/// `spec` without the fields that its kind lacks, at any level.
pub fn known_fields(kind: Kind, spec: &Value) -> Value {
    static SCHEMAS: LazyLock<BTreeMap<Kind, Value>> =
        LazyLock::new(|| Kind::ALL.map(|kind| (kind, json_schema(kind)["properties"]["spec"].take())).into());
    SCHEMAS.get(&kind).map_or(Value::Null, |schema| within(schema, spec))
}

fn within(schema: &Value, value: &Value) -> Value {
    match (value, schema["properties"].as_object()) {
        (Value::Object(fields), Some(known)) => {
            fields.iter().filter_map(|(name, field)| Some((name.clone(), within(known.get(name)?, field)))).collect()
        }
        (Value::Array(items), _) => items.iter().map(|item| within(&schema["items"], item)).collect(),
        _ => value.clone(),
    }
}
