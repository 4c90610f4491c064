//! What a right is about, with RBAC's rules of matching.

use crate::api::Text;

/// What a verb is applied to. Groups, resources and URLs may hold RBAC's wildcards.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum RuleTarget {
    Resource { group: Text, resource: Text, name: Option<Text> },
    Url(Text),
}

impl RuleTarget {
    pub fn resource(group: &str, resource: &str) -> Self {
        Self::Resource { group: group.into(), resource: resource.into(), name: None }
    }

    /// Whether every request that `other` matches is matched by this one too.
    pub fn covers(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Resource { group, resource, name }, Self::Resource { group: g, resource: r, name: n }) => {
                value_covers(group, g) && resource_covers(resource, r) && (name.is_none() || name == n)
            }
            (Self::Url(url), Self::Url(other)) => url_covers(url, other),
            _ => false,
        }
    }

    /// Whether some request is matched by both.
    pub fn overlaps(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Resource { group, resource, name }, Self::Resource { group: g, resource: r, name: n }) => {
                values_overlap(group, g)
                    && (resource_covers(resource, r) || resource_covers(r, resource))
                    && (name.is_none() || n.is_none() || name == n)
            }
            _ => self.covers(other) || other.covers(self),
        }
    }

    /// What both match.
    pub(super) fn intersection(&self, other: &Self) -> Option<Self> {
        match (self, other) {
            _ if !self.overlaps(other) => None,
            (Self::Resource { group, resource, name }, Self::Resource { group: g, resource: r, name: n }) => {
                Some(Self::Resource {
                    group: if value_covers(group, g) { g } else { group }.clone(),
                    resource: if resource_covers(resource, r) { r } else { resource }.clone(),
                    name: name.clone().or_else(|| n.clone()),
                })
            }
            _ => Some(if self.covers(other) { other } else { self }.clone()),
        }
    }

    pub(super) fn has_wildcard(&self) -> bool {
        match self {
            Self::Resource { group, resource, .. } => &**group == "*" || resource.starts_with('*'),
            Self::Url(url) => url.ends_with('*'),
        }
    }
}

/// For verbs and API groups.
pub fn value_covers(held: &str, asked: &str) -> bool {
    held == "*" || held == asked
}

pub fn values_overlap(one: &str, other: &str) -> bool {
    value_covers(one, other) || other == "*"
}

/// `*` takes in subresources, and `*/scale` is a pattern; `pods/*` is not.
pub fn resource_covers(held: &str, asked: &str) -> bool {
    value_covers(held, asked)
        || held.strip_prefix("*/").is_some_and(|sub| asked.split_once('/').is_some_and(|(_, asked)| asked == sub))
}

pub fn url_covers(held: &str, asked: &str) -> bool {
    held == asked || (held.ends_with('*') && asked.starts_with(held.trim_end_matches('*')))
}
