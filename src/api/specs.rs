//! The spec of each kind.

mod binding;
mod catalog;
mod entitlement;
mod namespace_subject;
mod request;
mod role;
mod scope;
mod user;

pub use binding::{AppRoleBindingSpec, ClusterAppRoleBindingSpec, SubjectKind, SubjectRef};
pub use catalog::{AppCatalogSpec, Permission};
pub use entitlement::{AppEntitlementSpec, People};
pub use namespace_subject::{NamespaceSubjectKind, SubjectFromNamespace};
pub use request::{AppDecisionSpec, AppRequestSpec, RequestRef, Verdict};
pub use role::{AppRoleSpec, Placement, Rank, RoleKind, RoleRef};
pub use scope::AppScopeSpec;
pub use user::{AppUserSpec, ServiceAccountRef};
