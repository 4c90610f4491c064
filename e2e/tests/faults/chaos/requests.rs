//! Entitlements, requests and decisions: some that never change, and random ones.

use rolewright_e2e::{
    Client, Cluster, app_decision, app_request, manifest,
    oracle::{self, Generator, REQUEST_KINDS},
};
use serde_json::json;

use super::{
    verdict,
    world::{ANCHOR, HOME, HOPEFUL, ON_CALL, OUTSIDER, VAULT, World},
};

/// Lets `change` edit the three kinds, and stores what it made of them.
pub fn edit(client: &Client, world: &mut World, change: impl FnOnce(&mut oracle::World)) {
    let before = world.for_oracle();
    let mut after = before.clone();
    change(&mut after);
    after.apply_over(&before, client);
    world.requests = REQUEST_KINDS.iter().flat_map(|kind| after.all(kind)).cloned().collect();
}

/// An open request may have met any of the edits under any fault, and an ending is final. So those are deleted, and
/// made anew once the operator has caught up.
pub fn renew(cluster: &Cluster, world: &mut World) {
    let mut drafts = Vec::new();
    edit(cluster, world, |world| drafts = world.take_open_requests(|_, _| true));
    verdict::wait_until_as_planned(cluster, world);
    cluster.wait_all_settled();
    edit(cluster, world, |world| drafts.into_iter().for_each(|draft| world.insert(draft)));
}

pub fn populate(client: &Client, world: &mut World, generator: &mut Generator) {
    edit(client, world, |world| {
        add_anchors(world);
        generator.add_requests(world);
    });
}

/// Of these, only the first gives access.
fn add_anchors(world: &mut oracle::World) {
    let user = |name: &&str| json!({"kind": "User", "name": name});
    let users = |names: &[&str]| json!({"subjects": Vec::from_iter(names.iter().map(user))});
    let terms = json!({
        "roleRef": {"name": ANCHOR},
        "namespaces": {"names": [HOME, "ns-0"]},
        "requesters": users(&[ON_CALL, HOPEFUL, OUTSIDER]),
        "approvers": users(&["approver"]),
        "maxDuration": "24h",
    });
    world.insert(manifest("AppEntitlement", ANCHOR, terms));
    for (name, author, namespaces, verdicts) in [
        (ON_CALL, ON_CALL, &[HOME][..], &["Approve"][..]),
        ("disabled", OUTSIDER, &[HOME], &["Approve"]),
        ("waiting", HOPEFUL, &[HOME], &[]),
        ("revoked", HOPEFUL, &[HOME], &["Approve", "Revoke"]),
        ("beyond", HOPEFUL, &[HOME, VAULT], &["Approve"]),
    ] {
        let spec =
            json!({"entitlement": ANCHOR, "roleRef": {"name": ANCHOR}, "namespaces": namespaces, "duration": "24h"});
        let request = app_request(&format!("{ANCHOR}-{name}"), author, &spec.to_string());
        verdicts.iter().for_each(|verdict| world.insert(app_decision(&request, "approver", verdict)));
        world.insert(request);
    }
}
