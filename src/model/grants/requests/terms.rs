//! Whether a request is within its entitlement.

use std::mem::take;

use super::{
    judge::Judge,
    standing::Side,
    state::{Cause, Ground, RequestState},
};
use crate::{
    api::{AppEntitlementSpec, AppRequestSpec, Reason, Text},
    model::{
        grants::entitlement::Party,
        inputs::{Inputs, Policy, Resource},
    },
};

/// Letters that are drawn as nothing.
const FILLERS: [char; 4] = ['\u{115f}', '\u{1160}', '\u{3164}', '\u{ffa0}'];

pub struct Terms<'a> {
    pub judge: &'a Judge<'a>,
    pub request: &'a Resource,
    pub spec: &'a AppRequestSpec,
    pub entitlement: &'a AppEntitlementSpec,
}

impl Terms<'_> {
    pub fn check(&self, state: &mut RequestState) -> Result<(), Cause> {
        let inputs = self.judge.inputs;
        state.grounds.extend(self.entitlement.scope.as_ref().map(|scope| Ground::Scope(scope.0.clone())));
        if inputs.are_requests_on() && !inputs.was_checked(Policy::Requests, self.request) {
            let message = "the admission policy for requests was not in force when it was made, so it may be forged";
            return Err((Reason::TooOld, format!("{message}; ask again")));
        }
        self.check_author(state)?;
        self.check_extent(state).map_err(|cause| (Reason::BeyondEntitlement, cause))
    }

    fn check_author(&self, state: &mut RequestState) -> Result<(), Cause> {
        let Self { judge, request, spec, entitlement } = *self;
        let history = &mut state.past.history;
        let before = take(&mut history.requester_marks);
        let mut requesters = Side::new(judge, Party::Requesters, (&spec.entitlement.0, entitlement), &before);
        let is_listed = requesters.lists(request, &spec.author, spec.group.as_ref(), !history.is_admitted);
        let (Side { marks, left, .. }, name) = (requesters, &spec.entitlement);
        let has_shrunk = !left.is_empty();
        history.requester_marks = marks.into_iter().chain(left).chain(before).collect();
        if !is_listed || !judge.may_act(&spec.author, &entitlement.requesters) {
            let message = match &spec.group {
                _ if has_shrunk => {
                    format!("the requesters of AppEntitlement {name} may no longer include {}; ask again", spec.author)
                }
                Some(group) => {
                    format!("the requesters of AppEntitlement {name} name neither {} nor Group {group}", spec.author)
                }
                None => format!("the requesters of AppEntitlement {name} do not name {}", spec.author),
            };
            return Err((Reason::NotARequester, message));
        }
        let mut reason = spec.reason.iter().flat_map(|reason| reason.chars());
        if entitlement.approvals() == 0
            && !history.is_admitted
            && !reason.any(|it| it.is_alphanumeric() && !FILLERS.contains(&it))
        {
            return Err((
                Reason::NoReasonGiven,
                "a request that needs no approval must give a reason; ask again".into(),
            ));
        }
        Ok(())
    }

    fn check_extent(&self, state: &RequestState) -> Result<(), String> {
        let Self { judge, spec, entitlement, .. } = *self;
        let (Inputs { settings, namespaces, .. }, name) = (judge.inputs, &spec.entitlement);
        let scope = entitlement.scope.as_ref().and_then(|scope| judge.scopes.get(scope));
        let is_outside = |wanted: &&Text| match namespaces.get(wanted) {
            // One that goes later takes nothing away in the others.
            None => !state.past.history.is_admitted,
            Some(namespace) => {
                !(entitlement.cluster_wide
                    || entitlement.namespaces.as_ref().is_some_and(|set| namespace.is_in(set))
                    || scope.is_some_and(|scope| scope.namespaces.contains(*wanted)))
            }
        };
        Err(if !settings.is_among(entitlement.clusters.as_ref()) {
            format!("AppEntitlement {name} is not for this cluster: {}", settings.other_cluster())
        } else if spec.role_ref != entitlement.role_ref {
            format!("AppEntitlement {name} is for {}, not for {}", entitlement.role_ref, spec.role_ref)
        } else if spec.duration > entitlement.max_duration {
            format!("AppEntitlement {name} allows at most {}, not {}", entitlement.max_duration, spec.duration)
        } else if spec.cluster_wide && !entitlement.cluster_wide {
            format!("AppEntitlement {name} is not cluster-wide; name namespaces")
        } else if let Some(outside) = state.namespaces(spec).find(is_outside) {
            // The same words for one that does not exist, since requesters need not be able to list namespaces.
            format!("namespace {outside} is outside AppEntitlement {name}, or does not exist")
        } else if !spec.cluster_wide && state.namespaces(spec).next().is_none() {
            "all of its namespaces have been deleted".into()
        } else {
            return Ok(());
        })
    }
}
