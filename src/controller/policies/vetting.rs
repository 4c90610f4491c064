//! Holds back the resources that were written while their admission policy was not in force.
//!
//! Nothing stored names a resource's author, so that cannot be checked later. The verdict lives on in its status.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use jiff::{SignedDuration, Timestamp};

use super::history::History;
use crate::{
    api::{GROUP, Kind, Reason},
    controller::{watch::StoredStatus, write::StatusQueue},
    model::{
        analysis::holders,
        grants::is_offboarded,
        inputs::{Inputs, Resource, Revision},
        planner::Planner,
        rbac::{Authorizer, NamespaceFilter, RBAC_GROUP, Request, ResourceId, RuleTarget, UserInfo},
        roles::has_delegated,
    },
};

/// A request is simply made again, but a resource is often applied right after the install. So it may be this much older.
const HEAD_START: SignedDuration = SignedDuration::from_secs(3);

/// How the operator came to know of a version.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Seen {
    Written,
    /// An earlier run may have judged it.
    Listed,
}

#[derive(Default)]
pub struct Vetting {
    unvetted: BTreeMap<ResourceId, Seen>,
    /// A digest of the annotation by which each was last reviewed, for those that have it.
    reviews: HashMap<ResourceId, u64>,
    /// Those held whose status does not say so yet.
    untold: BTreeSet<ResourceId>,
}

/// What vetting goes by, for the kinds of one policy.
pub struct Grounds<'a> {
    pub history: &'a History,
    pub is_stored: bool,
    /// An operator has run here before, so a status need not be its author's own work.
    pub trusts_statuses: bool,
    pub now: Timestamp,
}

fn says_unchecked(status: &StoredStatus) -> bool {
    status.condition("Ready").is_some_and(|ready| ready.reason == Reason::Unchecked.to_string())
}

impl Vetting {
    /// Takes a resource as it has come, and returns it as the planner is to have it.
    pub fn observe(
        &mut self,
        resource: Resource,
        review: Option<u64>,
        seen: Seen,
        known: Option<&Resource>,
    ) -> Resource {
        if resource.id.kind.is_record() {
            return resource;
        }
        let id = resource.id.clone();
        let earlier_review = match review {
            Some(review) => self.reviews.insert(id.clone(), review),
            None => self.reviews.remove(&id),
        };
        let same = known
            .filter(|known| (&known.meta.uid, known.meta.generation) == (&resource.meta.uid, resource.meta.generation));
        match same.map(|known| known.meta.is_unchecked) {
            Some(false) => {}
            Some(true) if review.is_none() || review == earlier_review => return resource.held(),
            Some(true) => drop(self.unvetted.insert(id, Seen::Written)),
            None => drop(self.unvetted.insert(id, seen)),
        }
        resource
    }

    pub fn forget(&mut self, id: &ResourceId) {
        self.unvetted.remove(id);
        self.reviews.remove(id);
        self.untold.remove(id);
    }

    /// For a standby, whose leader judges them meanwhile.
    pub fn leave_to_leader(&mut self) {
        self.unvetted.values_mut().for_each(|seen| *seen = Seen::Listed);
    }

    /// Their statuses must wait, or a later run would take those for a verdict.
    pub fn has_unvetted(&self) -> bool {
        !self.unvetted.is_empty()
    }

    /// Whether a restart would know all that is held.
    pub fn is_told(&mut self, planner: &Planner, statuses: &StatusQueue) -> bool {
        let is_held = |id: &ResourceId| planner.inputs().resources.get(id).is_some_and(|it| it.meta.is_unchecked);
        self.untold.retain(|id| is_held(id) && !statuses.stored(id).is_some_and(says_unchecked));
        self.untold.is_empty()
    }

    /// Judges the new versions of entitlements, or of the kinds that give standing access.
    pub fn vet(&mut self, on_request: bool, grounds: &Grounds, planner: &mut Planner, statuses: &StatusQueue) {
        let due: Vec<_> = self.unvetted.extract_if(.., |id, _| id.kind.is_on_request() == on_request).collect();
        let mut lesser_writers = HashMap::new();
        for (id, seen) in due {
            let inputs = planner.inputs();
            let Some(resource) = inputs.resources.get(&id) else { continue };
            let verdict = statuses.stored(&id).filter(|status| {
                seen == Seen::Listed
                    && grounds.trusts_statuses
                    && status.observed_generation == Some(resource.meta.generation)
            });
            let is_held = match verdict {
                Some(status) => says_unchecked(status),
                None if was_checked(resource, self.reviews.contains_key(&id), grounds) => false,
                None if on_request => true,
                // It only takes away, and holding it would let its user write again.
                None if is_offboarded(resource, grounds.now) => false,
                None if (!grounds.is_stored || seen == Seen::Written) && is_a_delegates(&id, inputs) => true,
                // Whoever has never had the policy has chosen to trust all other authors.
                None if grounds.history.record.revision == Revision::default() && !grounds.is_stored => false,
                None => *lesser_writers
                    .entry((id.kind, id.namespace.clone()))
                    .or_insert_with(|| has_lesser_writer(&id, inputs)),
            };
            if is_held {
                tracing::warn!(
                    resource = id.to_string(),
                    "holding it back: it was written while its policy was not in force"
                );
                planner.set_resource(resource.held());
                self.untold.insert(id);
            }
        }
    }
}

fn was_checked(resource: &Resource, is_reviewed: bool, Grounds { history, now, .. }: &Grounds) -> bool {
    let Some(since) = history.record.checked.since.and_then(|since| since.checked_sub(HEAD_START).ok()) else {
        return false;
    };
    let is_rewritten = resource.meta.generation > 1 || is_reviewed;
    resource.meta.created.is_some_and(|created| created >= since) || (is_rewritten && !history.has_gap && *now >= since)
}

fn is_a_delegates(id: &ResourceId, inputs: &Inputs) -> bool {
    id.kind == Kind::AppRoleBinding && has_delegated(&inputs.live)
}

/// Whether RBAC lets someone write there who could not write any role themselves. Kubernetes' controllers do not count.
fn has_lesser_writer(id: &ResourceId, inputs: &Inputs) -> bool {
    let request = |verb: &str, group, resource| Request {
        verb: verb.into(),
        target: RuleTarget::resource(group, resource),
        namespace: None,
    };
    let escalates = request("escalate", RBAC_GROUP, "clusterroles");
    let place = NamespaceFilter::In(id.namespace.as_ref());
    ["create", "update", "patch"]
        .into_iter()
        .flat_map(|verb| holders(&inputs.live, &request(verb, GROUP, id.kind.plural()), place))
        .filter(|holder| !(holder.binding.namespace.is_none() && holder.binding.name.starts_with("system:controller:")))
        .any(|holder| !Authorizer::new(&inputs.live).allows(&UserInfo::new(&holder.subject, &[]), &escalates))
}
