//! What a status tells of the people in a grant. Delegates and requesters cannot read AppUsers, so they get counts.

use super::draft::{StatusDraft, distinct};
use crate::{
    api::{
        Reason,
        status::{Reference, StatusCause},
    },
    model::{
        grants::ResolveNotes,
        messages::{Finding, count},
        rbac::{Subject, SubjectKind},
    },
};

pub fn list_subjects(name: &'static str, subjects: Vec<&Subject>, draft: &mut StatusDraft) -> Vec<Reference> {
    if !draft.withholds_names {
        return draft.list(name, subjects.into_iter().map(Subject::reference));
    }
    // Even a username from the spec would tell, by its absence, who is disabled. No AppUser bears on a group.
    draft.totals.insert(name, subjects.len());
    draft.cut(subjects.into_iter().filter(|it| it.kind == SubjectKind::Group).map(Subject::reference))
}

pub fn list_excluded(notes: &[&ResolveNotes], draft: &mut StatusDraft) -> Vec<StatusCause> {
    let excluded = distinct(notes.iter().flat_map(|it| &it.excluded).map(|it| it.why.clone()).collect());
    if !draft.withholds_names {
        return draft.causes("excluded", &excluded);
    }
    // These have no AppUser any more, so the spec names them, and nothing else can tell why they are out.
    let (mut told, withheld): (Vec<_>, Vec<_>) = excluded.into_iter().partition(|why| why.reason == Reason::Offboarded);
    let total = told.len() + withheld.len();
    if !withheld.is_empty() {
        let message = format!("{} left out; `rolewright can` tells an auditor why", count(withheld.len(), "subject"));
        told.insert(0, Finding::new(Reason::NoAccess, message));
    }
    let causes = draft.causes("excluded", &told);
    draft.totals.insert("excluded", total);
    causes
}

/// The exclusions that someone must mend.
pub fn user_problems(notes: &ResolveNotes, draft: &StatusDraft) -> Vec<Finding> {
    let needs_a_fix = |why: &&Finding| matches!(why.reason, Reason::Conflict | Reason::UserInvalid);
    let problems = notes.excluded.iter().map(|exclusion| &exclusion.why).filter(needs_a_fix);
    let nameless = |why: &Finding| {
        Finding::new(why.reason, "an AppUser that is named or selected cannot be bound; its status says what to mend")
    };
    distinct(problems.map(|why| if draft.withholds_names { nameless(why) } else { why.clone() }).collect())
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use crate::{
        api::Kind,
        model::{
            inputs::Settings,
            planner::Planner,
            status::StatusBuilder,
            testing::{Fixture, planner},
        },
    };

    /// No spec that a test writes has any of these.
    const SECRETS: [&str; 8] = ["annette", "benedict", "cyril", "@corp", "disabled", "2031", "payroll", "the nearest"];

    fn world(kind: &'static str, key: &str, spec: Value) -> Planner {
        let user =
            |name: &str, spec: Value| (("AppUser", name.to_owned()), json!({"labels": {"all": "yes"}, "spec": spec}));
        let fixture: Fixture = [
            (("Namespace", "shop".into()), json!({})),
            (("AppRole", "reader".into()), json!({"spec": {"permissions": ["pods:view"]}})),
            (("AppRole", "payroll".into()), json!({})),
            (("AppScope", "payroll".into()), json!({"spec": {}})),
            user("annette", json!({"username": "a@corp", "expiresAt": "2031-01-01T00:00:00Z"})),
            user("benedict", json!({"username": "ben", "disabled": true})),
            user("cyril", json!({"misspelt": true})),
            ((kind, key.to_owned()), json!({"spec": spec})),
        ]
        .into();
        planner(&fixture, Settings::default())
    }

    fn stored(planner: &Planner, kind: Kind) -> Value {
        let resource = planner.inputs().resources.of_kind(kind).next().unwrap();
        json!(StatusBuilder::new(planner).to_store(resource, &|_| Some("a webhook refuses a@corp".into()), &[]))
    }

    #[track_caller]
    fn assert_keeps_secrets(status: &Value) {
        let text = status.to_string();
        assert!(!SECRETS.iter().any(|secret| text.contains(secret)), "{status:#}");
    }

    fn everyone() -> Value {
        let subjects = json!([{"name": "anette"}, {"kind": "User", "name": "ben"}, {"kind": "Group", "name": "ops"}]);
        json!({"subjects": subjects, "userSelector": {"matchLabels": {"all": "yes"}}})
    }

    fn binding(role: &str) -> Value {
        let mut spec = everyone();
        spec["roleRef"] = json!({"name": role});
        spec
    }

    #[test]
    fn a_delegate_gets_counts_and_no_names() {
        let status = stored(&world("AppRoleBinding", "shop/all", binding("reader")), Kind::AppRoleBinding);
        assert_keeps_secrets(&status);
        assert_eq!(
            [&status["totals"]["subjects"], &status["totals"]["excluded"], &status["totals"]["failed"]],
            [2, 2, 1]
        );
        assert_eq!(status["subjects"], json!([{"kind": "Group", "name": "ops"}]));

        let mut later = binding("payrol");
        later["notBefore"] = json!("2099-01-01T00:00:00Z");
        let status = stored(&world("AppRoleBinding", "shop/all", later), Kind::AppRoleBinding);
        assert_keeps_secrets(&status);
        assert_eq!(status["nextChange"], "2099-01-01T00:00:00Z");
    }

    #[test]
    fn so_does_a_requester() {
        let spec = json!({
            "roleRef": {"name": "payrol"}, "scope": "payrol", "maxDuration": "1h",
            "requesters": everyone(), "approvers": everyone(),
        });
        let status = stored(&world("AppEntitlement", "offer", spec), Kind::AppEntitlement);
        assert_keeps_secrets(&status);
        assert_eq!([&status["totals"]["requesters"], &status["totals"]["approvers"]], [2, 2]);
    }

    #[test]
    fn the_command_line_and_the_cluster_kind_have_the_names() {
        let local = world("AppRoleBinding", "shop/all", binding("payrol"));
        let resource = local.inputs().resources.of_kind(Kind::AppRoleBinding).next().unwrap();
        let problems = format!("{:?}", StatusBuilder::new(&local).for_findings(resource).problems);
        assert!(["annette", "payroll", "cyril"].iter().all(|name| problems.contains(name)), "{problems}");

        let mut spec = binding("reader");
        spec["namespaces"] = json!({"names": ["shop"]});
        let status = stored(&world("ClusterAppRoleBinding", "all", spec), Kind::ClusterAppRoleBinding).to_string();
        assert!(["a@corp", "benedict is disabled", "2031"].iter().all(|it| status.contains(it)), "{status}");
    }
}
