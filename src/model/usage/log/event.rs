//! One audit event: who asked, what the authorizer was asked, and what it said.

use jiff::Timestamp;
use percent_encoding::percent_decode_str;
use serde::{Deserialize, Serialize};

use crate::{
    api::Text,
    model::rbac::{RBAC_GROUP, Request, RuleTarget, Subject, UserInfo},
};

/// No group, resource or namespace has a longer name. A client can put any text in their place.
const LONGEST_WORD: usize = 253;
/// Besides RBAC's kinds, these are created by a PUT that finds no object.
const CREATED_BY_PUT: [&str; 7] =
    ["leases", "leasecandidates", "services", "endpoints", "events", "limitranges", "runtimeclasses"];

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct LoggedUser {
    pub username: Text,
    /// Empty if the log does not say. Everyone is in some group.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub groups: Vec<Text>,
    /// Whom the authorizer's reason names, from an export that loses groups or impersonation.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub allowed_as: Option<Subject>,
}

impl LoggedUser {
    pub fn identity(&self) -> Subject {
        Subject::user(self.username.clone()).identity()
    }

    /// Who they are known to be.
    pub fn info(&self) -> UserInfo {
        let identities = [self.identity()].into_iter().chain(self.groups.iter().cloned().map(Subject::group));
        let mut info = match self.groups.is_empty() {
            true => UserInfo::new(&self.identity(), &[]),
            false => UserInfo { identities: identities.collect() },
        };
        let named = self.allowed_as.clone().filter(|subject| !info.identities.contains(subject));
        info.identities.extend(named);
        info
    }

    pub fn may_be_in_any_group(&self) -> bool {
        self.groups.is_empty() && self.identity().namespace.is_none()
    }

    /// The API server does not ask RBAC about them.
    pub fn is_master(&self) -> bool {
        self.groups.iter().any(|group| &**group == "system:masters")
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct Impersonation {
    pub by: LoggedUser,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub uid: Option<Text>,
    /// Keys and values.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub extra: Vec<(Text, Text)>,
    /// The verb of a constrained impersonation, such as `impersonate:user-info`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub constraint: Option<Text>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sender {
    /// Whom the decision is about.
    pub user: LoggedUser,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub impersonation: Option<Box<Impersonation>>,
}

impl Sender {
    /// The user, and then whoever signed in: the same again, unless they impersonate.
    pub fn askers(&self) -> [&LoggedUser; 2] {
        [&self.user, self.impersonation.as_ref().map_or(&self.user, |it| &it.by)]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Decision {
    /// By RBAC, for all that the log says.
    Allowed,
    /// By the Node authorizer, a webhook or a cloud's own.
    AllowedByOther,
    Forbidden,
    /// The event has none, as when the request was throttled.
    Missing,
    /// The event has none, and the status 403: most often a refused impersonation.
    MissingWith403,
    /// No request of theirs. Another server sent a SubjectAccessReview about them.
    Reviewed,
}

impl Decision {
    /// From the annotations `authorization.k8s.io/decision` and `reason`, and the status code.
    pub fn of(decision: Option<&str>, reason: Option<&str>, code: Option<u16>) -> Self {
        // EKS imitates RBAC's sentence after a prefix of its own.
        let is_rbac = |reason: &str| reason.starts_with("RBAC:") || reason.starts_with("rbac:");
        match decision {
            Some("allow") if reason.is_none_or(is_rbac) => Self::Allowed,
            Some("allow") => Self::AllowedByOther,
            Some("forbid") => Self::Forbidden,
            _ if code == Some(403) => Self::MissingWith403,
            _ => Self::Missing,
        }
    }

    /// Whether it is about a request of theirs that was not refused.
    pub fn went_ahead(self) -> bool {
        matches!(self, Self::Allowed | Self::AllowedByOther | Self::Missing)
    }

    pub fn is_refusal(self) -> bool {
        matches!(self, Self::Forbidden | Self::MissingWith403)
    }
}

/// Whether a `patch` or an `update` is also authorized as a `create`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Creation {
    #[default]
    Never,
    IfAbsent,
    Happened,
}

impl Creation {
    /// `query` is `None` if the log leaves it out.
    pub fn of(request: &Request, query: Option<&str>, code: Option<u16>) -> Self {
        let RuleTarget::Resource { group, resource, .. } = &request.target else { return Self::Never };
        // The log has no content type, but an apply must name its manager. So do `kubectl label` and its like.
        let may_be_apply = |query: &str| {
            let manager = query.split('&').find_map(|pair| pair.strip_prefix("fieldManager="));
            manager.is_some_and(|name| !name.starts_with("kubectl-") || name.contains("appl"))
        };
        match &*request.verb {
            _ if resource.contains('/') => Self::Never,
            "patch" | "update" if code == Some(201) => Self::Happened,
            "patch" if query.is_none_or(may_be_apply) => Self::IfAbsent,
            "update" if &**group == RBAC_GROUP || CREATED_BY_PUT.contains(&&**resource) => Self::IfAbsent,
            _ => Self::Never,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Action {
    pub request: Request,
    pub decision: Decision,
    pub creation: Creation,
    /// Whether the body of an update is logged, and has `ownerReferences`.
    pub sets_owners: bool,
}

impl Action {
    pub fn is_long_running(&self) -> bool {
        const STREAMS: [&str; 5] = ["/exec", "/attach", "/portforward", "/log", "/proxy"];
        match &self.request.target {
            RuleTarget::Url(url) => url.starts_with("/debug/pprof/"),
            RuleTarget::Resource { resource, .. } => {
                matches!(&*self.request.verb, "watch" | "proxy") || STREAMS.iter().any(|end| resource.ends_with(end))
            }
        }
    }

    /// Whether it asks the API server about someone else's rights.
    pub fn sends_a_review(&self) -> bool {
        self.decision.went_ahead()
            && matches!(&self.request.target, RuleTarget::Resource { group, resource, .. }
                if &**group == "authorization.k8s.io" && ["subjectaccessreviews", "localsubjectaccessreviews"].contains(&&**resource))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// Written before impersonation and authorization, so it proves nothing.
    Received,
    /// The first of the two events of a long-running request, such as a watch.
    Started,
    Complete,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Event {
    pub time: Option<Timestamp>,
    pub stage: Stage,
    /// For a request that may have two events, when it was received.
    pub long_running_since: Option<Timestamp>,
    /// Nothing had been answered when the API server logged the end, so it made up a start just before.
    pub is_closed_early: bool,
    /// `None` if no one was authenticated, and at the stage `Received`.
    pub request: Option<(Sender, Action)>,
    /// What a SubjectAccessReview asks, if the event has its body.
    pub review: Option<(Sender, Action)>,
}

impl Event {
    pub fn without_request(time: Option<Timestamp>, stage: Stage) -> Self {
        Self { time, stage, long_running_since: None, is_closed_early: false, request: None, review: None }
    }
}

/// What the authorizer was asked. An event's `objectRef` will not do, since the request's body is mixed into it.
/// `selected_name` is its name all the same: the server's reading of a list's field selector.
pub fn question(verb: &str, encoded_path: &str, selected_name: Option<&str>) -> Request {
    let word = |text: &str| Text::from(&text[..text.floor_char_boundary(LONGEST_WORD)]);
    let path = percent_decode_str(encoded_path).decode_utf8_lossy();
    let segments: Vec<_> = path.trim_matches('/').split('/').take(9).collect();
    let (group, mut rest) = match segments[..] {
        ["api", _, _, ..] => ("", &segments[2..]),
        ["apis", group, _, _, ..] => (group, &segments[3..]),
        _ => return Request { verb: word(verb), target: RuleTarget::Url((*path).into()), namespace: None },
    };
    if let ["watch" | "proxy", _, ..] = rest {
        rest = &rest[1..];
    }
    let mut namespace = "";
    if let ["namespaces", name, more @ ..] = rest {
        namespace = name;
        if !matches!(more, [] | ["status" | "finalize", ..]) {
            rest = more;
        }
    }
    let resource = match rest {
        [resource, _, subresource, ..] if verb != "proxy" && !subresource.is_empty() => {
            word(&format!("{resource}/{subresource}"))
        }
        _ => word(rest.first().copied().unwrap_or_default()),
    };
    let name = rest.get(1).copied().filter(|name| !name.is_empty());
    let name = name.or(selected_name.filter(|name| !name.is_empty() && matches!(verb, "list" | "watch")));
    Request {
        verb: word(verb),
        target: RuleTarget::Resource { group: word(group), resource, name: name.map(Text::from) },
        namespace: (!namespace.is_empty()).then(|| word(namespace)),
    }
}
