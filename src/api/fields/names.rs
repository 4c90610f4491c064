//! Strings with a syntax.

use std::{borrow::Cow, fmt, ops::Deref, sync::Arc};

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};
use wildmatch::WildMatch;

use crate::api::validate::{Check, Report, Validate, cel};

/// Text that is cheap to clone.
pub type Text = Arc<str>;

pub trait Syntax {
    /// The schema with a pattern in place of the CEL rule.
    fn plain_schema() -> Schema;
}

/// A list of names for deeply nested fields, where a CEL rule on each item would exceed the API server's cost limit.
pub fn plain_list<T: Syntax>(_: &mut SchemaGenerator) -> Schema {
    json_schema!({"type": "array", "items": T::plain_schema()})
}

macro_rules! name_type {
    ($(#[$doc:meta])* $name:ident, $max:literal, $holds:expr, $pattern:literal, $message:literal) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[serde(transparent)]
        pub struct $name(pub Text);

        impl $name {
            const SYNTAX: Check = Check { cel: concat!("self.matches('", $pattern, "')"), field: "", message: $message };
        }

        impl Syntax for $name {
            fn plain_schema() -> Schema {
                json_schema!({"type": "string", "maxLength": $max, "pattern": $pattern})
            }
        }

        impl Validate for $name {
            fn validate(&self, report: &mut Report) {
                let holds: fn(&str) -> bool = $holds;
                report.require(holds(&self.0), &Self::SYNTAX);
            }
        }

        impl JsonSchema for $name {
            fn schema_name() -> Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut SchemaGenerator) -> Schema {
                json_schema!({"type": "string", "maxLength": $max, "x-kubernetes-validations": cel(&[Self::SYNTAX])})
            }
        }

        impl Deref for $name {
            type Target = str;

            fn deref(&self) -> &str {
                &self.0
            }
        }

        impl From<&str> for $name {
            fn from(text: &str) -> Self {
                Self(text.into())
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(&self.0)
            }
        }
    };
}

name_type!(
    /// The name of one of our resources, or of a ServiceAccount.
    ObjectName,
    253,
    is_subdomain,
    "^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$",
    "must be an object's name: use lower-case letters, digits, '-' and '.', with a letter or digit at both ends"
);

name_type!(
    NamespaceName,
    63,
    is_dns_label,
    "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$",
    "must be a namespace's name: use lower-case letters, digits and '-', with a letter or digit at both ends"
);

name_type!(
    /// A namespace's name, in which `*` stands for any run of characters.
    NamespacePattern,
    63,
    |text| is_dns_label(&text.replace('*', "a")),
    "^[a-z0-9*]([-a-z0-9*]*[a-z0-9*])?$",
    "must be one namespace's name or pattern: use lower-case letters, digits, '-' and '*', and no '-' at either end"
);

name_type!(
    /// A cluster's name, in which `*` stands for any run of characters.
    ClusterPattern,
    253,
    |text| consists_of(text, "._:/@*-"),
    "^[A-Za-z0-9._:/@*-]+$",
    "must be one cluster's name or pattern: use letters, digits, '*' and any of . _ : / @ -"
);

name_type!(
    /// The key of a label.
    LabelKey,
    317,
    is_label_key,
    "^([a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?[A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?$",
    "a label's key is letters, digits, '-', '_' and '.', with an optional prefix/ before it"
);
name_type!(
    /// `key:action`.
    PermissionName,
    320,
    |text| text.split_once(':').is_some_and(|(key, action)| {
        [key, action].iter().all(|side| *side == "*" || consists_of(side, "._-"))
    }),
    "^([*]|[A-Za-z0-9._-]+):([*]|[A-Za-z0-9._-]+)$",
    "must be key:action, such as pods:view; either side may be '*'"
);

impl NamespacePattern {
    pub fn is_exact(&self) -> bool {
        !self.contains('*')
    }

    pub fn matches(&self, name: &str) -> bool {
        matches_pattern(self, name)
    }
}

impl ClusterPattern {
    pub fn matches(&self, name: &str) -> bool {
        matches_pattern(self, name)
    }
}

impl PermissionName {
    pub fn key_and_action(&self) -> (&str, &str) {
        self.split_once(':').unwrap_or((self, ""))
    }
}

/// `*` stands for any run of characters.
pub fn matches_pattern(pattern: &str, name: &str) -> bool {
    match pattern.split_once('*') {
        None => pattern == name,
        Some((prefix, "")) => name.starts_with(prefix),
        Some((prefix, _)) => name.starts_with(prefix) && WildMatch::new(pattern).matches(name),
    }
}

/// Whether `text` is one or more ASCII letters, digits and characters of `others`.
fn consists_of(text: &str, others: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || others.contains(c))
}

fn has_plain_ends(text: &str) -> bool {
    let plain = |c: char| c.is_ascii_alphanumeric();
    text.starts_with(plain) && text.ends_with(plain)
}

fn is_dns_label(text: &str) -> bool {
    consists_of(text, "-") && has_plain_ends(text) && !text.contains(|c: char| c.is_ascii_uppercase())
}

pub fn is_subdomain(text: &str) -> bool {
    text.split('.').all(is_dns_label)
}

pub fn is_label_value(text: &str) -> bool {
    text.is_empty() || (consists_of(text, "._-") && has_plain_ends(text))
}

pub fn is_label_key(text: &str) -> bool {
    let (prefix, name) = text.split_once('/').unwrap_or(("a", text));
    is_subdomain(prefix) && !name.is_empty() && is_label_value(name)
}
