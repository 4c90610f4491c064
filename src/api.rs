//! The resource types, their schemas and the rules that make one valid.
//!
//! A doc comment on a field here is its description in the CRD and in the field reference.

mod crd;
mod fields;
mod kind;
mod known_fields;
mod reason;
mod spec;
mod specs;
pub mod status;
mod validate;

pub use crd::{crd, json_schema};
pub use fields::{
    ClusterPattern, Duration, Labels, NamespacePattern, NamespaceSet, ObjectName, Operator, PermissionName, PolicyRule,
    Requirement, Rule, Selector, Text, is_label_value, matches_pattern, parse_time, selects,
};
pub use kind::{API_VERSION, GROUP, Kind};
pub use known_fields::known_fields;
pub use reason::Reason;
pub use spec::Spec;
pub use specs::{
    AppCatalogSpec, AppDecisionSpec, AppEntitlementSpec, AppRequestSpec, AppRoleSpec, AppScopeSpec, AppUserSpec,
    ClusterAppRoleBindingSpec, NamespaceSubjectKind, People, Permission, Placement, Rank, RequestRef, RoleKind,
    RoleRef, ServiceAccountRef, SubjectFromNamespace, SubjectKind, SubjectRef, Verdict,
};
pub use validate::{FieldError, Validate};

fn is_false(value: &bool) -> bool {
    !value
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
