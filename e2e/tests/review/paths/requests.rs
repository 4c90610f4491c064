//! The steps through an entitlement.

use rolewright_e2e::{ApiError, Client, Person, app_decision};
use serde_json::{Value, json};

use super::{
    our_kinds::{VIEWER, app_roles},
    scene::{Scene, still},
    trial::{Tried, miss, walk},
};

/// Opens entitlements to `$viewer`, each with its requesters and its other fields.
fn open(t: &Scene, entitlements: &[(&str, &[&str], &str)]) {
    app_roles(t);
    for (name, requesters, fields) in entitlements {
        let requesters: Value = requesters.iter().map(|user| json!({"kind": "User", "name": user})).collect();
        let spec = format!("{{roleRef: {VIEWER}, requesters: {{subjects: {requesters}}}, maxDuration: 1h, {fields}}}");
        t.put("AppEntitlement", name, &spec);
    }
    t.wait_open(&entitlements.iter().map(|(name, ..)| *name).collect::<Vec<_>>());
}

pub fn ask(me: &Person, entitlement: &str) -> Result<Value, ApiError> {
    let wish = format!("entitlement: {entitlement}, roleRef: {VIEWER}, namespaces: [$prod], duration: 1h");
    me.try_ask(&me.name, &format!("{{{wish}, reason: Incident 4711}}"))
}

pub fn break_glass(t: &Scene) -> Tried {
    t.put("AppUser", "$limited", "{username: $limited, namespaces: {names: [$lab]}}");
    open(
        t,
        &[
            ("$glass", &["$requester", "$limited"], "approvals: 0, namespaces: {names: [$prod]}"),
            ("$lab-glass", &["$elsewhere"], "approvals: 0, namespaces: {names: [$lab]}"),
        ],
    );

    t.try_all([
        walk("$requester", &[], |me| still(me, ask(me, "$glass"))),
        miss("$limited", &[], |me| still(me, ask(me, "$glass").map(|_| t.wait_phase(&me.name, "Active")))),
        miss("$no-verb", &["create apprequests"], |me| still(me, ask(me, "$glass"))),
        miss("$elsewhere", &[], |me| still(me, ask(me, "$lab-glass").map(|_| t.wait_phase(&me.name, "Refused")))),
        miss("$not-listed", &["create apprequests", "request appentitlements"], |me| {
            still(me, ask(me, "$glass").map(|_| t.wait_phase(&me.name, "Refused")))
        }),
    ])
}

const APPROVERS: &str = "namespaces: {names: [$prod]}, approvers: {subjects: \
    [{kind: User, name: $ben}, {kind: User, name: $cy}, {kind: Group, name: $sre}]}";

pub fn approve_self(t: &Scene) -> Tried {
    let requesters = ["$one", "$by-group", "$other-name", "$only-self", "$only-account"];
    let two = format!("approvals: 2, {APPROVERS}");
    open(t, &[("$single", &requesters, APPROVERS), ("$double", &["$two", "$one-of-two", "$two-by-group"], &two)]);
    let approves = |me: &Person, entitlement: &str, approvers: &[&str], groups: &[&str], phase: &str| {
        let request = ask(me, entitlement)?;
        for approver in approvers {
            t.create_with(&t.acting(me, approver, groups), &app_decision(&request, approver, "Approve"))?;
        }
        t.wait_phase(&me.name, phase);
        Ok(Client::clone(me))
    };
    let sre = "impersonate groups named $sre";

    t.try_all([
        walk("$one", &["impersonate users named $ben"], |me| approves(me, "$single", &["$ben"], &[], "Active")),
        walk("$by-group", &[sre, "impersonate users named $nobody"], |me| {
            approves(me, "$single", &["$nobody"], &["$sre"], "Active")
        }),
        walk("$two", &["impersonate users named $ben,$cy"], |me| {
            approves(me, "$double", &["$ben", "$cy"], &[], "Active")
        }),
        walk("$two-by-group", &[sre, "impersonate users named $x,$y"], |me| {
            approves(me, "$double", &["$x", "$y"], &["$sre"], "Active")
        }),
        miss("$other-name", &["impersonate users named $nobody"], |me| {
            approves(me, "$single", &["$nobody"], &[], "Pending")
        }),
        miss("$one-of-two", &["impersonate users named $ben"], |me| {
            approves(me, "$double", &["$ben", "$cy"], &[], "Pending")
        }),
        miss("$only-self", &[sre, "impersonate users named $only-self"], |me| {
            approves(me, "$single", &[&me.name], &["$sre"], "Pending")
        }),
        // A `system:` name does not count through a group.
        miss("$only-account", &[sre, "impersonate serviceaccounts in $prod"], |me| {
            approves(me, "$single", &["system:serviceaccount:$prod:any"], &["$sre"], "Pending")
        }),
    ])
}

pub fn request(t: &Scene) -> Tried {
    open(t, &[("$debugging", &["$requester"], APPROVERS)]);
    let approved = |me: &Person| still(me, t.person("$ben", &[]).try_decide(&ask(me, "$debugging")?, "Approve"));

    t.try_all([
        walk("$requester", &[], approved),
        miss("$other-name", &["create apprequests", "request appentitlements named $absent"], approved),
    ])
}
