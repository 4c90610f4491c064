//! Whether requests are on. Their kinds hold up no other write: an older install lacks them, and anyone who may ask
//! can make their lists long.

use std::{collections::BTreeMap, time::Duration};

use tokio::time::Instant;

use super::admission_policy::PolicyTracker;
use crate::{
    api::Kind,
    model::{
        inputs::{CheckedRecords, Policy, RequestsAre},
        planner::Planner,
    },
};

/// How long what requests gave is left alone while their kinds are being listed. Then it is taken away.
const LONGEST_LIST: Duration = Duration::from_secs(30);
/// The same while the last try of a list was refused. An upgrade may replace the operator's rights in two steps.
const LONGEST_REFUSAL: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Listing {
    Wanted,
    Begun,
    Refused,
    /// Begun after a refusal. If it is slow or fails otherwise, the refusal may be over.
    TriedAgain,
}

pub struct RequestKinds {
    unlisted: BTreeMap<Kind, Listing>,
    /// Since when all else has been listed, and these have not.
    waiting_since: Option<Instant>,
    /// The wait has run out, and another try must not renew it.
    has_given_up: bool,
    /// What the log last said.
    are_on: bool,
}

impl Default for RequestKinds {
    fn default() -> Self {
        Self {
            unlisted: Kind::ON_REQUEST.map(|kind| (kind, Listing::Wanted)).into(),
            waiting_since: None,
            has_given_up: false,
            are_on: true,
        }
    }
}

impl RequestKinds {
    pub fn want_list(&mut self, kind: Kind) {
        self.unlisted
            .entry(kind)
            .and_modify(|it| *it = if *it == Listing::Refused { *it } else { Listing::Wanted })
            .or_insert(Listing::Wanted);
        self.waiting_since = None;
    }

    pub fn start_list(&mut self, kind: Kind) {
        self.unlisted.entry(kind).and_modify(|listing| {
            *listing = match listing {
                Listing::Wanted | Listing::Begun => Listing::Begun,
                Listing::Refused | Listing::TriedAgain => Listing::TriedAgain,
            }
        });
    }

    pub fn finish_list(&mut self, kind: Kind) {
        self.unlisted.retain(|other, listing| *other != kind || *listing == Listing::Wanted);
    }

    pub fn refuse(&mut self, kind: Kind) {
        self.unlisted.insert(kind, Listing::Refused);
    }

    pub fn refused(&self) -> impl Iterator<Item = Kind> {
        let refused = self.unlisted.iter().filter(|(_, it)| matches!(it, Listing::Refused | Listing::TriedAgain));
        refused.map(|(kind, _)| *kind)
    }

    pub fn are_listed(&self) -> bool {
        self.unlisted.is_empty()
    }

    /// When the wait for the lists ends, while it lasts.
    pub fn next_wake(&self) -> Option<Instant> {
        let is_refused = self.unlisted.values().any(|listing| *listing == Listing::Refused);
        let patience = if is_refused || self.has_given_up { LONGEST_REFUSAL } else { LONGEST_LIST };
        self.waiting_since.map(|since| since + patience).filter(|end| *end > Instant::now())
    }

    /// Call only while every other kind is listed.
    pub fn judge(&mut self, policy: &PolicyTracker, planner: &mut Planner) {
        self.waiting_since = (!self.are_listed()).then(|| self.waiting_since.unwrap_or_else(Instant::now));
        self.has_given_up = self.waiting_since.is_some() && self.next_wake().is_none();
        let is_waiting = self.next_wake().is_some() && policy.has_request_policy();
        let since = policy.requests_since().filter(|_| self.are_listed());
        planner.set_requests(match since {
            _ if is_waiting || (self.are_listed() && policy.awaits_first_dry_run(planner)) => RequestsAre::Undecided,
            Some(_) => RequestsAre::On,
            None => RequestsAre::Off,
        });
        if is_waiting {
            return;
        }
        planner.set_checked(since.map(CheckedRecords::since).unwrap_or_default());
        let cause = match self.unlisted.first_key_value() {
            _ if !policy.has_request_policy() => {
                let name = Policy::Requests.name(&planner.inputs().settings);
                Some(format!("ValidatingAdmissionPolicy '{name}' is absent, narrowed or not bound with Deny"))
            }
            Some((kind, _)) => Some(format!("{} cannot be listed", kind.plural())),
            None => None,
        };
        match (std::mem::replace(&mut self.are_on, cause.is_none()), cause) {
            (true, Some(cause)) => tracing::warn!(
                "requests are off, because {cause}; all else works. To use them, install the CRDs, the policy and the \
                 ClusterRole as they are shipped"
            ),
            (false, None) => tracing::info!("requests are on"),
            _ => {}
        }
    }
}
