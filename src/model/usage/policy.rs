//! What an audit policy logs: a given one, or the one that a log suggests.

use std::collections::BTreeSet;

use serde::Deserialize;

use super::{
    log::{Decision, Summary},
    why::Why,
};
use crate::{
    api::{PolicyRule, Text},
    model::rbac::{Discovery, REQUEST_VERBS, RuleSet, RuleTarget, Subject, SubjectKind},
};

/// The API server's `--audit-policy-file`. Like the server, this passes over fields that it does not know.
#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct AuditPolicy {
    rules: Vec<AuditRule>,
    #[serde(default)]
    omit_stages: Vec<Text>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
enum Level {
    #[default]
    None,
    Metadata,
    Request,
    RequestResponse,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(rename_all = "camelCase", default)]
struct AuditRule {
    level: Level,
    users: Vec<Text>,
    user_groups: Vec<Text>,
    verbs: Vec<Text>,
    resources: Vec<GroupResources>,
    namespaces: Vec<Text>,
    #[serde(rename = "nonResourceURLs")]
    non_resource_urls: Vec<Text>,
    omit_stages: Vec<Text>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(rename_all = "camelCase", default)]
struct GroupResources {
    group: Text,
    resources: Vec<Text>,
    resource_names: Vec<Text>,
}

pub enum Who {
    /// Both must match. An empty list matches everyone.
    Listed {
        users: Vec<Text>,
        groups: Vec<Text>,
    },
    Those(fn(&Subject) -> bool),
}

/// A rule of a policy. The first that matches a request decides. URLs are left out, since they are never judged.
pub struct LogRule {
    pub who: Who,
    /// Empty for everywhere.
    pub namespaces: Vec<Text>,
    pub rights: RuleSet,
    /// `None` if these requests are logged.
    pub muted: Option<Why>,
}

const EVERYONE: Who = Who::Those(|_| true);
const WRITES: [&str; 5] = ["create", "update", "patch", "delete", "deletecollection"];

fn muted(why: Why, who: Who, targets: &[(&str, &str)], verbs: &[&str]) -> LogRule {
    let mut rights = RuleSet::default();
    targets.iter().for_each(|(group, resource)| rights.allow(group, resource, verbs));
    LogRule { who, namespaces: Vec::new(), rights, muted: Some(why) }
}

impl AuditPolicy {
    pub(super) fn log_rules(&self, served: &Discovery) -> Vec<LogRule> {
        let rules = self.rules.iter().map(|rule| {
            let omits_the_end = self.omit_stages.iter().chain(&rule.omit_stages).any(|it| &**it == "ResponseComplete");
            LogRule {
                who: Who::Listed { users: rule.users.clone(), groups: rule.user_groups.clone() },
                namespaces: rule.namespaces.clone(),
                rights: rule.rights(served),
                muted: (rule.level == Level::None || omits_the_end).then_some(Why::Policy),
            }
        });
        rules.chain([muted(Why::Policy, EVERYONE, &[("*", "*")], &REQUEST_VERBS)]).collect()
    }
}

impl AuditRule {
    fn rights(&self, served: &Discovery) -> RuleSet {
        // `*` is no wildcard among a policy's verbs.
        let verbs = REQUEST_VERBS.map(Text::from).into_iter();
        let verbs = verbs.filter(|verb| self.verbs.is_empty() || self.verbs.contains(verb));
        let mut rights = RuleSet::default();
        if self.resources.is_empty() && (self.non_resource_urls.is_empty() || !self.namespaces.is_empty()) {
            rights.add(RuleTarget::resource("*", "*"), verbs.clone());
        }
        for GroupResources { group, resources, resource_names } in &self.resources {
            if resources.is_empty() {
                rights.add(RuleTarget::resource(group, "*"), verbs.clone());
            }
            rights.add_rule(&PolicyRule {
                api_groups: vec![group.clone()],
                resources: resources.iter().flat_map(|pattern| spelt_out(group, pattern, served)).collect(),
                resource_names: resource_names.clone(),
                verbs: verbs.clone().collect(),
                ..PolicyRule::default()
            });
        }
        rights
    }
}

/// In a policy, `pods/*` is pods with all their subresources.
fn spelt_out(group: &str, pattern: &Text, served: &Discovery) -> BTreeSet<Text> {
    let Some(plural) = pattern.strip_suffix("/*").filter(|plural| *plural != "*") else {
        return [pattern.clone()].into();
    };
    let known = served.groups_of(group).filter_map(|group| served.get(group, plural));
    let subresources = known.flat_map(|it| &it.subresources).map(|sub| format!("{plural}/{sub}").into());
    subresources.chain([plural.into()]).collect()
}

/// What the policy behind `log` plainly leaves out, and what those of the clouds do.
pub(super) fn assumed_log_rules(log: &Summary) -> Vec<LogRule> {
    const ALL: &[(&str, &str)] = &[("*", "*")];
    const NOISY: [(&str, &[&str], &[&str]); 4] = [
        ("coordination.k8s.io", &["leases"], &REQUEST_VERBS),
        ("", &["endpoints"], &REQUEST_VERBS),
        ("authentication.k8s.io", &["tokenreviews", "selfsubjectreviews"], &["create"]),
        (
            "authorization.k8s.io",
            &[
                "subjectaccessreviews",
                "localsubjectaccessreviews",
                "selfsubjectaccessreviews",
                "selfsubjectrulesreviews",
            ],
            &["create"],
        ),
    ];
    const SENSITIVE: [(&str, &str); 2] = [("", "secrets"), ("", "configmaps")];

    let (mut seen, mut senders, mut lacks_groups) = (BTreeSet::new(), BTreeSet::new(), false);
    for (sender, action) in log.actions().filter(|(_, action)| action.decision != Decision::Reviewed) {
        senders.insert(sender.askers()[1]);
        lacks_groups |= sender.user.groups.is_empty();
        if let RuleTarget::Resource { group, resource, .. } = &action.request.target {
            seen.insert((&*action.request.verb, (&**group, &**resource)));
        }
    }
    let senders: Vec<_> = senders.into_iter().map(|user| user.identity()).collect();
    // A policy may log `exec` and leave out every other `get`.
    let targets_of = |verbs: &[&str]| -> BTreeSet<_> {
        let with_verb = seen.iter().filter(|(verb, _)| verbs.contains(verb)).map(|(_, target)| *target);
        with_verb.filter(|(_, resource)| !resource.contains('/')).collect()
    };
    let written = targets_of(&WRITES);
    let mut rules = Vec::new();

    for verbs in [&["get", "list"][..], &["watch"]] {
        let read = targets_of(verbs);
        let only_sensitive = read.iter().all(|target| SENSITIVE.contains(target));
        if read.is_empty() || only_sensitive && written.iter().filter(|it| !SENSITIVE.contains(it)).count() >= 3 {
            rules.push(LogRule { muted: None, ..muted(Why::NoSuchVerbs, EVERYONE, &Vec::from_iter(read), verbs) });
            rules.push(muted(Why::NoSuchVerbs, EVERYONE, ALL, verbs));
        }
    }
    // GKE, which logs no groups, keeps writes in one log, and reads and status updates in another.
    if lacks_groups && written.is_empty() {
        rules.push(muted(Why::NoSuchVerbs, EVERYONE, ALL, &WRITES));
    } else if lacks_groups && targets_of(&["get", "list"]).is_empty() {
        rules.push(muted(Why::NoSuchVerbs, EVERYONE, &[("*", "*/status")], &WRITES));
    }
    for kind in [is_account, is_person] {
        rules.extend(
            (!senders.iter().any(kind)).then(|| muted(Why::NoSuchSubjects, Who::Those(kind), ALL, &REQUEST_VERBS)),
        );
    }

    for (group, resources, verbs) in NOISY {
        let unseen =
            resources.iter().map(|resource| (group, *resource)).filter(|noisy| seen.iter().all(|(_, it)| it != noisy));
        rules.push(muted(Why::OftenMuted, EVERYONE, &Vec::from_iter(unseen), verbs));
    }
    let of_controllers = [("", "endpoints"), ("", "services"), ("", "configmaps"), ("metrics.k8s.io", "*")];
    let is_in_kube_system = |subject: &Subject| subject.namespace.as_deref() == Some("kube-system");
    rules.extend([
        muted(Why::OftenMuted, EVERYONE, &[("", "events"), ("events.k8s.io", "events")], &REQUEST_VERBS),
        muted(Why::OftenMuted, Who::Those(is_control_plane), ALL, &REQUEST_VERBS),
        muted(Why::OftenMuted, Who::Those(is_in_kube_system), &of_controllers, &["get", "list", "watch", "update"]),
    ]);
    // A rule that logs must not come before one that mutes for another reason.
    rules.sort_by_key(|rule| matches!(rule.muted, None | Some(Why::NoSuchVerbs)));
    rules
}

fn is_account(subject: &Subject) -> bool {
    subject.kind == SubjectKind::ServiceAccount || subject.name.starts_with("system:serviceaccounts")
}

fn is_person(subject: &Subject) -> bool {
    !is_account(subject) && !is_control_plane(subject)
}

fn is_control_plane(subject: &Subject) -> bool {
    const OPEN: [&str; 3] = ["system:authenticated", "system:unauthenticated", "system:anonymous"];
    let name = &*subject.name;
    !is_account(subject)
        && (name.starts_with("system:") && !OPEN.contains(&name) || ["aksService", "kubelet"].contains(&name))
}
