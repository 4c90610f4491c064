//! From a binding to its grant: looking up its role, scope and users.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use jiff::Timestamp;

use super::{
    grant::{BindingTemplate, Grant, GrantSubject, GrantTarget, GrantedRole},
    offboarding::digest,
    quota::Quotas,
    requests::RequestState,
    scopes::Scopes,
    service_accounts::account_problem,
    users::{Users, is_offboarded, why_inactive},
};
use crate::{
    api::{
        AppEntitlementSpec, AppRequestSpec, ClusterAppRoleBindingSpec, Kind, NamespacePattern, NamespaceSet, Reason,
        RoleKind, RoleRef, Selector, Spec, SubjectKind as Named, SubjectRef, Text, status::Phase,
    },
    model::{
        inputs::{Inputs, Resource},
        messages::Finding,
        rbac::{ObjectKey, ObjectKind, RbacObject, Subject},
        roles::{RolePart, Roles, app_role, naming},
    },
};

/// Something that a grant was resolved from, so that it is resolved again when that changes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Dependency {
    Role(RoleRef),
    Scope(Text),
    User(Text),
    Identity(Subject),
    /// The binding has a `userSelector`.
    UserLabels,
    /// The binding has `subjectsFromNamespace`.
    NamespaceSubjects,
    /// The binding names something of this kind that does not exist.
    AnyName(Kind),
}

/// A subject that the binding names or selects, but does not get the role.
#[derive(Debug)]
pub struct Exclusion {
    pub identity: Option<Subject>,
    pub why: Finding,
}

/// What resolving found, beside the grant itself.
#[derive(Debug, Default)]
pub struct ResolveNotes {
    pub dependencies: Vec<Dependency>,
    /// Why the grant is not active now.
    pub inactive: Option<Finding>,
    pub excluded: Vec<Exclusion>,
    /// Those whom it names itself, and must keep out even if their AppUsers go.
    pub offboarded: Vec<Subject>,
    pub missing_users: Vec<Text>,
    pub next_change: Option<Timestamp>,
    /// For a request or an entitlement: the binding that it amounts to, or would.
    pub as_binding: Option<Box<ClusterAppRoleBindingSpec>>,
    /// An entitlement's. Its requesters are the grant's members.
    pub approvers: Vec<GrantSubject>,
}

pub struct GrantResolver<'a> {
    pub inputs: &'a Inputs,
    pub roles: &'a Roles,
    pub scopes: &'a Scopes,
    pub users: &'a Users,
    pub quotas: &'a Quotas,
    /// The plan so far, for its ServiceAccounts.
    pub planned: &'a BTreeMap<ObjectKey, Arc<RbacObject>>,
    /// The digests of those whom this grant kept out when their AppUsers went.
    pub remembered: Option<&'a BTreeSet<Text>>,
}

impl GrantResolver<'_> {
    pub fn resolve(&self, resource: &Resource) -> (Grant, ResolveNotes) {
        match (resource.binding(), resource.entitlement()) {
            (Some(spec), _) => self.resolve_binding(resource, spec),
            (_, Some(spec)) => self.resolve_entitlement(resource, spec),
            _ => {
                let noun = if resource.id.kind.is_binding() { "binding" } else { "entitlement" };
                let inactive = Some(Finding::new(Reason::InvalidSpec, format!("the {noun} is invalid")));
                let known = resource.known_binding().map(|spec| self.resolve_binding(resource, spec));
                let (mut grant, notes) =
                    known.unwrap_or_else(|| (Grant::nothing(resource.owner()), ResolveNotes::default()));
                grant.role = grant.role.map(|role| GrantedRole::withheld(role.rank, role.limit));
                (grant, ResolveNotes { inactive, ..notes })
            }
        }
    }

    /// A request is a grant to its author while it is active.
    pub fn resolve_request(
        &self,
        request: &Resource,
        spec: &AppRequestSpec,
        state: &RequestState,
    ) -> (Grant, ResolveNotes) {
        let names = state.namespaces(spec).cloned().map(NamespacePattern).collect();
        let author = Subject::user(spec.author.clone()).identity();
        let kind = if author.namespace.is_some() { Named::ServiceAccount } else { Named::User };
        let binding = ClusterAppRoleBindingSpec {
            subjects: vec![SubjectRef {
                kind,
                name: author.name,
                namespace: author.namespace.as_deref().map(Into::into),
            }],
            namespaces: (!spec.cluster_wide).then(|| NamespaceSet { names, ..NamespaceSet::default() }),
            cluster_wide: spec.cluster_wide,
            expires_at: state.end(),
            reason: spec.reason.clone(),
            ..ClusterAppRoleBindingSpec::of_role(spec.role_ref.clone())
        };
        let (mut grant, mut notes) = self.resolve_binding(request, &binding);
        if state.phase != Phase::Active {
            (grant.target, notes.inactive) = (GrantTarget::Nowhere, Some(state.why()));
        }
        (grant, ResolveNotes { as_binding: Some(binding.into()), ..notes })
    }

    /// An entitlement grants its role nowhere, and overrides nothing.
    fn resolve_entitlement(&self, entitlement: &Resource, spec: &AppEntitlementSpec) -> (Grant, ResolveNotes) {
        let binding = spec.as_binding();
        let (grant, mut notes) = self.resolve_binding(entitlement, &binding);
        notes.approvers = self.members(&spec.approvers.subjects, spec.approvers.user_selector.as_ref(), &mut notes);
        (
            Grant { target: GrantTarget::Nowhere, overrides: None, ..grant },
            ResolveNotes { as_binding: Some(binding.into()), ..notes },
        )
    }

    fn resolve_binding(&self, binding: &Resource, spec: &ClusterAppRoleBindingSpec) -> (Grant, ResolveNotes) {
        let (mut grant, mut notes) = (Grant::nothing(binding.owner()), ResolveNotes::default());
        grant.role = self.granted_role(binding, spec, &mut notes);
        notes.dependencies.extend(binding.user_selectors().next().map(|_| Dependency::UserLabels));
        notes.dependencies.extend(spec.subjects_from_namespace.first().map(|_| Dependency::NamespaceSubjects));
        grant.from_namespace.clone_from(&spec.subjects_from_namespace);
        let is_left_out = self.quotas.leaves_out(&binding.id);
        if !is_left_out {
            let mut members = self.members(&spec.subjects, spec.user_selector.as_ref(), &mut notes);
            if binding.id.kind.is_namespaced() {
                leave_out_anonymous(&mut members, &spec.subjects, &mut notes);
            }
            grant.set_members(members);
        }
        notes.inactive = self.inactive(spec);
        self.note_times([spec.not_before, spec.expires_at], &mut notes);

        if let Some(name) = &spec.scope {
            notes.dependencies.push(Dependency::Scope(name.0.clone()));
            if self.scopes.get(name).is_none() {
                notes.dependencies.push(Dependency::AnyName(Kind::AppScope));
            }
        }
        if notes.inactive.is_none() && !is_left_out {
            grant.target = match (&spec.namespaces, &spec.scope) {
                (Some(set), _) => GrantTarget::Namespaces(set.clone()),
                (_, Some(scope)) => GrantTarget::Scope(scope.0.clone()),
                _ if spec.cluster_wide => GrantTarget::ClusterWide,
                _ => GrantTarget::Nowhere,
            };
            let scope = spec.scope.as_ref().and_then(|name| self.scopes.for_precedence().get(name));
            grant.overrides =
                scope.filter(|scope| scope.overrides_parent).and_then(|scope| scope.ancestors.first().cloned());
        }
        (grant, notes)
    }

    fn note_times(&self, times: impl IntoIterator<Item = Option<Timestamp>>, notes: &mut ResolveNotes) {
        notes.next_change =
            times.into_iter().chain([notes.next_change]).flatten().filter(|time| *time > self.inputs.now).min();
    }

    fn inactive(&self, spec: &ClusterAppRoleBindingSpec) -> Option<Finding> {
        let scope = spec.scope.as_ref().filter(|name| self.scopes.get(name).is_some_and(|scope| !scope.is_here));
        let (reason, message) = if !self.inputs.settings.is_among(spec.clusters.as_ref()) {
            (
                Reason::OtherCluster,
                format!("the grant is not for this cluster: {}", self.inputs.settings.other_cluster()),
            )
        } else if let Some(scope) = scope {
            (
                Reason::OtherCluster,
                format!("AppScope {scope} is not for this cluster: {}", self.inputs.settings.other_cluster()),
            )
        } else if let Some(end) = spec.expires_at.filter(|end| *end <= self.inputs.now) {
            (Reason::Expired, format!("the grant expired at {end}"))
        } else {
            (
                Reason::NotYetActive,
                format!("the grant starts at {}", spec.not_before.filter(|start| *start > self.inputs.now)?),
            )
        };
        Some(Finding::new(reason, message))
    }

    fn granted_role(
        &self,
        binding: &Resource,
        spec: &ClusterAppRoleBindingSpec,
        notes: &mut ResolveNotes,
    ) -> Option<GrantedRole> {
        notes.dependencies.push(Dependency::Role(spec.role_ref.clone()));
        let role = match spec.role_ref.kind {
            RoleKind::AppRole => self.granted_app_role(binding, spec),
            RoleKind::ClusterRole => self.granted_cluster_role(binding, &spec.role_ref.name),
        };
        notes.dependencies.push(match &role {
            Some(GrantedRole { app_role: Some(name), .. }) => Dependency::Role(app_role(name)),
            Some(_) => return role,
            None => Dependency::AnyName(Kind::AppRole),
        });
        role
    }

    fn granted_cluster_role(&self, binding: &Resource, name: &Text) -> Option<GrantedRole> {
        let generator = self.roles.generator_of(name);
        if generator.is_none() && !self.inputs.live.is_foreign(&ObjectKey::cluster_role(name)) {
            return None;
        }
        let binding_name = naming::binding_to_cluster_role(&binding.id, name);
        Some(GrantedRole {
            app_role: generator.cloned(),
            bindings: [(
                RolePart::Rules,
                BindingTemplate { binding_name, role_kind: ObjectKind::ClusterRole, role_name: name.clone() },
            )]
            .into(),
            // Naming an AppRole by its ClusterRole must not shed its limit.
            limit: generator
                .and_then(|role| self.inputs.resources.named(Kind::AppRole, role)?.role()?.namespaces.clone()),
            ..GrantedRole::default()
        })
    }

    fn granted_app_role(&self, binding: &Resource, spec: &ClusterAppRoleBindingSpec) -> Option<GrantedRole> {
        let name = &spec.role_ref.name;
        let resource = self.inputs.resources.named(Kind::AppRole, name)?;
        if let Some(Spec::Role(role)) = resource.known_part.as_deref() {
            let rank = role.rank.clone().filter(|_| binding.id.kind == Kind::ClusterAppRoleBinding)?;
            return Some(GrantedRole::withheld(Some(rank), role.namespaces.clone()));
        }
        let (role, output) = (resource.role()?, self.roles.generated(name)?);
        let is_local = binding.id.kind.is_namespaced();
        let usable =
            output.parts.iter().filter(|(part, native)| native.is_free && !(is_local && **part >= RolePart::Cluster));
        let bindings = usable.map(|(&part, native)| {
            let binding_name = match (part, &role.cluster_role_name) {
                (RolePart::Rules, Some(chosen)) => naming::binding_to_cluster_role(&binding.id, chosen),
                _ => naming::binding(&binding.id, name, part),
            };
            let role_kind = if part == RolePart::Copy { ObjectKind::Role } else { ObjectKind::ClusterRole };
            (part, BindingTemplate { binding_name, role_kind, role_name: native.name.clone() })
        });
        Some(GrantedRole {
            app_role: Some(name.clone()),
            bindings: bindings.collect(),
            copy: output.parts.get(&RolePart::Copy).map(|native| native.object.clone()),
            limit: role.namespaces.clone(),
            // Neither a delegate nor a request may take standing access away.
            rank: role.rank.clone().filter(|_| binding.id.kind == Kind::ClusterAppRoleBinding),
            needs_confining: output.needs_confining && !is_local,
            is_withheld: false,
        })
    }

    fn members(
        &self,
        listed: &[SubjectRef],
        selector: Option<&Selector>,
        notes: &mut ResolveNotes,
    ) -> Vec<GrantSubject> {
        let mut subjects = Vec::new();
        let mut users = Vec::new();
        for named in listed {
            let name = named.name.clone();
            match (named.kind, &named.namespace) {
                (Named::User, _) => subjects.push(Subject::user(name)),
                (Named::Group, _) => subjects.push(Subject::group(name)),
                (Named::ServiceAccount, namespace) => {
                    subjects.extend(
                        namespace.as_ref().map(|namespace| Subject::service_account(namespace.0.clone(), name)),
                    );
                }
                (Named::AppUser, _) => {
                    notes.dependencies.push(Dependency::User(name.clone()));
                    match self.inputs.resources.named(Kind::AppUser, &name) {
                        Some(user) => users.push(user),
                        None => notes.missing_users.push(name),
                    }
                }
            }
        }
        if !notes.missing_users.is_empty() {
            notes.dependencies.push(Dependency::AnyName(Kind::AppUser));
        }
        if let Some(selector) = selector {
            users.extend(self.users.selected(selector, &self.inputs.resources));
        }

        for user in users {
            let identity = user.subject.as_ref().map(Subject::identity);
            notes.dependencies.extend(identity.clone().map(Dependency::Identity));
            match why_inactive(user, &self.inputs.settings, self.inputs.now)
                .or_else(|| account_problem(user, self.inputs, self.planned))
            {
                Some(why) => notes.excluded.push(Exclusion { identity, why }),
                None => subjects.extend(user.subject.clone()),
            }
        }

        subjects.sort();
        let by_identity: BTreeMap<_, _> = subjects.into_iter().map(|subject| (subject.identity(), subject)).collect();
        by_identity.into_iter().filter_map(|(identity, subject)| self.member(subject, identity, notes)).collect()
    }

    /// Applies every AppUser with this identity, however the binding came to name it.
    pub fn member(&self, subject: Subject, identity: Subject, notes: &mut ResolveNotes) -> Option<GrantSubject> {
        notes.dependencies.push(Dependency::Identity(identity.clone()));
        let users: Vec<_> =
            self.users.named(&identity).filter_map(|name| self.inputs.resources.named(Kind::AppUser, name)).collect();
        let has_left = |user: &&Arc<Resource>| is_offboarded(user, self.inputs.now);
        let is_remembered = self.remembered.is_some_and(|digests| digests.contains(&digest(&identity)))
            && users.iter().all(|user| user.spec.is_none());
        if is_remembered || users.iter().any(has_left) {
            notes.offboarded.push(identity.clone());
        }
        if is_remembered && users.is_empty() {
            let message = format!(
                "{identity} stays out, because their AppUser was disabled or had expired when it was deleted; remove \
                 them here, or create an enabled AppUser for them"
            );
            notes.excluded.push(Exclusion { identity: Some(identity), why: Finding::new(Reason::Offboarded, message) });
            return None;
        }
        // An account that another of these users has created is no stranger's.
        let is_created = identity.account_key().is_some_and(|key| self.planned.contains_key(&key));
        let inactive = users.iter().find_map(|user| why_inactive(user, &self.inputs.settings, self.inputs.now));
        if let Some(why) = inactive.or_else(|| {
            users.iter().filter(|_| !is_created).find_map(|it| account_problem(it, self.inputs, self.planned))
        }) {
            notes.excluded.push(Exclusion { identity: Some(identity), why });
            return None;
        }
        self.note_times(users.iter().map(|user| user.expires_at()), notes);
        let limits = users.iter().filter_map(|user| Some((user.id.name.clone(), user.user()?.namespaces.clone()?)));
        Some(GrantSubject { subject, identity, limits: limits.collect() })
    }
}

/// Admission keeps a delegate from naming callers who have not signed in, but cannot see whom an AppUser stands for.
fn leave_out_anonymous(members: &mut Vec<GrantSubject>, listed: &[SubjectRef], notes: &mut ResolveNotes) {
    let anonymous = Subject::user("system:anonymous".into());
    let is_named = listed.iter().any(|it| it.kind == Named::User && it.name == anonymous.name);
    if let Some(index) = members.iter().position(|member| member.identity == anonymous).filter(|_| !is_named) {
        let message = "an AppRoleBinding gives nothing to system:anonymous through an AppUser; name it as a User";
        let why = Finding::new(Reason::ReservedName, message);
        notes.excluded.push(Exclusion { identity: Some(members.remove(index).identity), why });
    }
}
