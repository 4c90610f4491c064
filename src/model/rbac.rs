//! Kubernetes' own model: rules, objects, requests, and the authorizer.

mod account;
mod authorizer;
mod defaults;
pub mod describe;
mod discovery;
mod group_members;
mod key;
mod manifest;
mod object;
mod owner;
mod request;
mod rules;
mod store;
mod subject;

pub use account::Account;
pub use authorizer::{Allowance, Authorizer, BoundRole, NamespaceFilter};
pub use defaults::{ClusterDefaults, DEFAULTS};
pub use describe::summary;
pub use discovery::{ApiResource, Discovery, UNSERVED_RESOURCES, is_built_in_group, must_be_named, qualified_resource};
pub use group_members::GroupMembers;
pub use key::{ObjectKey, ObjectKind};
pub use manifest::{Manifest, Metadata, NativeRoleRef, OwnerReference, to_manifest, to_merge_patch};
pub use object::{ObjectBody, RBAC_GROUP, RbacObject, is_aggregation_label, is_reserved_label, managed_labels};
pub use owner::{ENTITLEMENT_TAG, LOCAL_PREFIX, Owner, PREFIX, REQUEST_TAG, ResourceId, stem_of_native_binding};
pub use request::Request;
pub use rules::{
    Axis, Block, Budget, List, ListKind, MOST_NEW_VALUES, MOST_STEPS, Match, OverBudget, REQUEST_VERBS, RuleSet,
    RuleTarget, Values, Verbs, is_known_verb, known_verbs, resource_covers, sorted, url_covers, value_covers,
    values_overlap,
};
pub use store::RbacStore;
pub use subject::{AUTHENTICATED, SERVICE_ACCOUNTS, Subject, SubjectKind, UserInfo};
