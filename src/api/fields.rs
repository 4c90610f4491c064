//! The types of field that several kinds share.

mod duration;
mod names;
mod namespace_set;
mod rule;
mod selector;
pub mod time;

pub use duration::Duration;
pub use names::{
    ClusterPattern, LabelKey, NamespaceName, NamespacePattern, ObjectName, PermissionName, Text, is_label_key,
    is_label_value, is_subdomain, matches_pattern, plain_list,
};
pub use namespace_set::NamespaceSet;
pub use rule::{PolicyRule, Rule};
pub use selector::{Labels, Operator, Requirement, Selector, selects};
pub use time::parse_time;
