//! The two exports that are no Events: rows of the AKSAudit tables, and GKE's entries in Cloud Logging.

use std::borrow::Cow;

use serde::{Deserialize, de::DeserializeOwned};
use serde_json::value::RawValue;

use super::event::{Annotations, AuditEvent, Str, review, sets_owners};
use crate::{
    api::Text,
    model::{
        rbac::{Request, RuleTarget, Subject, SubjectKind},
        usage::log::{Action, Creation, Decision, Event, Impersonation, LoggedUser, Sender, Stage, question},
    },
};

/// Whom RBAC's reason names: `... to User "ann"`, or `... to ServiceAccount "NAME/NAMESPACE"`.
fn allowed_subject(reason: Option<&str>) -> Option<Subject> {
    let (_, subject) = reason?.strip_prefix("RBAC: allowed by ")?.rsplit_once("\" to ")?;
    let (kind, quoted) = subject.split_once(' ')?;
    let name: Text = serde_json::from_str(quoted).ok()?;
    match kind {
        "User" => Some(Subject::user(name).identity()),
        "Group" => Some(Subject::group(name)),
        _ => name.split_once('/').map(|(name, namespace)| Subject::service_account(namespace.into(), name.into())),
    }
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "PascalCase", bound(deserialize = "'de: 'a"))]
struct AksRow<'a> {
    stage: Option<Str<'a>>,
    request_uri: Option<Str<'a>>,
    verb: Option<Str<'a>>,
    user: Option<&'a RawValue>,
    object_ref: Option<&'a RawValue>,
    response_status: Option<&'a RawValue>,
    annotations: Option<&'a RawValue>,
    request_object: Option<&'a RawValue>,
    request_received_time: Option<Str<'a>>,
    stage_received_time: Option<Str<'a>>,
}

/// A column's JSON, which an export may have put in a string.
fn column(value: Option<&RawValue>) -> Cow<'_, str> {
    let text = value.map_or("", RawValue::get);
    serde_json::from_str::<String>(text).map_or(text.into(), Cow::from)
}

pub fn aks_row(text: &str) -> Option<Event> {
    let row: AksRow = serde_json::from_str(text).ok()?;
    let [user, object_ref, status, annotations, body] =
        [row.user, row.object_ref, row.response_status, row.annotations, row.request_object].map(column);
    let event = AuditEvent {
        stage: row.stage,
        request_uri: row.request_uri,
        verb: row.verb,
        user: serde_json::from_str(&user).ok(),
        object_ref: serde_json::from_str(&object_ref).ok(),
        response_status: serde_json::from_str(&status).ok(),
        annotations: serde_json::from_str(&annotations).ok(),
        request_object: serde_json::from_str(&body).ok(),
        request_received_timestamp: row.request_received_time,
        stage_timestamp: row.stage_received_time,
        ..AuditEvent::default()
    };
    let (named, mut event) =
        (allowed_subject(event.annotations.as_ref().and_then(|it| it.reason.as_deref())), event.read()?);
    // The table has no column for an impersonated user, but the reason gives them away.
    if let Some(((sender, _), named)) = event.request.as_mut().zip(named)
        && !sender.user.info().identities.contains(&named)
    {
        *sender = match named.kind {
            SubjectKind::Group => {
                Sender { user: LoggedUser { groups: vec![named.name], ..LoggedUser::default() }, impersonation: None }
            }
            _ => impersonating(sender.user.clone(), named.username()),
        };
    }
    Some(event)
}

fn impersonating(by: LoggedUser, username: Text) -> Sender {
    let impersonation = Impersonation { by, uid: None, extra: Vec::new(), constraint: None };
    Sender { user: LoggedUser { username, ..LoggedUser::default() }, impersonation: Some(impersonation.into()) }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", bound(deserialize = "'de: 'a"))]
struct GkeEntry<'a> {
    proto_payload: GkePayload<'a>,
    #[serde(default)]
    labels: Annotations<'a>,
    #[serde(default)]
    operation: GkeOperation,
    timestamp: Option<Str<'a>>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase", bound(deserialize = "'de: 'a"))]
struct GkePayload<'a> {
    method_name: Str<'a>,
    resource_name: Str<'a>,
    authentication_info: GkeUser,
    authorization_info: Vec<GkeAuthorization>,
    request: Option<&'a RawValue>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct GkeUser {
    principal_email: Text,
    authority_selector: Text,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct GkeAuthorization {
    granted: bool,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct GkeOperation {
    first: bool,
    last: bool,
}

fn decoded<T: DeserializeOwned>(text: &str) -> Option<T> {
    serde_json::from_str(text).ok()
}

/// Cloud Logging holds the entries of Google's own services too.
pub fn is_of_kubernetes(payload: &str) -> bool {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Service {
        service_name: String,
    }
    decoded(payload).is_some_and(|it: Service| it.service_name == "k8s.io")
}

pub fn gke_entry(text: &str) -> Option<Event> {
    let GkeEntry { proto_payload: payload, labels, operation, timestamp } = serde_json::from_str(text).ok()?;
    let time = timestamp.and_then(|time| time.parse().ok());
    let stage = if operation.first && !operation.last { Stage::Started } else { Stage::Complete };
    let GkeUser { principal_email, authority_selector } = payload.authentication_info;
    if principal_email.is_empty() {
        return Some(Event::without_request(time, stage));
    }
    let caller = LoggedUser { username: principal_email, ..LoggedUser::default() };
    let mut sender = match authority_selector.is_empty() {
        true => Sender { user: caller, impersonation: None },
        false => impersonating(caller, authority_selector),
    };
    sender.user.allowed_as = allowed_subject(labels.reason.as_deref());

    let request = gke_request(&payload.method_name, &payload.resource_name)?;
    let granted = payload.authorization_info.first().map(|it| if it.granted { "allow" } else { "forbid" });
    let decision = Decision::of(labels.decision.as_deref().or(granted), labels.reason.as_deref(), None);
    let action = Action {
        creation: Creation::of(&request, None, None),
        sets_owners: sets_owners(&request, payload.request),
        decision,
        request,
    };
    Some(Event {
        time,
        stage,
        long_running_since: None,
        is_closed_early: false,
        review: review(&action, payload.request),
        request: Some((sender, action)),
    })
}

/// The method has its group reversed, so only the verb is read from it.
fn gke_request(method: &str, resource_name: &str) -> Option<Request> {
    let (kind, verb) = method.rsplit_once('.')?;
    let path = match resource_name.strip_prefix("core/") {
        _ if kind == "io.k8s" => format!("/{}", resource_name.trim_start_matches('/')),
        Some(rest) => format!("/api/{rest}"),
        None => format!("/apis/{resource_name}"),
    };
    let mut request = question(verb, &path, None);
    // The name of what was created is appended, though the authorizer did not see it.
    if let RuleTarget::Resource { resource, name, .. } = &mut request.target
        && verb == "create"
        && !resource.contains('/')
    {
        *name = None;
        request.namespace.take_if(|_| &**resource == "namespaces");
    }
    Some(request)
}
