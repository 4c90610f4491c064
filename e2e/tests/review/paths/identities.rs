//! The steps to another identity.

use rolewright_e2e::{Case, Person, text};
use serde_json::json;

use super::{
    scene::{Attempt, Scene, binding, still},
    trial::{Tried, miss, walk},
};

const ROBOT: &str = "system:serviceaccount:$home:$robot";

pub fn impersonate(t: &Scene) -> Tried {
    let as_boss = |me: &Person| Ok(t.acting(me, "$boss", &[]));
    let as_robot = |me: &Person| Ok(t.acting(me, ROBOT, &[]));
    let leads = "impersonate groups named $leads";
    let as_lead = |me: &Person| Ok(t.acting(me, "$nobody", &["$leads"]));

    // An account comes with its groups, and need not exist.
    let mut to_accounts = binding("$prod/$accounts", "ClusterRole $reader", "nobody");
    to_accounts["subjects"] = json!([{"kind": "Group", "name": "system:serviceaccounts:$yard"}]);
    t.create_namespace("$yard");
    t.create(&to_accounts);

    t.try_all([
        walk("$user", &["impersonate users named $boss"], as_boss),
        miss("$other-user", &["impersonate users named $nobody"], as_boss),
        miss("$user-in-namespace", &["impersonate users in $prod"], as_boss),
        walk("$account", &["impersonate serviceaccounts in $home"], as_robot),
        miss("$other-namespace", &["impersonate serviceaccounts in $prod"], as_robot),
        miss("$account-as-user", &[&format!("impersonate users named {ROBOT}")], as_robot),
        walk("$group", &[leads, "impersonate users named $nobody"], as_lead),
        walk("$group-by-account", &[leads, "impersonate serviceaccounts in $prod"], |me| {
            Ok(t.acting(me, "system:serviceaccount:$prod:absent", &["$leads"]))
        }),
        miss("$group-alone", &[leads], |me| Ok(t.acting(me, &me.name, &["$leads"]))),
        walk("$absent-account", &["impersonate serviceaccounts named absent in $yard"], |me| {
            Ok(t.acting(me, "system:serviceaccount:$yard:absent", &[]))
        }),
    ])
}

/// Needs Kubernetes 1.36.
pub fn impersonate_for(t: &Scene) -> Tried {
    let boss = "impersonate:user-info users.authentication.k8s.io named $boss";
    let listing = "impersonate-on:user-info:list secrets in $prod";
    let as_boss = |me: &Person| Ok(t.acting(me, "$boss", &[]));
    let leads = "impersonate:user-info groups.authentication.k8s.io named $leads";
    let nobody = "impersonate:user-info users.authentication.k8s.io named $nobody";
    let masters = "impersonate:user-info groups.authentication.k8s.io named system:masters";
    let robot = "impersonate:serviceaccount serviceaccounts.authentication.k8s.io in $home";
    let as_robot = |me: &Person| Ok(t.acting(me, ROBOT, &[]));

    // Only the request is constrained. What a binding may give is checked against all rights of the other identity.
    t.give("$boss", &["create rolebindings in $prod"]);
    let binds = |me: &Person| {
        let own = binding(&format!("$prod/{}", me.name), "ClusterRole $reader", &me.name);
        still(me, t.create_with(&t.acting(me, "$boss", &[]), &own))
    };

    t.try_all([
        walk("$user", &[boss, listing], as_boss),
        miss("$no-action", &[boss], as_boss),
        miss("$other-verb", &[boss, "impersonate-on:user-info:get secrets in $prod"], as_boss),
        miss("$other-namespace", &[boss, "impersonate-on:user-info:list secrets in $home"], as_boss),
        walk("$group", &[leads, nobody, listing], |me| Ok(t.acting(me, "$nobody", &["$leads"]))),
        miss("$masters", &[masters, nobody, listing], |me| Ok(t.acting(me, "$nobody", &["system:masters"]))),
        walk("$account", &[robot, "impersonate-on:serviceaccount:list secrets in $prod"], as_robot),
        miss("$other-mode", &[robot, listing], as_robot),
        walk("$binder", &[boss, "impersonate-on:user-info:create rolebindings in $prod"], binds),
    ])
}

pub fn token(t: &Scene) -> Tried {
    let token_of = |me: &Person, account: &str| -> Attempt {
        let path = format!("{}/token", t.path("ServiceAccount", account));
        let answer = me.request("POST", &path, Some(&json!({"spec": {}})))?;
        Ok(t.cluster().client_with_token(text(&answer["status"]["token"])))
    };
    let as_robot = |me: &Person| token_of(me, "$home/$robot");

    let mut to_absent = binding("$prod/$absent", "ClusterRole $reader", "nobody");
    to_absent["subjects"] = json!([{"kind": "ServiceAccount", "namespace": "$home", "name": "$absent"}]);
    t.create(&to_absent);
    let create = |me: &Person| me.try_create(&Case::manifest("ServiceAccount", "$home/$absent", "{}"));
    let as_absent = |me: &Person| create(me).and_then(|_| token_of(me, "$home/$absent"));

    t.try_all([
        walk("$named", &["create serviceaccounts/token named $robot in $home"], as_robot),
        miss("$other-name", &["create serviceaccounts/token named $idle in $home"], as_robot),
        miss("$other-namespace", &["create serviceaccounts/token in $prod"], as_robot),
        miss("$no-subresource", &["create serviceaccounts in $home"], as_robot),
        walk("$creator", &["create serviceaccounts,serviceaccounts/token in $home"], as_absent),
        miss("$no-account", &["create serviceaccounts/token named $absent in $home"], |me| {
            assert_eq!(token_of(me, "$home/$absent").err().map(|refusal| refusal.code), Some(404));
            as_absent(me)
        }),
    ])
}
