//! Keeps one policy equal to the usernames or label keys in the plan. No write of RBAC waits for it.

use std::{collections::BTreeSet, time::Duration};

use http::Method;
use serde_json::{Value, json};
use tokio::time::Instant;

use super::{state::PolicyState, texts};
use crate::{
    api::Text,
    client::{ApiClient, CallError, JSON, METADATA_ONLY, Payload, WithMetadata, api_path, decode},
    model::{
        grants::may_be_refused,
        inputs::{Enforcement, Policy},
        planner::Plan,
        rbac::Subject,
    },
};

const ADMISSION: &str = "admissionregistration.k8s.io/v1";
/// The least time between two texts. A long list takes a while to write out, and the API server to compile.
const SPACING: Duration = Duration::from_millis(200);
/// Of the second before a write that has failed, or that the watch has not shown, is sent again.
const MOST_DOUBLINGS: u32 = 4;

pub struct Feed {
    policy: Policy,
    /// What the text was made from. `None` before the first.
    source: Option<Source>,
    made_at: Option<Instant>,
    items: BTreeSet<Text>,
    spec: Value,
    pub mark: String,
    /// Whether the stored policy has this text, and whether it is bound.
    is_stored: bool,
    is_bound: bool,
    exists: bool,
    writing: Writing,
    tries: u32,
    pub failure: Option<CallError>,
    enforcement: Enforcement,
    is_changed: bool,
}

#[derive(PartialEq)]
enum Source {
    Offboarding(u64),
    Keys(Vec<Text>),
    Nothing,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Writing {
    Idle,
    InFlight,
    PausedUntil(Instant),
}

pub struct PolicyWrite {
    name: String,
    spec: Option<Value>,
    exists: bool,
    with_binding: bool,
}

impl Feed {
    pub fn new(policy: Policy) -> Self {
        Self {
            policy,
            source: None,
            made_at: None,
            items: BTreeSet::new(),
            spec: Value::Null,
            mark: String::new(),
            is_stored: false,
            is_bound: false,
            exists: false,
            writing: Writing::Idle,
            tries: 0,
            failure: None,
            enforcement: Enforcement::default(),
            is_changed: true,
        }
    }

    fn source_in(&self, plan: &Plan) -> Source {
        match self.policy {
            Policy::Offboarded => Source::Offboarding(plan.offboarding.revision),
            Policy::Namespaces => Source::Keys(plan.label_keys.keys().cloned().collect()),
            _ => Source::Nothing,
        }
    }

    /// When the text is next made, if it is outdated.
    pub fn next_text(&self, plan: &Plan, now: Instant) -> Option<Instant> {
        (self.source != Some(self.source_in(plan))).then(|| self.made_at.map_or(now, |time| time + SPACING))
    }

    /// Returns whether the text has changed.
    pub fn follow(&mut self, plan: &Plan, now: Instant) -> bool {
        if self.next_text(plan, now).is_none_or(|time| time > now) {
            return false;
        }
        let wanted: BTreeSet<_> = match self.policy {
            Policy::Offboarded => {
                let refused = plan.offboarding.identities().filter(|identity| may_be_refused(identity, &plan.inputs));
                refused.map(Subject::username).collect()
            }
            Policy::Namespaces => plan.label_keys.keys().cloned().chain(plan.inputs.settings.system_labels()).collect(),
            _ => BTreeSet::new(),
        };
        let mut size = 0;
        let (items, left_out) = wanted.into_iter().partition(|item| {
            // Escaped twice: in CEL, and in the JSON around it.
            size += json!(json!(item).to_string()).to_string().len();
            size <= texts::room_in(self.policy)
        });
        let is_news = self.source.replace(self.source_in(plan)).is_none() || items != self.items;
        self.is_changed |= is_news || left_out != self.enforcement.left_out;
        (self.made_at, self.enforcement.left_out) = (Some(now), left_out);
        if is_news {
            (self.spec, self.mark) = texts::spec(self.policy, &self.policy.name(&plan.inputs.settings), &items);
            (self.items, self.tries) = (items, 0);
            if self.writing != Writing::InFlight && self.failure.is_none() {
                self.writing = Writing::Idle;
            }
        }
        is_news
    }

    /// Takes the policy as it is stored.
    pub fn compare(&mut self, stored: Option<&Value>, is_bound: bool) {
        self.is_changed |= is_bound != self.is_bound;
        (self.exists, self.is_bound) = (stored.is_some(), is_bound);
        self.is_stored = stored.is_some_and(|policy| policy["spec"] == self.spec);
        if self.is_stored && is_bound {
            self.is_changed |= self.failure.take().is_some();
        }
    }

    pub fn is_stored(&self) -> bool {
        self.is_stored
    }

    pub fn is_installed(&self) -> bool {
        self.is_stored && self.is_bound
    }

    pub fn is_in_use(&self, plan: &Plan) -> bool {
        match self.policy {
            Policy::Namespaces => !plan.label_keys.is_empty(),
            _ => !self.items.is_empty(),
        }
    }

    /// Whether someone must mend the install. The operator makes the binding of the guard on our CRDs itself.
    pub fn is_stuck(&self, state: PolicyState) -> bool {
        !self.is_bound || self.failure.is_some() || (self.is_stored && state.has_lapsed())
    }

    /// What statuses are to go by, if that has changed.
    pub fn take_enforcement(&mut self, state: PolicyState) -> Option<Enforcement> {
        self.source.as_ref()?;
        let (is_stuck, is_proven) = (self.is_stuck(state), self.is_stored && state.is_in_force());
        let Enforcement { proven, .. } = &mut self.enforcement;
        // While a new text takes hold, the old one still does.
        if is_proven && self.is_changed {
            proven.clone_from(&self.items);
        } else if state.has_lapsed() && !proven.is_empty() {
            proven.clear();
        } else if is_stuck == self.enforcement.is_stuck && !self.is_changed {
            return None;
        }
        self.enforcement.is_stuck = is_stuck;
        self.is_changed = false;
        Some(self.enforcement.clone())
    }

    /// For a change of the policy's state.
    pub fn touch(&mut self) {
        self.is_changed = true;
    }

    /// A policy whose shipped binding is gone is left alone: deleting that is the way to turn it off.
    pub fn next_write(&self, is_wanted: bool, now: Instant) -> Option<Instant> {
        let owns_binding = self.policy == Policy::Crds;
        let is_due = self.source.is_some() && if self.is_bound { !self.is_stored } else { owns_binding && is_wanted };
        match self.writing {
            Writing::Idle if is_due => Some(now),
            Writing::PausedUntil(time) if is_due => Some(time),
            _ => None,
        }
    }

    pub fn start_write(&mut self, name: String) -> PolicyWrite {
        self.writing = Writing::InFlight;
        let spec = (!self.is_stored).then(|| self.spec.clone());
        PolicyWrite { name, spec, exists: self.exists, with_binding: !self.is_bound }
    }

    /// `mark` is that of the text that was sent.
    pub fn finish_write(&mut self, mark: &str, result: Result<(), CallError>, now: Instant) {
        let pause = Duration::from_secs(1 << self.tries.min(MOST_DOUBLINGS));
        self.writing =
            if mark != self.mark && result.is_ok() { Writing::Idle } else { Writing::PausedUntil(now + pause) };
        self.tries = if self.is_stored { 0 } else { self.tries.saturating_add(1) };
        self.failure = result.err().filter(CallError::is_refusal);
    }
}

impl PolicyWrite {
    /// A server-side apply creates an object by its name, so the operator needs no right to create any other policy.
    pub async fn perform(&self, api: &ApiClient) -> Result<(), CallError> {
        let path = |plural| api_path(ADMISSION, None, plural, Some(&self.name)) + "?fieldManager=rolewright";
        let apply = async |kind, plural, spec: &Value| {
            let metadata = json!({"name": self.name, "labels": {"app.kubernetes.io/name": "rolewright"}});
            let object = json!({"apiVersion": ADMISSION, "kind": kind, "metadata": metadata, "spec": spec});
            api.call(Method::PATCH, &(path(plural) + "&force=true"), JSON, Payload::Apply(&object)).await
        };
        let plural = "validatingadmissionpolicies";
        if let Some(spec) = &self.spec {
            // An apply would leave what others have added.
            let replace = json!([{"op": "replace", "path": "/spec", "value": spec}]);
            let answer = match self.exists {
                true => api.call(Method::PATCH, &path(plural), METADATA_ONLY, Payload::JsonPatch(&replace)).await,
                false => apply("ValidatingAdmissionPolicy", plural, spec).await,
            };
            decode::<WithMetadata>(&answer?)?.named(&self.name)?;
        }
        if self.with_binding {
            let spec = json!({"policyName": self.name, "validationActions": ["Deny"]});
            apply("ValidatingAdmissionPolicyBinding", "validatingadmissionpolicybindings", &spec).await?;
        }
        Ok(())
    }
}
