//! Refused lists of entitlements, requests and decisions: when they turn requests off, and when they must not.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst},
    },
    time::Duration,
};

use rolewright_e2e::{
    app_decision, app_request,
    oracle::World,
    proxy::{Call, Fault, Verb},
    throughout, wait_until, yaml,
};

use crate::stage::{Stage, reads};

const RESOURCES: [&str; 3] = ["appentitlements", "apprequests", "appdecisions"];
/// Longer than the 5 s after which a refused list turns requests off.
const PAST_PATIENCE: Duration = Duration::from_secs(7);

const ENTITLEMENT: &str = "
apiVersion: rolewright.dev/v1alpha1
kind: AppEntitlement
metadata: {name: reading}
spec:
  roleRef: {name: reader}
  namespaces: {names: [shop]}
  requesters: {subjects: [{kind: User, name: ann}, {kind: User, name: ben}]}
  approvers: {subjects: [{kind: User, name: cy}]}
  maxDuration: 1h
";

/// Without the list of decisions, Ann's request would look unanswered. Ben's is revoked.
pub fn add_requests(stage: &Stage) {
    let spec = "{entitlement: reading, roleRef: {name: reader}, namespaces: [shop], duration: 1h}";
    let [ann, ben] = ["ann", "ben"].map(|author| app_request(author, author, spec));
    let decisions =
        [(&ann, "Approve"), (&ben, "Approve"), (&ben, "Revoke")].map(|(on, verdict)| app_decision(on, "cy", verdict));
    World::from_iter(decisions.into_iter().chain([yaml(ENTITLEMENT), ann, ben])).apply_over(&World::default(), stage);
}

#[test]
fn only_a_refusal_that_is_about_their_kinds_takes_away_what_requests_gave() {
    let stage = Stage::take();
    add_requests(&stage);
    let (operator, proxy) = stage.proxied_operator(&[]);
    stage.wait_allowed(&reads("ann"));
    let steady = stage.never_denied(&[reads("ann")]);
    let is_read = |call: &Call| matches!(call.verb, Verb::List | Verb::Watch);
    let stays_on = || throughout(PAST_PATIENCE, || assert!(!operator.log().contains("requests are off")));

    // An API server that has just started refuses every list.
    let is_starting = Arc::new(AtomicBool::new(true));
    let refuses = Arc::clone(&is_starting);
    proxy.inject(Fault::Refuse(403), move |call| is_read(call) && refuses.load(SeqCst));
    proxy.cut_watches(is_read);
    stays_on();

    // Then the other kinds are served first. Another server that is still starting, and a gateway, refuse some more.
    let tries = Arc::new(AtomicUsize::new(0));
    let counted = Arc::clone(&tries);
    proxy.inject(Fault::Hold, |call| RESOURCES.contains(&&*call.resource));
    proxy.inject(Fault::Page(403), |call| call.resource == "appdecisions");
    is_starting.store(false, SeqCst);
    proxy
        .inject(Fault::Refuse(403), move |call| call.resource == "appentitlements" && counted.fetch_add(1, SeqCst) < 2);
    wait_until("a list after those refusals", || tries.load(SeqCst) > 2);
    stays_on();
    assert_eq!(operator.probe("/readyz").unwrap().0, 503);
    proxy.heal();
    wait_until("the operator to be ready", || operator.probe("/readyz").unwrap().0 == 200);
    steady.finish();

    // Without the right to decisions it would never see a Revoke.
    let reads_decisions = |call: &Call| call.resource == "appdecisions";
    proxy.inject(Fault::Refuse(403), reads_decisions);
    proxy.cut_watches(reads_decisions);
    operator.wait_log("requests are off, because appdecisions cannot be listed");
    stage.wait_denied(&reads("ann"));
    proxy.heal();
    stage.wait_allowed(&reads("ann"));
    stage.assert_denied(&reads("ben"));
}
