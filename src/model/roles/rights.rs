//! All that a role gives.

use super::{cluster_scope, except::subtract, limits};
use crate::{
    api::{GROUP, Kind, ObjectName, Rule, Text},
    model::{
        messages::Finding,
        rbac::{Budget, Discovery, Request, RuleSet, RuleTarget},
    },
};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RoleRights {
    pub rules: RuleSet,
    pub cluster_rules: RuleSet,
    /// What `mayGrant` comes to. Apart from `rules`, so that it is never aggregated into another role.
    pub delegation: RuleSet,
}

impl RoleRights {
    pub(super) fn add(&mut self, rules: &[Rule], cluster_rules: &[Rule], may_grant: &[ObjectName]) {
        rules.iter().for_each(|rule| self.rules.add_rule(&rule.into()));
        cluster_rules.iter().for_each(|rule| self.cluster_rules.add_rule(&rule.into()));
        for role in may_grant {
            let resource = Kind::AppRole.plural().into();
            self.delegation.add(
                RuleTarget::Resource { group: GROUP.into(), resource, name: Some(role.0.clone()) },
                ["bind".into()],
            );
            let verbs = ["get", "list", "watch", "create", "update", "patch", "delete"];
            self.delegation.allow(GROUP, Kind::AppRoleBinding.plural(), &verbs);
        }
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.rules.merge(&other.rules);
        self.cluster_rules.merge(&other.cluster_rules);
        self.delegation.merge(&other.delegation);
    }

    /// What is left after `except`. Fails if that, or what is generated from it, would be past a limit.
    pub(super) fn except(
        self,
        except: &[Rule],
        discovery: &Discovery,
        steps: &mut Budget,
    ) -> Result<Self, Box<Finding>> {
        let mut left = |rules| subtract(rules, except, discovery, steps).map_err(|_| limits::too_many_parts());
        let left = Self {
            rules: left(self.rules)?,
            cluster_rules: left(self.cluster_rules)?,
            delegation: left(self.delegation)?,
        };
        cluster_scope::check_size(&left.cluster_rules, discovery).map_err(|_| limits::too_many_cluster_rules())?;
        Ok(left)
    }

    /// Whether any part allows `request`, wherever that part is granted.
    pub fn allow(&self, request: &Request) -> bool {
        [&self.rules, &self.cluster_rules, &self.delegation].into_iter().any(|rules| request.is_in(rules))
    }

    /// The AppRoles that holders may grant.
    pub fn may_grant(&self) -> impl Iterator<Item = &Text> {
        self.delegation.names().into_iter()
    }
}

/// What a role's own spec gives, before other roles and `except`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DeclaredRights {
    pub rights: RoleRights,
    /// With what its slips were meant to keep out.
    pub except: Vec<Rule>,
    /// Why `except` is not known. The role then gives nothing.
    pub refusal: Option<Finding>,
    pub problems: Vec<Finding>,
    pub warnings: Vec<Finding>,
}
