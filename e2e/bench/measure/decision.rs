//! Timing a decision on a request, until its author has access or has lost it.

use std::time::{Duration, Instant};

use rolewright_e2e::{Client, is_ready};

use super::observe;
use crate::workload::requests::{People, Request};

/// The seconds until the SubjectAccessReview has its new answer.
pub struct Decided {
    pub since_sent: f64,
    /// Leaves out the decision's own write, which no operator can speed up.
    pub since_stored: f64,
}

pub struct Decisions<'a> {
    pub client: &'a Client,
    pub people: &'a People,
    pub limit: Duration,
}

impl Decisions<'_> {
    /// `then` is what the floor does in the operator's place.
    pub fn time(&self, request: &Request, verdict: &str, then: impl FnOnce()) -> Decided {
        let (question, allowed) = (request.question(), verdict == "Approve");
        assert_ne!(self.client.allowed(&question), allowed, "the answer is there before the decision: {question}");
        let events = observe::role_binding_events(self.client, "namespace", &request.namespace, self.limit);
        let mut stored = Instant::now();
        let decide = || {
            self.people.decide(request, verdict);
            stored = Instant::now();
            then();
        };
        let observe = || observe::access_follows(self.client, events, &request.binding_prefix(), &question, allowed);
        let (sent, end) = observe::during(decide, observe);
        Decided { since_sent: (end - sent).as_secs_f64(), since_stored: (end - stored).as_secs_f64() }
    }

    pub fn wait_phase(&self, request: &Request, phase: &str) {
        self.client
            .wait_status("AppRequest", &request.name, phase, |it| it["status"]["phase"] == phase && is_ready(it));
    }
}
