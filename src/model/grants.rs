//! Who gets which role where: users, scopes, namespaces, time and rank.

mod entitlement;
mod grant;
pub mod namespace_subjects;
mod offboarding;
mod precedence;
mod quota;
mod requests;
mod resolver;
mod scopes;
mod service_accounts;
mod state;
mod users;

pub use entitlement::{Party, identity_of, is_named, is_selected, may_include};
pub use grant::{Grant, GrantSubject, GrantTarget, GrantedRole, NamespaceContext};
pub use namespace_subjects::NamespaceSubjects;
pub use offboarding::{Offboarding, digest, may_be_refused};
pub use precedence::{GrantInNamespace, NamespaceOutcome, NamespacePlan, SharedBindings, plan_namespace};
pub use quota::{Quotas, without_excess};
pub use requests::{Ground, Judge, Offer, RequestState, Requests, Surplus, person_of, requests_are_off};
pub use resolver::{Dependency, GrantResolver, ResolveNotes};
pub use scopes::Scopes;
pub use service_accounts::{account_problem, plan_service_account};
pub use state::{GrantState, Supersession};
pub use users::{Users, is_limited, is_offboarded, why_inactive};
