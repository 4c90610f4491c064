//! Prints the field reference, from the CRDs that the binary prints.

use rolewright_e2e::{documents, rolewright};
use serde_json::Value;

/// Shapes that several fields share, recognised by a field that only they have, and described once.
const SHARED: [(&str, &str); 5] = [
    ("includeSystem", "NamespaceSet"),
    ("matchLabels", "Selector"),
    ("resourceName", "Rule"),
    ("nonResourceURLs", "PolicyRule"),
    ("lastTransitionTime", "Condition"),
];
const COMMON_STATUS: [&str; 7] =
    ["observedGeneration", "conditions", "problems", "warnings", "failed", "totals", "truncated"];

#[derive(Default)]
struct Page {
    shared: Vec<(&'static str, Value)>,
}

impl Page {
    fn table(&mut self, prefix: &str, schema: &Value, is_shown: &dyn Fn(&str) -> bool) {
        println!("| Field | Type | Description |\n|---|---|---|");
        self.rows(prefix, schema, is_shown);
        println!();
    }

    fn rows(&mut self, prefix: &str, schema: &Value, is_shown: &dyn Fn(&str) -> bool) {
        for (name, field) in schema["properties"].as_object().into_iter().flatten().filter(|(name, _)| is_shown(name)) {
            let description =
                field["description"].as_str().unwrap_or_else(|| panic!("{prefix}{name} has no description"));
            let (element, brackets) = if field["type"] == "array" { (&field["items"], "[]") } else { (field, "") };
            let shared =
                SHARED.iter().find(|(mark, _)| !element["properties"][mark].is_null()).map(|(_, shape)| *shape);

            let mut facts = vec![
                shared.map_or_else(|| plain_type(element), |shape| format!("[{shape}](#{})", shape.to_lowercase())),
            ];
            if !brackets.is_empty() {
                facts[0] = format!("list of {}", facts[0]);
            }
            facts.extend(
                field["maxItems"].as_u64().or(field["maxProperties"].as_u64()).map(|most| format!("at most {most}")),
            );
            if schema["required"].as_array().is_some_and(|required| required.iter().any(|field| field == name)) {
                facts.push("required".into());
            }
            println!("| `{prefix}{name}` | {} | {} |", facts.join(", "), description.replace('|', "\\|"));

            match shared {
                Some(shape) if self.shared.iter().any(|(known, _)| *known == shape) => {}
                Some(shape) => self.shared.push((shape, element.clone())),
                None => self.rows(&format!("{prefix}{name}{brackets}."), element, &|_| true),
            }
        }
    }
}

fn plain_type(schema: &Value) -> String {
    if let Some(choices) = schema["enum"].as_array() {
        return choices
            .iter()
            .filter_map(Value::as_str)
            .map(|choice| format!("`{choice}`"))
            .collect::<Vec<_>>()
            .join(" or ");
    }
    match (schema["type"].as_str().unwrap_or("any"), schema["maxLength"].as_u64()) {
        _ if schema["format"] == "date-time" => "time".into(),
        _ if schema["additionalProperties"].is_object() => "map".into(),
        ("string", Some(longest)) => format!("string ({longest})"),
        (name, _) => name.into(),
    }
}

fn main() {
    println!("# Field reference\n");
    println!("<!-- Generated from src/api by `make generate`. -->\n");
    println!("The API is `rolewright.dev/v1alpha1`. [Concepts](concepts.md) says how the fields work together.");
    println!("A number after `string` is the most characters that it takes.\n");

    let mut page = Page::default();
    let mut status = Value::Null;
    for crd in documents(&rolewright(&["crds"]).success()) {
        let (spec, schema) = (&crd["spec"], &crd["spec"]["versions"][0]["schema"]["openAPIV3Schema"]);
        let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
        let scope = if spec["scope"] == "Cluster" { "Cluster-scoped" } else { "Namespaced" };
        println!("## {}\n\n{} {scope}.\n", text(&spec["names"]["kind"]), text(&schema["description"]));
        page.table("spec.", &schema["properties"]["spec"], &|_| true);
        let Some(own) = schema["properties"].get("status") else { continue };
        status = own.clone();
        println!("Beside [what every status has](#status):\n");
        page.table("status.", &status, &|name| !COMMON_STATUS.contains(&name));
    }
    println!("## Status\n\nEvery kind but AppDecision has these.\n");
    page.table("status.", &status, &|name| COMMON_STATUS.contains(&name));
    for (shape, schema) in page.shared.clone() {
        println!("## {shape}\n");
        page.table("", &schema, &|_| true);
    }
}
