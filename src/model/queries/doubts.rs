//! Which answers the unknown parts of the input cast doubt on. One that cannot bear on an answer casts none.

use std::collections::BTreeSet;

use crate::{
    api::{Reason, SubjectRef},
    model::{
        grants::identity_of,
        inputs::{BoundRoleRef, Extent, Inputs},
        messages::Finding,
        planner::Plan,
        rbac::{NamespaceFilter, ObjectBody, ObjectKey, ObjectKind, RuleSet, Subject},
    },
};

/// What a question is about. `None` stands for anyone, and for any right.
pub struct Topic<'a> {
    pub identities: Option<&'a [Subject]>,
    pub rights: Option<RuleSet>,
    pub filter: NamespaceFilter<'a>,
}

impl Topic<'_> {
    /// The unknowns that may give more than is known.
    pub fn may_be_more<'p>(&self, plan: &'p Plan) -> Vec<&'p Finding> {
        plan.inputs.unknowns.iter().filter(|it| self.is_within(&it.extent, plan)).map(|it| &it.finding).collect()
    }

    /// Those that may take away what is known.
    pub fn may_be_less<'p>(&self, plan: &'p Plan) -> Vec<&'p Finding> {
        let revokes = |extent: &Extent| match extent {
            Extent::Binding { subjects, is_ours: true, .. } => {
                self.is_about(subjects.as_deref(), &plan.inputs) && can_supersede(&plan.inputs)
            }
            _ => *extent == Extent::Anything,
        };
        plan.inputs.unknowns.iter().filter(|it| revokes(&it.extent)).map(|it| &it.finding).collect()
    }

    fn is_within(&self, extent: &Extent, plan: &Plan) -> bool {
        let live = &plan.inputs.live;
        let gives_it = |(role, rights): (&BoundRoleRef, &RuleSet)| match role {
            BoundRoleRef::Native(key) => live.get(key).is_none_or(|it| RuleSet::of(it.rules()).overlaps(rights)),
            BoundRoleRef::Planned(role) => {
                let held = plan.rights_of(role);
                [held.rules, held.cluster_rules, held.delegation].iter().any(|rules| rules.overlaps(rights))
            }
        };
        match extent {
            Extent::AnyGrant | Extent::Anything => true,
            Extent::Labels | Extent::Outside => false,
            Extent::Role { name } => self.identities.is_none_or(|identities| {
                identities.iter().flat_map(|identity| live.bindings_of(identity)).any(|it| {
                    matches!(&it.object.body, ObjectBody::Binding { role_kind: ObjectKind::Role, role_name, .. }
                        if name.as_ref().is_none_or(|name| name == role_name))
                })
            }),
            Extent::Binding { subjects, namespace, role, .. } => {
                let is_there =
                    |name| [NamespaceFilter::Anywhere, NamespaceFilter::In(Some(name))].contains(&self.filter);
                self.is_about(subjects.as_deref(), &plan.inputs)
                    && namespace.as_ref().is_none_or(is_there)
                    && role.as_ref().zip(self.rights.as_ref()).is_none_or(gives_it)
            }
        }
    }

    fn is_about(&self, subjects: Option<&[SubjectRef]>, inputs: &Inputs) -> bool {
        subjects.zip(self.identities).is_none_or(|(subjects, identities)| {
            subjects.iter().filter_map(|it| identity_of(it, &inputs.resources)).any(|it| identities.contains(&it))
        })
    }
}

/// Whether one more grant can take the place of another.
fn can_supersede(inputs: &Inputs) -> bool {
    inputs.resources.all().any(|it| {
        it.role().is_some_and(|role| role.rank.is_some()) || it.scope().is_some_and(|scope| scope.overrides_parent)
    })
}

/// Why a comparison may lack changes, or promise some that will not come.
pub fn doubts_about_changes(before: &Plan, after: &Plan) -> Vec<Finding> {
    let (old, new) = (&before.inputs, &after.inputs);
    let [old_texts, new_texts] = [old, new].map(|it| BTreeSet::from_iter(it.unknowns.iter().map(|it| it.fingerprint)));
    let is_shared = |fingerprint| old_texts.contains(fingerprint) && new_texts.contains(fingerprint);
    let mut doubts = Vec::new();
    let is_more_than_bindings = !new.unknowns.is_empty() && differ_beyond_bindings(old, new);
    let is_in_bindings = !new.unknowns.is_empty() && differ_in_bindings(old, new);
    for unknown in &new.unknowns {
        // One that is the same on both sides gives the same, unless what it may refer to has changed.
        let may_differ = match &unknown.extent {
            Extent::Binding { role: Some(BoundRoleRef::Native(key)), .. } => {
                old.live.get(key).map(|it| it.rules()) != new.live.get(key).map(|it| it.rules())
            }
            Extent::Anything | Extent::Labels | Extent::Role { .. } => is_more_than_bindings || is_in_bindings,
            Extent::Outside => false,
            Extent::Binding { .. } | Extent::AnyGrant => is_more_than_bindings,
        };
        doubts.extend((may_differ || !is_shared(&unknown.fingerprint)).then(|| unknown.finding.clone()));
    }
    doubts.extend(old.unknowns.iter().filter(|it| !is_shared(&it.fingerprint)).map(|it| it.finding.clone()));
    doubts.extend(changed_role_refs(old, new));
    doubts.extend(refused_edits(old, new));
    doubts
}

fn is_binding(kind: ObjectKind) -> bool {
    matches!(kind, ObjectKind::RoleBinding | ObjectKind::ClusterRoleBinding)
}

fn differ(old: &Inputs, new: &Inputs, of_bindings: bool) -> bool {
    [(old, new), (new, old)].into_iter().any(|(one, other)| {
        let mut ours = one.resources.all().filter(|it| it.binding().is_some() == of_bindings);
        let is_counted =
            |key: &ObjectKey| key.kind != ObjectKind::ServiceAccount && is_binding(key.kind) == of_bindings;
        let mut natives = one.live.all().filter(|(key, object)| is_counted(key) && !object.is_ours());
        ours.any(|it| {
            other
                .resources
                .get(&it.id)
                .is_none_or(|twin| (&twin.spec, &twin.meta.labels) != (&it.spec, &it.meta.labels))
        }) || natives.any(|(key, object)| other.live.get(key) != Some(object))
    })
}

fn differ_in_bindings(old: &Inputs, new: &Inputs) -> bool {
    differ(old, new, true)
}

fn differ_beyond_bindings(old: &Inputs, new: &Inputs) -> bool {
    differ(old, new, false)
        || !old.namespaces.all().eq(new.namespaces.all())
        || old.group_members.moved(&new.group_members).next().is_some()
}

/// The API server refuses to change a native binding's role, so after a plain apply the old one stays.
fn changed_role_refs<'a>(old: &'a Inputs, new: &'a Inputs) -> impl Iterator<Item = Finding> + 'a {
    let foreign = new.live.contents().filter(|identical| !identical.object.is_ours());
    foreign.flat_map(|it| it.keys.iter().map(move |key| (key, &it.object))).filter_map(|(key, object)| {
        let was = old.live.get(key)?.role_key(key).filter(|was| Some(was) != object.role_key(key).as_ref())?;
        let message = format!(
            "cannot be changed, so the API server refuses this and {was} stays bound; delete the binding first, or give it a new name"
        );
        Some(Finding::new(Reason::CannotTell, message).about(key.reference()).in_field("roleRef"))
    })
}

/// Then all of the old entitlement stays.
fn refused_edits<'a>(old: &'a Inputs, new: &'a Inputs) -> impl Iterator<Item = Finding> + 'a {
    let pairs = new
        .resources
        .all()
        .filter_map(|it| Some((&it.id, it.entitlement()?, old.resources.get(&it.id)?.entitlement()?)));
    pairs.flat_map(|(id, spec, was)| {
        spec.refused_edits(was)
            .map(|(field, message)| Finding::new(Reason::CannotTell, message).about(id.reference()).in_field(&field))
    })
}
