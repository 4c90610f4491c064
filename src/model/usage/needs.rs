//! The rights that a logged request needed. Its event shows only the first question to the authorizer.

use super::{
    log::{Creation, Decision, Impersonation, LoggedRequest, LoggedUser},
    why::Why,
};
use crate::{
    api::Text,
    model::rbac::{AUTHENTICATED, Request, RuleTarget, SERVICE_ACCOUNTS},
};

const AUTHENTICATION_GROUP: &str = "authentication.k8s.io";
const STREAMS: [&str; 3] = ["pods/exec", "pods/attach", "pods/portforward"];

pub struct Need {
    /// Whether the impersonator needed it, and not the user.
    pub is_impersonators: bool,
    pub request: Request,
    /// Whether the request stands for many names that were not kept.
    pub has_many_names: bool,
    /// `None` if the right was spent. Else why it may be needed all the same.
    pub doubt: Option<Why>,
}

/// The request itself comes first.
pub fn needs(logged: &LoggedRequest, enforces_owner_references: bool) -> Vec<Need> {
    let LoggedRequest { sender, action, request, has_many_names, .. } = logged;
    let mut needs = Vec::new();
    let mut add = |verb: &str, subresource: &str, doubt| {
        let mut request = Request { verb: verb.into(), ..request.clone() };
        if let (RuleTarget::Resource { resource, .. }, false) = (&mut request.target, subresource.is_empty()) {
            *resource = format!("{}/{subresource}", resource.split('/').next().unwrap_or_default()).into();
        }
        needs.push(Need { is_impersonators: false, request, has_many_names: *has_many_names, doubt });
    };
    let resource = match &request.target {
        // The server answers these with an error, whatever RBAC says.
        RuleTarget::Resource { resource, .. } if resource.is_empty() || request.verb.is_empty() => return Vec::new(),
        RuleTarget::Resource { resource, .. } => &**resource,
        RuleTarget::Url(_) => "",
    };
    match action.decision {
        Decision::MissingWith403 => {}
        Decision::Forbidden => add(&request.verb, "", Some(Why::WasRefused)),
        Decision::Reviewed => add(&request.verb, "", Some(Why::Reviewed)),
        Decision::Allowed | Decision::AllowedByOther | Decision::Missing => {
            add(&request.verb, "", None);
            match (&*request.verb, action.creation) {
                ("watch", _) => add("list", "", Some(Why::ListBesideWatch)),
                // From Kubernetes 1.35, a WebSocket needs both.
                ("get", _) if STREAMS.contains(&resource) => add("create", "", None),
                ("create", _) if STREAMS.contains(&resource) => add("get", "", Some(Why::OtherProtocol)),
                (_, Creation::Happened) => add("create", "", None),
                (_, Creation::IfAbsent) => add("create", "", Some(Why::CreateBesideApply)),
                _ => {}
            }
            if matches!(&*request.verb, "update" | "patch") {
                if resource == "resourceclaims/status" {
                    add(&request.verb, "binding", Some(Why::CheckedDuringWrite));
                    for nodes in ["associated-node", "arbitrary-node"] {
                        add(&format!("{nodes}:{}", request.verb), "driver", Some(Why::CheckedDuringWrite));
                    }
                } else if (enforces_owner_references || action.sets_owners) && !resource.is_empty() {
                    add("delete", "", Some(Why::CheckedDuringWrite));
                }
            }
        }
    }
    if let Some(impersonation) = &sender.impersonation {
        let need = |request, has_many_names| Need { is_impersonators: true, request, has_many_names, doubt: None };
        needs.extend(to_become(&sender.user, impersonation).into_iter().map(|request| need(request, false)));
        if let Some(mode) = impersonation.constraint.as_ref().and_then(|verb| verb.strip_prefix("impersonate:")) {
            let verb = format!("impersonate-on:{mode}:{}", request.verb).into();
            needs.push(need(Request { verb, ..request.clone() }, *has_many_names));
        }
    }
    needs
}

/// What the impersonator was asked about, but for the groups that the server adds without asking.
fn to_become(user: &LoggedUser, Impersonation { uid, extra, constraint, .. }: &Impersonation) -> Vec<Request> {
    let verb = constraint.clone().unwrap_or_else(|| "impersonate".into());
    let ask = |group: &str, resource: &str, name: &str| Request {
        verb: verb.clone(),
        target: RuleTarget::Resource { group: group.into(), resource: resource.into(), name: Some(name.into()) },
        namespace: None,
    };
    let (group, identity) = (if constraint.is_some() { AUTHENTICATION_GROUP } else { "" }, user.identity());
    let node = user.username.strip_prefix("system:node:").filter(|_| constraint.is_some());
    let mut requests = vec![match (node, &identity.namespace) {
        (Some(_), _) if &*verb == "impersonate:associated-node" => ask(group, "nodes", "*"),
        (Some(node), _) => ask(group, "nodes", node),
        (None, Some(_)) => {
            Request { namespace: identity.namespace.clone(), ..ask(group, "serviceaccounts", &identity.name) }
        }
        (None, None) => ask(group, "users", &identity.name),
    }];
    let is_for_everyone = |name: &&Text| [AUTHENTICATED, "system:unauthenticated"].contains(&&***name);
    let groups: Vec<_> = user.groups.iter().filter(|name| !is_for_everyone(name)).map(|name| &**name).collect();
    let are_the_accounts_own =
        identity.namespace.is_some_and(|it| groups == [SERVICE_ACCOUNTS, &format!("{SERVICE_ACCOUNTS}:{it}")]);
    if node.is_none() && !are_the_accounts_own {
        requests.extend(groups.iter().map(|name| ask(group, "groups", name)));
    }
    requests.extend(uid.iter().map(|uid| ask(AUTHENTICATION_GROUP, "uids", uid)));
    requests.extend(extra.iter().map(|(key, value)| ask(AUTHENTICATION_GROUP, &format!("userextras/{key}"), value)));
    requests
}
