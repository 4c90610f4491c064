//! JSON and YAML.

use std::fmt::Write as _;

use clap::ValueEnum;
use serde::Serialize;

use super::{
    escape::is_unprintable,
    terminal::{print, print_stderr, table},
};
use crate::{cli::error::Error, load::requests::Stored};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    #[default]
    Table,
    Yaml,
    Json,
}

impl Format {
    /// Prints `data`, or for people what `table` makes of it.
    pub fn print(self, data: &impl Serialize, table: impl FnOnce() -> String) -> Result<(), Error> {
        print(&match self {
            Self::Table => table(),
            Self::Yaml => yaml(data)?,
            Self::Json => json(data)?,
        })
    }

    /// As `kubectl get` does: a table, or a List of the objects as they are stored.
    pub fn print_stored<T, const N: usize>(
        self,
        objects: &[Stored<T>],
        header: [&str; N],
        row: impl Fn(&T) -> [String; N],
        if_none: &str,
    ) -> Result<(), Error> {
        self.print(&List::of(Vec::from_iter(objects.iter().map(|(json, _)| json))), || {
            if objects.is_empty() {
                print_stderr(if_none);
                return String::new();
            }
            table(header, objects.iter().map(|(_, object)| row(object)))
        })
    }
}

pub fn json(data: &impl Serialize) -> Result<String, Error> {
    let text = serde_json::to_string_pretty(data).map_err(|error| Error::Encode(error.to_string()))?;
    let mut escaped = String::with_capacity(text.len() + 1);
    for character in text.chars() {
        if character != '\n' && is_unprintable(character) {
            let _ = write!(escaped, "\\u{:04x}", u32::from(character));
        } else {
            escaped.push(character);
        }
    }
    escaped.push('\n');
    Ok(escaped)
}

pub fn yaml(data: &impl Serialize) -> Result<String, Error> {
    let options = serde_saphyr::ser_options! { compact_list_indent: true };
    let text = serde_saphyr::to_string_with_options(data, options).map_err(|error| Error::Encode(error.to_string()))?;
    // The YAML writer leaves some unprintable characters as they are. JSON is YAML too, and escapes them all.
    if text.contains(|c| c != '\n' && is_unprintable(c)) { json(data) } else { Ok(text) }
}

/// One YAML document for each item.
pub fn yaml_documents<T: Serialize>(items: impl IntoIterator<Item = T>) -> Result<String, Error> {
    items.into_iter().map(|item| Ok(format!("---\n{}", yaml(&item)?))).collect()
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct List<T> {
    api_version: &'static str,
    kind: &'static str,
    items: T,
}

impl<T> List<T> {
    fn of(items: T) -> Self {
        Self { api_version: "v1", kind: "List", items }
    }
}

/// Kubernetes objects as one JSON `List`.
pub fn json_list(items: &[impl Serialize]) -> Result<String, Error> {
    json(&List::of(items))
}
