//! All that a request would give, which is what an approver is shown and agrees to.

use std::collections::BTreeSet;

use serde_json::json;

use super::judge::{Judge, identity};
use crate::{
    api::{AppRequestSpec, Kind, NamespaceSet, RoleKind, RoleRef, Text},
    model::{
        digest::short_hash,
        roles::{RoleRights, app_role},
    },
};

pub struct Offer<'a> {
    pub rights: RoleRights,
    /// What the author could grant to anyone, themselves too, in any number of steps. It has no `clusterRules`.
    pub grantable: RoleRights,
    /// The limits that keep something out, each with whose it is.
    pub limits: Vec<(String, &'a NamespaceSet)>,
    /// The namespaces that were asked for, and that those keep out.
    pub withheld: Vec<Text>,
    /// Every role that this was read from.
    pub(super) roles: BTreeSet<RoleRef>,
}

impl<'a> Offer<'a> {
    pub fn of(spec: &AppRequestSpec, judge: &Judge<'a>) -> Self {
        let Judge { inputs, users, roles, .. } = *judge;
        let rights = roles.rights_of(&spec.role_ref, &inputs.live);
        let (mut grantable, mut granted) = (RoleRights::default(), BTreeSet::new());
        let mut open: Vec<_> = rights.may_grant().map(app_role).collect();
        while let Some(role) = open.pop() {
            if let Some(resolved) = roles.get(&role).filter(|_| !granted.contains(&role)) {
                grantable.rules.merge(&resolved.rights.rules);
                grantable.delegation.merge(&resolved.rights.delegation);
                open.extend(resolved.rights.may_grant().map(app_role));
            }
            granted.insert(role);
        }

        let own = match spec.role_ref.kind {
            RoleKind::AppRole => Some(&spec.role_ref.name),
            RoleKind::ClusterRole => roles.generator_of(&spec.role_ref.name),
        };
        let holders = users.named(&identity(&spec.author)).map(|name| (Kind::AppUser, name));
        let holders = holders.chain(own.map(|name| (Kind::AppRole, name)));
        let mut limits: Vec<_> = holders
            .filter_map(|(kind, name)| inputs.resources.named(kind, name))
            .filter_map(|holder| Some((holder.id.to_string(), holder.namespace_set()?)))
            .chain(inputs.settings.allowed_namespaces.as_ref().map(|set| ("--allowed-namespaces".into(), set)))
            .collect();
        let asked = || spec.namespace_names().filter_map(|name| inputs.namespaces.get(name));
        limits.retain(|(_, limit)| spec.cluster_wide || asked().any(|namespace| !namespace.is_in(limit)));
        let withheld = asked().filter(|namespace| limits.iter().any(|(_, limit)| !namespace.is_in(limit)));
        let withheld = withheld.map(|namespace| namespace.name.clone()).collect();
        let roles = granted.into_iter().chain([spec.role_ref.clone()]).chain(own.map(app_role)).collect();
        Self { rights, grantable, limits, withheld, roles }
    }

    pub fn is_empty(&self) -> bool {
        self.rights == RoleRights::default()
    }

    pub fn digest(&self) -> Text {
        let Self { rights, grantable, limits, withheld, .. } = self;
        let sets = [&rights.rules, &rights.cluster_rules, &rights.delegation, &grantable.rules, &grantable.delegation];
        // A request that names no namespace is given wherever the limits allow.
        let limits: Vec<_> = limits.iter().filter(|_| withheld.is_empty()).map(|(_, limit)| limit).collect();
        short_hash(json!([sets.map(|rules| rules.to_rules()), withheld, limits]).to_string().as_bytes(), 16).into()
    }
}
