//! Puts a world into a cluster.
//!
//! What a request gives depends on UIDs and times that the API server chooses. So an entitlement, a request or a
//! decision is a draft until it is stored, and then has both. The world keeps the decisions that the operator deletes.

use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};

use super::{
    HORIZON, REQUEST_KINDS, World,
    requests::{created, duration},
};
use crate::harness::{Client, key_of, manifest, text, wait_until};

const SECOND: SignedDuration = SignedDuration::from_secs(1);
/// Stands for the UID of a request that does not exist.
pub const NO_UID: &str = "00000000-0000-4000-8000-000000000000";

fn uid(object: &Value) -> &Value {
    &object["metadata"]["uid"]
}

fn wait_for(time: Timestamp) {
    wait_until("the clock", || Timestamp::now() >= time);
}

/// From when requests count.
fn policy_holds_since(client: &Client) -> Timestamp {
    let kinds = ["ValidatingAdmissionPolicy", "ValidatingAdmissionPolicyBinding"];
    let stored =
        kinds.map(|kind| ["rolewright-requests", "rolewright-records"].map(|name| created(&client.get(kind, name))));
    *stored.as_flattened().iter().max().expect("two policies") + SECOND * 5
}

/// The author holds every verb, so that what is stored does not depend on how far the operator has come, and so that
/// those whom the entitlement does not list get to the operator too.
fn as_author(client: &Client, draft: &Value) -> Client {
    let groups = Vec::from_iter(draft["spec"]["group"].as_str().into_iter().chain(["system:masters"]));
    client.as_user(text(&draft["spec"]["author"]), &groups)
}

impl World {
    /// Changes a cluster that holds `previous` into this world.
    pub fn apply_over(&mut self, previous: &Self, client: &Client) {
        self.renew_requests(previous);
        for (id @ (kind, key), old) in &previous.objects {
            // A native binding's roleRef is immutable.
            if self.objects.get(id).is_none_or(|new| new["roleRef"] != old["roleRef"] || uid(new) != uid(old)) {
                let refusal = client.try_delete(kind, key).err();
                let refusal = refusal.filter(|it| it.code != 404 || kind != "AppDecision");
                assert!(refusal.is_none(), "cannot delete {kind} {key}: {refusal:?}");
            }
        }
        let changed = self.objects.iter().filter(|(id, object)| previous.objects.get(id) != Some(object));
        let mut changed: Vec<_> = changed.map(|(_, object)| object.clone()).collect();
        // The second in which a new entitlement is closed passes meanwhile. Each request is answered at once.
        changed.sort_by_key(|object| match text(&object["kind"]) {
            "Namespace" | "AppEntitlement" => (0, String::new(), false),
            "AppRequest" => (2, key_of(object), false),
            "AppDecision" => (2, text(&object["spec"]["request"]["name"]).to_owned(), true),
            _ => (1, String::new(), false),
        });
        let lasting = changed.partition_point(|it| !["AppRequest", "AppDecision"].contains(&text(&it["kind"])));
        let records = changed.split_off(lasting);
        self.store(changed, previous, client);
        self.let_back_in(previous, client);
        self.store(records, previous, client);
    }

    /// A grant remembers an off-boarded user whose AppUser has gone, and a world has no past. An enabled AppUser ends
    /// that. It needs a running operator.
    fn let_back_in(&self, previous: &Self, client: &Client) {
        let username = |user: &Value| match &user["spec"]["serviceAccount"] {
            Value::Null => text(&user["spec"]["username"]).to_owned(),
            account => format!("system:serviceaccount:{}:{}", text(&account["namespace"]), text(&account["name"])),
        };
        let is_offboarded = |user: &&Value| user["spec"]["disabled"] == true || user["spec"]["expiresAt"].is_string();
        let still_out = Vec::from_iter(self.all("AppUser").filter(|it| it["spec"]["disabled"] == true).map(username));
        for gone in previous.all("AppUser").filter(is_offboarded).map(username).filter(|it| !still_out.contains(it)) {
            client.create(&manifest("AppUser", "let-back-in", json!({"username": gone})));
            client.wait_status("AppUser", "let-back-in", "to be seen", |it| it["status"].is_object());
            client.delete("AppUser", "let-back-in");
        }
    }

    fn store(&mut self, objects: Vec<Value>, previous: &Self, client: &Client) {
        for mut object in objects {
            let stored = match text(&object["kind"]) {
                "AppRequest" => self.ask(&object, client),
                "AppDecision" => self.decide(&mut object, previous, client),
                _ => client.apply_object(&object),
            };
            if REQUEST_KINDS.contains(&text(&object["kind"])) {
                for field in ["uid", "creationTimestamp"] {
                    object["metadata"][field] = stored["metadata"][field].clone();
                }
                self.insert(object);
            }
        }
    }

    fn ask(&self, draft: &Value, client: &Client) -> Value {
        wait_for(policy_holds_since(client));
        if let Some(entitlement) = self.get("AppEntitlement", text(&draft["spec"]["entitlement"])) {
            wait_for(created(entitlement) + SECOND);
        }
        as_author(client, draft).create(draft)
    }

    fn decide(&self, draft: &mut Value, previous: &Self, client: &Client) -> Value {
        let about = &mut draft["spec"]["request"];
        let request = self.get("AppRequest", text(&about["name"]));
        if about["uid"].is_null() {
            about["uid"] = request.map_or(NO_UID.into(), |request| uid(request).clone());
        }
        // An answer to an earlier request is late on a fast machine too, if its time is short.
        let earlier = request.filter(|it| previous.get("AppRequest", &key_of(it)) == Some(it));
        earlier.and_then(|request| self.soon_lapses(request)).into_iter().for_each(wait_for);
        let spec = &draft["spec"];
        if spec["author"] != spec["request"]["author"] || spec["verdict"] == "Revoke" {
            return as_author(client, draft).create(draft);
        }
        // No one can store a plain self-approval. It stays in the world, where a command that reads files meets it.
        let refusal = as_author(client, draft).try_create(draft).expect_err("a self-approval is refused");
        assert!(refusal.message.contains("ValidatingAdmissionPolicy"), "{refusal}");
        let now = Timestamp::from_second(Timestamp::now().as_second()).expect("the present");
        json!({"metadata": {"uid": format!("refused-{}", key_of(draft)), "creationTimestamp": now}})
    }

    fn soon_lapses(&self, request: &Value) -> Option<Timestamp> {
        let entitlement = self.get("AppEntitlement", text(&request["spec"]["entitlement"]))?;
        let time = duration(&entitlement["spec"]["answerWithin"]);
        (time < HORIZON).then(|| created(request) + time + SECOND)
    }

    /// Waits until each entitlement has opened and each request that lasts a second has expired, as the oracle assumes.
    pub fn wait_out_short_times(&self) {
        self.all("AppEntitlement").for_each(|entitlement| wait_for(created(entitlement) + SECOND));
        for request in self.all("AppRequest") {
            let time = duration(&request["spec"]["duration"]);
            let decisions = self.all("AppDecision").filter(|it| it["spec"]["request"]["uid"] == *uid(request));
            let ends = decisions.chain([request]).map(|object| created(object) + time);
            ends.filter(|_| time < HORIZON).for_each(wait_for);
        }
    }
}
