//! A binding as it is today, ours or native, in the one shape that a suggestion starts from.

use crate::{
    api::{AppRoleSpec, ClusterAppRoleBindingSpec, Kind, ObjectName, Placement, RoleKind, RoleRef, Text},
    model::{
        grants::is_limited,
        import::{ManagedBy, TargetCluster, subject},
        planner::Plan,
        rbac::{ObjectKey, ResourceId, RuleSet},
        roles::RolePart,
        usage::holdings::Holding,
    },
};

pub struct Original {
    /// For a native binding, the kind and namespace of its successors.
    pub id: ResourceId,
    pub native: Option<ObjectKey>,
    pub spec: ClusterAppRoleBindingSpec,
    /// All of its role that is not about which rules it has.
    pub role: AppRoleSpec,
    pub delegation: RuleSet,
    /// Whether it must keep its subjects and its place: they are not listed, or another grant would come back in its stead.
    pub is_indivisible: bool,
    app_role: Option<Text>,
}

impl Original {
    /// `None` for what requests and entitlements generate.
    pub fn of(holding: &Holding, plan: &Plan) -> Option<Self> {
        let Some(id) = &holding.owner else { return Some(Self::of_native(holding)) };
        let (spec, grant) = (plan.inputs.resources.get(id)?.binding()?, &plan.grants.get(id)?.grant);
        let granted = grant.given_role()?;
        let app_role =
            granted.app_role.as_ref().and_then(|name| plan.inputs.resources.named(Kind::AppRole, name)?.role());
        let rights = plan.rights_of(&spec.role_ref);
        let role = AppRoleSpec {
            catalog: app_role.and_then(|role| role.catalog.clone()),
            may_grant: rights.may_grant().cloned().map(ObjectName).collect(),
            namespaces: granted.limit.clone(),
            rank: granted.rank.clone(),
            placement: if granted.copy.is_some() { Placement::Role } else { Placement::ClusterRole },
            ..AppRoleSpec::default()
        };
        let has_unlisted = spec.user_selector.is_some() || !spec.subjects_from_namespace.is_empty();
        Some(Self {
            id: id.clone(),
            native: None,
            spec: spec.clone(),
            is_indivisible: has_unlisted || role.rank.is_some() || grant.overrides.is_some(),
            role,
            delegation: rights.delegation,
            app_role: granted.app_role.clone(),
        })
    }

    fn of_native(Holding { bound, .. }: &Holding) -> Self {
        let ObjectKey { namespace, name, .. } = bound.key.clone();
        let kind = if namespace.is_some() { Kind::AppRoleBinding } else { Kind::ClusterAppRoleBinding };
        let role_ref = RoleRef { kind: RoleKind::ClusterRole, name: bound.role_key.name.clone() };
        let spec = ClusterAppRoleBindingSpec {
            subjects: bound.binding.subjects().iter().map(subject).collect(),
            cluster_wide: namespace.is_none(),
            ..ClusterAppRoleBindingSpec::of_role(role_ref)
        };
        Self {
            id: ResourceId { kind, namespace, name },
            native: Some(bound.key.clone()),
            spec,
            role: AppRoleSpec::default(),
            delegation: RuleSet::default(),
            is_indivisible: false,
            app_role: None,
        }
    }

    /// Which part of the role `holding` gives.
    pub fn part(&self, holding: &Holding, plan: &Plan) -> RolePart {
        let generated = self.app_role.as_ref().and_then(|name| plan.roles.generated(name));
        let mut parts = generated.into_iter().flat_map(|it| &it.parts);
        parts.find(|(_, native)| native.name == holding.bound.role_key.name).map_or(RolePart::Rules, |(part, _)| *part)
    }

    /// Who would put a native binding back.
    pub fn manager(&self, cluster: &TargetCluster) -> Option<ManagedBy> {
        let key = self.native.as_ref()?;
        // One that the input lacks is expected from a controller.
        let manager =
            cluster.native(key).map_or(Some(ManagedBy::Controller), |object| ManagedBy::of(key, object, cluster));
        manager.filter(|manager| *manager != ManagedBy::GitOps)
    }

    /// Why one of our bindings would give `holding`'s subject less than the same rules give through a native one.
    pub fn obstacle(&self, holding: &Holding, plan: &Plan) -> Option<String> {
        self.native.as_ref()?;
        let mut users =
            plan.users.named(&holding.subject).filter_map(|name| plan.inputs.resources.named(Kind::AppUser, name));
        if let Some(user) = users.find(|user| is_limited(user)) {
            return Some(format!("{} is disabled, expires or has a limit, which would hold for a new grant", user.id));
        }
        let namespace = self.id.namespace.as_ref().and_then(|name| plan.inputs.namespaces.get(name));
        let is_outside =
            plan.inputs.settings.allowed_namespaces.is_some() && !namespace.is_some_and(|it| plan.context().allows(it));
        is_outside.then(|| "the operator grants nothing outside its --allowed-namespaces".into())
    }
}
