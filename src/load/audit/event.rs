//! The fields of an `audit.k8s.io` Event that matter, borrowed from its text.

use std::{borrow::Cow, collections::BTreeMap, ops::Deref};

use serde::Deserialize;
use serde_json::value::RawValue;

use crate::{
    api::Text,
    model::{
        rbac::{AUTHENTICATED, Request, RuleTarget},
        usage::log::{Action, Creation, Decision, Event, Impersonation, LoggedUser, Sender, Stage, question},
    },
};

/// Serde borrows a `Cow` only if it is a field itself, and not inside an `Option` or a list.
#[derive(Default, Deserialize)]
pub struct Str<'a>(#[serde(borrow)] Cow<'a, str>);

impl Deref for Str<'_> {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

#[derive(Default, Deserialize)]
#[serde(default, bound(deserialize = "'de: 'a"))]
pub struct User<'a> {
    username: Option<Str<'a>>,
    groups: Option<Vec<Str<'a>>>,
    uid: Option<Str<'a>>,
    extra: Option<&'a RawValue>,
}

impl User<'_> {
    fn logged(&self) -> Option<LoggedUser> {
        let username = self.username.as_deref().filter(|name| !name.is_empty())?.into();
        Some(LoggedUser { username, groups: in_order(self.groups.iter().flatten().map(|it| &**it)), allowed_as: None })
    }

    fn extra(&self) -> Vec<(Text, Text)> {
        let extra: Option<BTreeMap<Text, Vec<Text>>> = self.extra.and_then(|it| serde_json::from_str(it.get()).ok());
        let pairs =
            extra.into_iter().flatten().flat_map(|(key, values)| values.into_iter().map(move |it| (key.clone(), it)));
        pairs.collect()
    }
}

fn in_order<'g>(groups: impl Iterator<Item = &'g str>) -> Vec<Text> {
    let mut groups: Vec<_> = groups.map(Text::from).collect();
    groups.sort_unstable();
    groups.dedup();
    groups
}

#[derive(Default, Deserialize)]
#[serde(default, bound(deserialize = "'de: 'a"))]
pub struct ObjectRef<'a> {
    name: Option<Str<'a>>,
}

#[derive(Default, Deserialize)]
#[serde(default, bound(deserialize = "'de: 'a"))]
pub struct Status<'a> {
    code: Option<&'a RawValue>,
    message: Option<&'a RawValue>,
}

impl Status<'_> {
    /// A forwarder may have made it a string, or a float.
    fn code(&self) -> Option<u16> {
        self.code?.get().trim_matches('"').trim_end_matches(".0").parse().ok()
    }

    fn is_closed_early(&self) -> bool {
        self.message.is_some_and(|message| message.get() == r#""Connection closed early""#)
    }
}

/// Some forwarders replace the dots in keys.
#[derive(Default, Deserialize)]
#[serde(default, bound(deserialize = "'de: 'a"))]
pub struct Annotations<'a> {
    #[serde(
        rename = "authorization.k8s.io/decision",
        alias = "authorization_k8s_io/decision",
        alias = "authorization_k8s_io_decision"
    )]
    pub decision: Option<Str<'a>>,
    #[serde(
        rename = "authorization.k8s.io/reason",
        alias = "authorization_k8s_io/reason",
        alias = "authorization_k8s_io_reason"
    )]
    pub reason: Option<Str<'a>>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct AuthenticationMetadata {
    impersonation_constraint: Option<Text>,
}

/// An Event, or a webhook's EventList.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase", bound(deserialize = "'de: 'a"))]
pub struct AuditEvent<'a> {
    pub stage: Option<Str<'a>>,
    #[serde(rename = "requestURI")]
    pub request_uri: Option<Str<'a>>,
    pub verb: Option<Str<'a>>,
    pub user: Option<User<'a>>,
    pub impersonated_user: Option<User<'a>>,
    pub authentication_metadata: Option<AuthenticationMetadata>,
    pub object_ref: Option<ObjectRef<'a>>,
    pub response_status: Option<Status<'a>>,
    pub request_object: Option<&'a RawValue>,
    pub annotations: Option<Annotations<'a>>,
    pub request_received_timestamp: Option<Str<'a>>,
    pub stage_timestamp: Option<Str<'a>>,
    pub items: Option<Vec<AuditEvent<'a>>>,
}

impl AuditEvent<'_> {
    /// False, and nothing is added, if this is no event and no list of them.
    pub fn add_to(&self, events: &mut Vec<Event>) -> bool {
        let found = match &self.items {
            Some(items) if self.request_uri.is_none() && !items.is_empty() => items.iter().map(Self::read).collect(),
            _ => return self.read().map(|event| events.push(event)).is_some(),
        };
        Option::map(found, |found: Vec<_>| events.extend(found)).is_some()
    }

    pub fn read(&self) -> Option<Event> {
        let (uri, verb, user) = (self.request_uri.as_deref()?, self.verb.as_deref()?, self.user.as_ref()?);
        let times = [&self.stage_timestamp, &self.request_received_timestamp];
        let time = times.into_iter().find_map(|time| time.as_deref()?.parse().ok());
        let stage = match self.stage.as_deref() {
            Some("RequestReceived") => Stage::Received,
            Some("ResponseStarted") => Stage::Started,
            _ => Stage::Complete,
        };
        let Some(caller) = Some(user).filter(|_| stage != Stage::Received).and_then(User::logged) else {
            return Some(Event::without_request(time, stage));
        };
        let sender = match self.impersonated_user.as_ref().and_then(|target| Some((target, target.logged()?))) {
            None => Sender { user: caller, impersonation: None },
            Some((target, user)) => {
                let constraint =
                    self.authentication_metadata.as_ref().and_then(|it| it.impersonation_constraint.clone());
                let uid = target.uid.as_deref().filter(|uid| !uid.is_empty()).map(Text::from);
                let impersonation = Impersonation { by: caller, uid, extra: target.extra(), constraint };
                Sender { user, impersonation: Some(impersonation.into()) }
            }
        };
        let (path, query) = uri.split_once('?').unwrap_or((uri, ""));
        let request = question(verb, path, self.object_ref.as_ref().and_then(|it| it.name.as_deref()));
        let code = self.response_status.as_ref().and_then(Status::code);
        let annotations = self.annotations.as_ref();
        let (decision, reason) =
            (annotations.and_then(|it| it.decision.as_deref()), annotations.and_then(|it| it.reason.as_deref()));
        let action = Action {
            creation: Creation::of(&request, Some(query), code),
            decision: Decision::of(decision, reason, code),
            sets_owners: sets_owners(&request, self.request_object),
            request,
        };
        let received = self.request_received_timestamp.as_deref().filter(|_| action.is_long_running());
        let long_running_since = received.and_then(|time| time.parse().ok());
        Some(Event {
            time,
            stage,
            long_running_since,
            is_closed_early: self.response_status.as_ref().is_some_and(Status::is_closed_early),
            review: review(&action, self.request_object),
            request: Some((sender, action)),
        })
    }
}

pub fn sets_owners(request: &Request, body: Option<&RawValue>) -> bool {
    matches!(&*request.verb, "update" | "patch") && body.is_some_and(|body| body.get().contains("ownerReferences"))
}

#[derive(Deserialize)]
struct Review {
    spec: ReviewSpec,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct ReviewSpec {
    user: Text,
    #[serde(alias = "group")]
    groups: Vec<Text>,
    resource_attributes: Option<Attributes>,
    non_resource_attributes: Option<Attributes>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Attributes {
    verb: Text,
    group: Text,
    resource: Text,
    subresource: Text,
    name: Text,
    namespace: Text,
    path: Text,
}

/// What `body` asks, if `action` sends a review about someone else.
pub fn review(action: &Action, body: Option<&RawValue>) -> Option<(Sender, Action)> {
    let spec = serde_json::from_str::<Review>(body.filter(|_| action.sends_a_review())?.get()).ok()?.spec;
    let request = match (spec.resource_attributes, spec.non_resource_attributes) {
        (Some(Attributes { verb, group, resource, subresource, name, namespace, .. }), _) => {
            let resource = if subresource.is_empty() { resource } else { format!("{resource}/{subresource}").into() };
            let [name, namespace] = [name, namespace].map(|text| Some(text).filter(|text| !text.is_empty()));
            Request { verb, target: RuleTarget::Resource { group, resource, name }, namespace }
        }
        (None, url) => url.map(|it| Request { verb: it.verb, target: RuleTarget::Url(it.path), namespace: None })?,
    };
    // A review names every group, so none at all does not mean that they are not known.
    let groups = in_order(spec.groups.iter().map(|it| &**it).chain(spec.groups.is_empty().then_some(AUTHENTICATED)));
    let sender = Sender { user: LoggedUser { username: spec.user, groups, allowed_as: None }, impersonation: None };
    Some((sender, Action { request, decision: Decision::Reviewed, creation: Creation::Never, sets_owners: false }))
}
