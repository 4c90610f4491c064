//! The subjects that `subjectsFromNamespace` names in one namespace.

use crate::{
    api::{NamespaceSubjectKind as Named, SubjectFromNamespace, Text, is_label_value},
    model::{
        inputs::Namespace,
        rbac::{SERVICE_ACCOUNTS, Subject, SubjectKind},
    },
};

const RESERVED_PREFIX: &str = "system:";
const ANY_NAMESPACE: &str = "<namespace>";

/// What came of a grant's `subjectsFromNamespace` in one namespace. Subjects are in order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct NamespaceSubjects {
    pub named: Vec<Subject>,
    /// Those of them who get the role here, unless another grant takes its place.
    pub holders: Vec<Subject>,
    pub lacks_label: bool,
    pub has_reserved_name: bool,
}

impl NamespaceSubjects {
    pub fn of(entries: &[SubjectFromNamespace], namespace: &Namespace, holds: impl Fn(&Subject) -> bool) -> Self {
        let mut found = Self::default();
        for entry in entries {
            let value = entry.label.as_ref().map_or(Some(&namespace.name), |key| namespace.labels.get(&key.0));
            match value.filter(|value| !value.is_empty()).map(|value| subject_for(entry, value)) {
                None => found.lacks_label = true,
                Some(subject) if is_reserved(&subject) && own_namespace(&subject) != Some(&*namespace.name) => {
                    found.has_reserved_name = true;
                }
                Some(subject) => found.named.push(subject),
            }
        }
        found.named.sort();
        found.named.dedup();
        found.holders = found.named.iter().filter(|subject| holds(subject)).cloned().collect();
        found
    }
}

/// Kubernetes keeps these names for itself, and some of them are everyone or a node.
pub fn is_reserved(subject: &Subject) -> bool {
    subject.name.starts_with(RESERVED_PREFIX)
}

/// The one namespace in which a reserved name may be bound: that whose ServiceAccounts it is the group of.
pub fn own_namespace(subject: &Subject) -> Option<&str> {
    subject.name.strip_prefix(SERVICE_ACCOUNTS)?.strip_prefix(':').filter(|_| subject.kind == SubjectKind::Group)
}

/// Takes the label's value, or else the namespace's name.
fn subject_for(entry: &SubjectFromNamespace, value: &str) -> Subject {
    let (prefix, suffix) = entry.affixes();
    match entry.kind {
        Named::Group => Subject::group(format!("{prefix}{value}{suffix}").into()),
        Named::User => Subject::user(format!("{prefix}{value}{suffix}").into()),
        Named::ServiceAccount => {
            Subject::service_account(value.into(), entry.name.as_deref().unwrap_or_default().into())
        }
    }
}

/// The label's value, or else the namespace's name, for which `entry` comes to `identity`.
pub fn value_naming(entry: &SubjectFromNamespace, identity: &Subject) -> Option<Text> {
    let (prefix, suffix) = entry.affixes();
    let value = identity.namespace.as_deref().or_else(|| identity.name.strip_prefix(prefix)?.strip_suffix(suffix))?;
    (is_label_value(value) && !value.is_empty() && subject_for(entry, value) == *identity).then(|| value.into())
}

/// Stands for all whom `entry` may come to name: `oidc:<team>-developers`.
pub fn placeholder(entry: &SubjectFromNamespace) -> Subject {
    subject_for(entry, &entry.label.as_ref().map_or_else(|| ANY_NAMESPACE.into(), |key| format!("<{key}>")))
}
