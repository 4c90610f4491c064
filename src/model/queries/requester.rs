//! Whom a question is about.

use std::collections::BTreeSet;

use crate::{
    api::{Kind, Text},
    model::{
        grants::{Dependency, why_inactive},
        inputs::Inputs,
        messages::{Finding, did_you_mean},
        planner::Plan,
        rbac::{Request, Subject, SubjectKind, UserInfo},
        status::why_writes_remain,
    },
};

pub struct Requester {
    pub subject: Subject,
    pub app_users: Vec<Text>,
    /// Without the groups that the API server adds.
    pub groups: Vec<Text>,
    pub user_info: UserInfo,
    /// Whether any AppUser, binding or ServiceAccount has this identity.
    pub is_known: bool,
    /// Why the name may not mean whom its author thinks.
    pub doubt: Option<String>,
}

fn with_kind(text: &str) -> Option<Subject> {
    let (kind, name) = text.split_once('/')?;
    match kind.to_lowercase().as_str() {
        "user" => Some(Subject::user(name.into())),
        "group" => Some(Subject::group(name.into())),
        "serviceaccount" | "sa" => {
            name.split_once('/').map(|(ns, name)| Subject::service_account(ns.into(), name.into()))
        }
        _ => None,
    }
}

impl Requester {
    pub fn find(text: &str, more_groups: &[Text], plan: &Plan) -> Self {
        let user_named = |name: &Text| plan.inputs.resources.named(Kind::AppUser, name);
        let as_login = Subject::user(text.into()).identity();
        let is_bound = |identity: &Subject| plan.inputs.live.bindings_of(identity).next().is_some();
        let has_user = |identity: &Subject| plan.users.reached_by(identity).next().is_some();

        let subject = user_named(&text.into()).and_then(|user| user.subject.clone()).or_else(|| with_kind(text));
        let subject = subject.map_or_else(|| as_login.clone(), |subject| subject.identity());
        let app_users = plan.users.named(&subject).cloned().collect();
        let listed = plan.users.groups_of(&subject, &plan.inputs.resources);
        let kept = plan.inputs.group_members.groups_of(&subject);
        let groups: Vec<_> =
            listed.iter().chain(kept).chain(more_groups).cloned().collect::<BTreeSet<_>>().into_iter().collect();

        let is_account = subject.account_key().is_some_and(|key| plan.inputs.live.get(&key).is_some());
        let is_awaited = plan.grants.dependents_of(&Dependency::Identity(subject.clone())).next().is_some()
            || plan.inputs.selector_bindings.contains_key(&subject)
            || plan
                .grants
                .with_namespace_subjects()
                .any(|(_, it)| it.outcomes.namespaces_naming(&subject).next().is_some());
        let is_known = has_user(&subject) || is_bound(&subject) || is_account || is_awaited || !groups.is_empty();
        let doubt = if !is_known {
            Some(format!("no AppUser and no binding names {subject}{}", suggestion(text, &subject, plan)))
        } else if subject != as_login && (is_bound(&as_login) || has_user(&as_login)) {
            Some(format!("{text:?} is taken as {subject}; for the user of that very name, write User/{text}"))
        } else {
            None
        };
        Self { user_info: UserInfo::new(&subject, &groups), subject, app_users, groups, is_known, doubt }
    }

    /// Why Rolewright's own grants leave them out, if they do.
    pub fn is_offboarded(&self, plan: &Plan) -> bool {
        plan.offboarding.includes(&self.subject.identity())
    }

    /// Whether admission refuses `request`, whatever RBAC says of it.
    pub fn is_refused(&self, plan: &Plan, request: &Request) -> bool {
        ["create", "update", "patch", "delete", "deletecollection"].contains(&&*request.verb)
            && self.is_offboarded(plan)
            && why_writes_remain(plan, &self.subject.identity()).is_none()
    }

    pub fn inactive_reasons(&self, inputs: &Inputs) -> Vec<Finding> {
        let users = self.app_users.iter().filter_map(|name| inputs.resources.named(Kind::AppUser, name));
        users.filter_map(|user| why_inactive(user, &inputs.settings, inputs.now)).collect()
    }
}

fn suggestion(text: &str, subject: &Subject, plan: &Plan) -> String {
    let identities = || plan.inputs.live.identities();
    if identities().any(|known| known.kind == SubjectKind::Group && *known.name == *text) {
        return format!("; for the group, write Group/{text}");
    }
    let users = plan.inputs.resources.of_kind(Kind::AppUser).map(|user| user.id.name.clone());
    let alike = identities().filter(|known| known.kind == subject.kind).map(Subject::username);
    did_you_mean(&subject.username(), users.filter(|_| subject.kind == SubjectKind::User).chain(alike))
}
