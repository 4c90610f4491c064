//! Whether an entitlement still lists the author of a request or an approval.
//!
//! Only the API server knows who is in a group. So an author who states none rests on all that may have let them in,
//! and falls with any of it.

use std::collections::BTreeSet;

use super::judge::{Judge, identity};
use crate::{
    api::{AppEntitlementSpec, SubjectKind as Named, Text},
    model::{
        digest::short_hash,
        grants::entitlement::{Party, is_named, is_selected},
        inputs::{Policy, Resource},
        rbac::{ObjectKey, ObjectKind, Subject, SubjectKind},
    },
};

const GROUP: char = 'g';

/// A hash, since an entitlement's names do not fit into a status.
fn mark(subject: &Subject) -> Text {
    let kind = if subject.kind == SubjectKind::Group { GROUP } else { 'u' };
    format!("{kind}{}", short_hash(subject.username().as_bytes(), 6)).into()
}

/// The requesters or the approvers of one entitlement.
pub struct Side<'a> {
    judge: &'a Judge<'a>,
    party: Party,
    name: &'a Text,
    entitlement: &'a AppEntitlementSpec,
    /// What authors have rested on so far.
    before: &'a BTreeSet<Text>,
    /// What those who were asked about rest on now.
    pub marks: BTreeSet<Text>,
    /// What may have let them in, and is no longer listed.
    pub left: BTreeSet<Text>,
}

impl<'a> Side<'a> {
    pub fn new(
        judge: &'a Judge<'a>,
        party: Party,
        (name, entitlement): (&'a Text, &'a AppEntitlementSpec),
        before: &'a BTreeSet<Text>,
    ) -> Self {
        Self { judge, party, name, entitlement, before, marks: BTreeSet::new(), left: BTreeSet::new() }
    }

    /// `group` is what `record` states. `is_new` says that it may have been made since the entitlement was last edited.
    pub fn lists(&mut self, record: &Resource, author: &Text, group: Option<&Text>, is_new: bool) -> bool {
        let (inputs, people, author) = (self.judge.inputs, self.party.of(self.entitlement), identity(author));
        if is_named(people, &author, &inputs.resources)
            || is_selected(people, &author, self.judge.users, &inputs.resources)
        {
            self.marks.insert(mark(&author));
            return true;
        }
        let mut groups = people.subjects.iter().filter(|it| it.kind == Named::Group).map(|it| &it.name);
        if let Some(stated) = group.filter(|_| inputs.was_checked(Policy::Records, record)) {
            return groups.any(|listed| listed == stated);
        }
        let listed: BTreeSet<_> = groups.map(|name| mark(&Subject::group(name.clone()))).collect();
        // The binding outlives an edit while the operator is away, and people go on writing through it.
        let key = ObjectKey { kind: ObjectKind::ClusterRoleBinding, ..self.party.role_key(self.name) };
        let binding = inputs.live.get(&key).filter(|binding| is_new && binding.is_ours());
        let bound = binding.into_iter().flat_map(|binding| binding.subjects()).map(Subject::identity);
        let bound = bound.filter(|it| it.kind == SubjectKind::Group || *it == author).map(|it| mark(&it));
        let own = mark(&author);
        let earlier = self.before.iter().filter(|it| it.starts_with(GROUP) || **it == own).cloned();
        let left: Vec<_> = earlier.chain(bound).filter(|it| !listed.contains(it)).collect();
        let stands = !listed.is_empty() && left.is_empty();
        self.marks.extend(listed);
        self.left.extend(left);
        stands
    }
}
