//! Questions about native RBAC objects, whoever made them. None needs a plan.

mod access;
mod changes;
mod holders;
mod risks;

pub use access::{access, access_in_outline, is_default_of_service_accounts};
pub use changes::{AccessComparer, Change, Direction};
pub use holders::{Holder, holders, partial_holders};
pub use risks::{AccessLevel, access_level, namespaced_cluster_rule_risk, rights, risk_titles, risks, steps};
