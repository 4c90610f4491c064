//! Names of generated objects. Users store these, so they must never change.
//!
//! Our resources' names cannot hold a colon, which keeps the parts apart. A binding's name includes its role, because
//! a native `roleRef` cannot be edited and the replacement must be able to exist beside the old one.

use crate::{
    api::{AppRoleSpec, Kind, Text},
    model::{
        digest::short_hash,
        inputs::Resource,
        rbac::{ENTITLEMENT_TAG, LOCAL_PREFIX, PREFIX, REQUEST_TAG, RbacStore, ResourceId},
    },
};

const DELEGATION_SUFFIX: &str = ":may-grant";
const LONGEST: usize = 253;

/// One of the native roles that an AppRole is split into, since each is bound differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum RolePart {
    /// A ClusterRole with `rules`.
    Rules,
    /// A Role with `rules`, for each namespace.
    Copy,
    /// A ClusterRole with what `mayGrant` gives.
    Delegation,
    /// A ClusterRole with `clusterRules`.
    Cluster,
    /// A ClusterRole with what of `clusterRules` concerns no namespace, for subjects under a namespace limit.
    ClusterScoped,
}

pub fn role(role: &Resource, spec: &AppRoleSpec, part: RolePart) -> Text {
    let suffix = match (part, &spec.cluster_role_name) {
        (RolePart::Rules, Some(chosen)) => return chosen.clone(),
        (RolePart::Rules | RolePart::Copy, _) => "",
        (RolePart::Delegation, _) => DELEGATION_SUFFIX,
        (RolePart::Cluster, _) => ":cluster",
        (RolePart::ClusterScoped, _) => ":cluster-scoped",
    };
    bounded(format!("{PREFIX}{}{suffix}", role.id.name))
}

pub fn rules_role(resource: &Resource, spec: &AppRoleSpec) -> Text {
    role(resource, spec, RolePart::Rules)
}

/// Whether the cluster holds a role that `mayGrant` may have generated. A name that was cut no longer tells.
pub fn has_delegated(live: &RbacStore) -> bool {
    live.cluster_roles().any(|(key, role)| {
        role.is_ours() && !role.is_on_request() && (key.name.ends_with(DELEGATION_SUFFIX) || key.name.contains("::"))
    })
}

/// Whether `clusterRoleName` reaches into the names that other AppRoles get by default.
pub fn is_reserved(role: &Resource, spec: &AppRoleSpec) -> bool {
    let chosen = spec.cluster_role_name.as_ref().and_then(|name| name.strip_prefix(PREFIX));
    chosen.is_some_and(|rest| rest != &*role.id.name)
}

/// For a part of an AppRole that has its default name.
pub fn binding(binding: &ResourceId, role: &str, part: RolePart) -> Text {
    let tag = match part {
        RolePart::Rules => "",
        RolePart::Copy => "role:",
        RolePart::Delegation => "may-grant:",
        RolePart::Cluster => "cluster:",
        RolePart::ClusterScoped => "cluster-scoped:",
    };
    binding_with(binding, tag, role)
}

/// For a ClusterRole whose name we did not choose.
pub fn binding_to_cluster_role(binding: &ResourceId, cluster_role: &str) -> Text {
    binding_with(binding, "clusterrole:", cluster_role)
}

fn binding_with(binding: &ResourceId, tag: &str, role: &str) -> Text {
    let prefix = if binding.kind.is_namespaced() { LOCAL_PREFIX } else { PREFIX };
    let kind = if binding.kind == Kind::AppRequest { REQUEST_TAG } else { "" };
    bounded(format!("{prefix}{}:{kind}{tag}{role}", binding.name))
}

/// For the ClusterRole and the ClusterRoleBinding of an entitlement's `requesters` or `approvers`.
pub fn entitlement_part(entitlement: &str, field: &str) -> Text {
    bounded(format!("{PREFIX}{entitlement}:{ENTITLEMENT_TAG}{field}"))
}

/// RBAC takes longer names, but much tooling does not.
fn bounded(name: String) -> Text {
    if name.len() <= LONGEST {
        return name.into();
    }
    let hash = short_hash(name.as_bytes(), 16);
    format!("{}::{hash}", &name[..name.floor_char_boundary(LONGEST - hash.len() - 2)]).into()
}
