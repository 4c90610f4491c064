//! What requests are judged by.

use jiff::Timestamp;

use super::{decisions::Decision, state::Cause};
use crate::{
    api::{Kind, People, Text},
    model::{
        grants::{
            entitlement::is_named,
            namespace_subjects::is_reserved,
            scopes::Scopes,
            users::{Users, why_inactive},
        },
        inputs::{Inputs, Policy, Resource},
        rbac::Subject,
        roles::Roles,
    },
};

pub struct Judge<'a> {
    pub inputs: &'a Inputs,
    pub roles: &'a Roles,
    pub scopes: &'a Scopes,
    pub users: &'a Users,
}

pub(super) fn identity(username: &Text) -> Subject {
    Subject::user(username.clone()).identity()
}

impl Judge<'_> {
    /// While requests are off, their kinds may be unread.
    pub(super) fn sees_all(&self) -> bool {
        self.inputs.is_whole() && self.inputs.are_requests_on()
    }

    pub(super) fn time_of(&self, decision: &Decision) -> Timestamp {
        decision.created.unwrap_or(self.inputs.now)
    }

    /// Whoever can get a ServiceAccount's token or a node's certificate could else ask with one name and approve with
    /// the other.
    pub(super) fn may_act(&self, username: &Text, people: &People) -> bool {
        !is_reserved(&Subject::user(username.clone())) || is_named(people, &identity(username), &self.inputs.resources)
    }

    /// The AppUsers with this username that get nothing, and why.
    pub(super) fn inactive_users(&self, username: &Text) -> impl Iterator<Item = (&Resource, Cause)> {
        let Inputs { resources, settings, now, .. } = self.inputs;
        let users = self.users.named(&identity(username)).filter_map(|name| resources.named(Kind::AppUser, name));
        users.filter_map(|user| why_inactive(user, settings, *now).map(|why| (&**user, (why.reason, why.message))))
    }
}

pub fn requests_are_off(inputs: &Inputs) -> String {
    format!(
        "requests give nothing, because ValidatingAdmissionPolicy {:?} is absent, narrowed, not bound with Deny or not \
         enforced, or the operator cannot read requests and decisions; install the CRDs, the policy and the ClusterRole \
         as they are shipped",
        Policy::Requests.name(&inputs.settings)
    )
}
