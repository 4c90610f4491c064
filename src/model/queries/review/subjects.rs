//! Everyone whom a binding names or an AppUser describes.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::Serialize;

use super::grants::{GrantOrigin, ReviewedGrant};
use crate::{
    api::{Kind, Text, status::StatusCause},
    model::{
        grants::why_inactive,
        inputs::Resource,
        planner::Plan,
        rbac::{Subject, SubjectKind, UserInfo, describe},
    },
};

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ReviewedSubject {
    #[serde(skip)]
    pub identity: Subject,
    pub kind: SubjectKind,
    pub name: String,
    pub app_users: Vec<Text>,
    /// The groups that their AppUsers list.
    groups: Vec<Text>,
    /// Why Rolewright's own grants leave them out, if they do.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub inactive: Option<StatusCause>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expires_at: Option<Timestamp>,
    /// The grants that name them.
    pub grants: Vec<usize>,
    /// The groups, among the subjects, through which they hold more.
    pub member_of: Vec<usize>,
    /// Of a group's grants, those that are shown for its members: not what Kubernetes gives to everyone.
    pub passed_on: Vec<usize>,
}

/// The subjects come in this order: users, groups, ServiceAccounts.
pub fn collect(plan: &Plan, grants: &[ReviewedGrant]) -> Vec<ReviewedSubject> {
    let mut known = BTreeMap::<Subject, (Vec<&Resource>, Vec<usize>)>::new();
    for user in plan.inputs.resources.of_kind(Kind::AppUser) {
        if let Some(subject) = &user.subject {
            known.entry(subject.identity()).or_default().0.push(user);
        }
    }
    for (index, grant) in grants.iter().enumerate() {
        grant.identities.iter().for_each(|identity| known.entry(identity.clone()).or_default().1.push(index));
    }
    let positions: BTreeMap<_, _> = known.keys().zip(0..).collect();
    let everyone = UserInfo::new(&Subject::service_account(Text::default(), Text::default()), &[]).identities;

    let review = |(identity, (users, own)): (&Subject, &(Vec<&Resource>, Vec<usize>))| {
        let groups = plan.users.groups_of(identity, &plan.inputs.resources);
        let user_info = UserInfo::new(identity, &groups);
        let is_passed_on = |index: &usize| {
            identity.kind == SubjectKind::Group
                && !(grants[*index].origin == GrantOrigin::Kubernetes && everyone.contains(identity))
        };
        ReviewedSubject {
            identity: identity.clone(),
            kind: identity.kind,
            name: describe::subject(identity).1,
            app_users: users.iter().map(|user| user.id.name.clone()).collect(),
            groups,
            inactive: users
                .iter()
                .find_map(|user| why_inactive(user, &plan.inputs.settings, plan.inputs.now))
                .map(|why| (&why).into()),
            expires_at: users.iter().filter_map(|user| user.expires_at()).min(),
            grants: own.clone(),
            member_of: user_info.identities.iter().skip(1).filter_map(|it| positions.get(it).copied()).collect(),
            passed_on: own.iter().copied().filter(is_passed_on).collect(),
        }
    };
    known.iter().map(review).collect()
}
