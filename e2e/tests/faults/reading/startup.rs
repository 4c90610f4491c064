//! Starting against a converged cluster while one kind cannot be listed. An operator that took the missing list for
//! an empty one would revoke everything that depends on it.

use std::{collections::BTreeSet, time::Duration};

use rolewright_e2e::{
    NATIVE_KINDS, OUR_KINDS, Operator, ask, eventually,
    proxy::{Call, Fault, Proxy, Verb},
    throughout, wait_until,
};

use super::request_kinds::add_requests;
use crate::stage::{BINDING, Stage, binding, furnish, lean_cluster, reads};

/// Something of every kind, so that each list matters.
const WORLD: &str = "
apiVersion: rolewright.dev/v1alpha1
kind: AppCatalog
metadata: {name: console}
spec: {permissions: [{name: 'pods:view', rules: [{apiGroups: [''], resources: [pods], verbs: [get]}]}]}
---
apiVersion: rolewright.dev/v1alpha1
kind: AppRole
metadata: {name: lead}
spec:
  catalog: console
  permissions: ['pods:view']
  includes: [{kind: ClusterRole, name: 'system:heapster'}]
  rules: [{apiGroups: ['*'], resources: ['*'], verbs: [list]}]
  clusterRules: [{apiGroups: [''], resources: [nodes], verbs: [get]}]
  except: [{apiGroups: [''], resources: [secrets], verbs: ['*']}]
  mayGrant: [reader]
  placement: Role
---
apiVersion: rolewright.dev/v1alpha1
kind: AppScope
metadata: {name: retail}
spec: {namespaces: {names: ['sho*']}}
---
apiVersion: rolewright.dev/v1alpha1
kind: AppUser
metadata: {name: robot}
spec: {serviceAccount: {namespace: shop, name: robot, create: true}}
---
apiVersion: rolewright.dev/v1alpha1
kind: ClusterAppRoleBinding
metadata: {name: leads}
spec: {roleRef: {name: lead}, subjects: [{name: robot}], scope: retail}
---
apiVersion: rolewright.dev/v1alpha1
kind: AppRoleBinding
metadata: {name: local, namespace: depot}
spec: {roleRef: {name: reader}, subjects: [{name: robot}]}
";

/// Long enough for an operator that does not wait to have written something.
const WINDOW: Duration = Duration::from_millis(300);

/// Leaves the cluster converged and the operator stopped. Returns the resources that it listed.
fn converge(stage: &Stage) -> BTreeSet<String> {
    stage.apply(WORLD);
    add_requests(stage);
    let (mut operator, proxy) = stage.proxied_operator(&[]);
    stage.wait_all_ready();
    stage.wait_allowed(&ask("system:serviceaccount:shop:robot", "list", "deployments.apps").within("shop"));
    stage.wait_allowed(&reads("ann"));
    wait_until_silent(&proxy);
    operator.stop();
    proxy.calls(|call| call.verb == Verb::List).into_iter().map(|call| call.resource).collect()
}

/// Users' statuses follow the generated objects, and are Ready before that.
fn wait_until_silent(proxy: &Proxy) {
    let silence = || proxy.calls(Call::is_write).last().map(|write| write.received.elapsed());
    wait_until("the operator to fall silent", || silence() > Some(Duration::from_millis(1500)));
}

fn spawn_with(stage: &Stage, fault: Fault, resource: &str, args: &[&str]) -> (Operator, Proxy) {
    let proxy = Proxy::start(stage.endpoint());
    let resource = resource.to_owned();
    proxy.inject(fault, move |call| call.resource == resource);
    (stage.operator().args(args).through(proxy.endpoint()).spawn(), proxy)
}

#[track_caller]
fn assert_no_writes(proxy: &Proxy, when: &str) {
    let writes = proxy.calls(Call::is_write);
    assert!(writes.is_empty(), "{when}, the operator wrote: {writes:#?}");
}

#[track_caller]
fn assert_alive_but_unready(operator: &Operator, when: &str) {
    let code = |path| eventually("the probes to answer", || operator.probe(path).ok_or_else(String::new)).0;
    assert_eq!((code("/healthz"), code("/readyz")), (200, 503), "{when}");
}

#[test]
fn nothing_is_written_until_every_kind_has_been_listed() {
    let stage = Stage::take();
    let listed = converge(&stage);
    for kind in OUR_KINDS.iter().chain(&NATIVE_KINDS).chain(&["Namespace"]) {
        assert!(listed.contains(&format!("{}s", kind.to_lowercase())), "{kind} is not among {listed:?}");
    }

    // The empty resource is discovery, on which the expansion of `*` rests.
    for resource in listed.iter().map(String::as_str).chain([""]) {
        let (mut operator, proxy) = spawn_with(&stage, Fault::Hold, resource, &[]);
        wait_until("every other kind to be watched", || {
            let watched: BTreeSet<_> =
                proxy.calls(|call| call.verb == Verb::Watch).into_iter().map(|call| call.resource).collect();
            listed.iter().all(|other| other == resource || watched.contains(other))
        });
        let when = format!("while the list of {resource:?} was slow");
        throughout(WINDOW, || assert_no_writes(&proxy, &when));
        assert_alive_but_unready(&operator, &when);

        proxy.heal();
        operator.wait_synced();
        assert_no_writes(&proxy, &format!("after the list of {resource:?} came"));
    }
}

#[test]
fn a_list_that_fails_leaves_it_unready_with_the_cause_in_the_log() {
    let stage = Stage::take();
    converge(&stage);

    for (fault, resource, kind, cause) in [
        (Fault::Refuse(403), "clusterapprolebindings", "ClusterAppRoleBinding", "injected fault 403"),
        (Fault::Refuse(500), "namespaces", "Namespace", "injected fault 500"),
        (Fault::Hold, "appusers", "AppUser", "no answer within 1s"),
    ] {
        let (mut operator, proxy) = spawn_with(&stage, fault, resource, &["--request-timeout=1s"]);
        let when = format!("under {fault:?} for {resource}");
        eventually(&format!("the cause in the log {when}"), || {
            let log = operator.log();
            log.lines().any(|line| line.contains(kind) && line.contains(cause)).then_some(()).ok_or(log.clone())
        });
        wait_until("a second try", || proxy.calls(|call| call.is(Verb::List, resource)).len() > 1);
        assert_alive_but_unready(&operator, &when);

        proxy.heal();
        operator.wait_synced();
        throughout(WINDOW, || assert_no_writes(&proxy, &when));
    }
}

#[test]
fn a_namespace_that_is_terminating_at_the_start_gets_nothing() {
    // With no namespace controller it stays terminating, so the test has a cluster to itself.
    let cluster = lean_cluster();
    furnish(&cluster);
    cluster.apply_object(&binding("readers", &["alice"], &["shop", "depot"]));
    cluster.send("DELETE", &cluster.path("Namespace", "depot"), &[], "").unwrap();
    let proxy = Proxy::start(cluster.endpoint());
    let _operator = cluster.operator().through(proxy.endpoint()).start();
    cluster.wait_ready(BINDING, "readers");
    cluster.wait_allowed(&reads("alice"));
    assert_eq!(proxy.calls(|call| call.is(Verb::Create, "rolebindings")).len(), 1);
}
