//! A subject that each namespace names for itself.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::api::{
    fields::{LabelKey, ObjectName, Text},
    validate::{Check, Report, Validate, cel},
};

const ACCOUNT_HAS_ONLY_A_NAME: Check = Check {
    cel: "self.kind != 'ServiceAccount' || has(self.name) && !has(self.prefix) && !has(self.suffix) && !has(self.label)",
    field: "name",
    message: "give a ServiceAccount a name, and no prefix, suffix or label",
};
const LOGIN_HAS_NO_NAME: Check = Check {
    cel: "self.kind == 'ServiceAccount' || !has(self.name)",
    field: "name",
    message: "a Group or User is named by prefix, label and suffix: remove name, or list it under subjects",
};
const LOGIN_HAS_FIXED_PART: Check = Check {
    cel: "self.kind == 'ServiceAccount' || has(self.prefix) && self.prefix != '' || has(self.suffix) && self.suffix != ''",
    field: "prefix",
    message: "a label or a namespace's name alone could name anyone: add a prefix or a suffix",
};

/// A subject that is named after each namespace. A name that starts with `system:` is never bound, but for the Group
/// `system:serviceaccounts:` followed by the namespace's own name.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-kubernetes-validations" = cel(&[ACCOUNT_HAS_ONLY_A_NAME, LOGIN_HAS_NO_NAME, LOGIN_HAS_FIXED_PART])))]
pub struct SubjectFromNamespace {
    /// `Group`, `User` or `ServiceAccount`.
    pub kind: NamespaceSubjectKind,
    /// What a Group's or User's name starts with. It needs this or a `suffix`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = 200))]
    pub prefix: Option<Text>,
    /// The namespace's label whose value comes next. Without it, the namespace's name does.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub label: Option<LabelKey>,
    /// What a Group's or User's name ends with.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = 200))]
    pub suffix: Option<Text>,
    /// The name of a ServiceAccount in each namespace.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<ObjectName>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
pub enum NamespaceSubjectKind {
    Group,
    User,
    ServiceAccount,
}

impl SubjectFromNamespace {
    pub fn affixes(&self) -> (&str, &str) {
        (self.prefix.as_deref().unwrap_or_default(), self.suffix.as_deref().unwrap_or_default())
    }
}

impl Validate for SubjectFromNamespace {
    fn validate(&self, report: &mut Report) {
        if self.kind == NamespaceSubjectKind::ServiceAccount {
            let has_more = self.prefix.is_some() || self.suffix.is_some() || self.label.is_some();
            report.require(self.name.is_some() && !has_more, &ACCOUNT_HAS_ONLY_A_NAME);
        } else {
            report.require(self.name.is_none(), &LOGIN_HAS_NO_NAME);
            report.require(self.affixes() != ("", ""), &LOGIN_HAS_FIXED_PART);
        }
        report.field("label", &self.label);
        report.field("name", &self.name);
    }
}
