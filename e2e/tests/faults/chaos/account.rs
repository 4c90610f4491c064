//! A created ServiceAccount, whose fields are edited and tampered with while someone else's additions must stay.

use fastrand::Rng;
use rolewright_e2e::{Client, eventually, items, oracle::ADDED_BY_OTHERS, text};
use serde_json::{Value, json};

pub const ACCOUNT: &str = "home/robot";

fn note() -> String {
    format!("{ADDED_BY_OTHERS}.example.com/note")
}

/// Writes the account back as `change` leaves it. The operator may write between the read and the write.
fn update(client: &Client, change: impl Fn(&mut Value)) {
    eventually("the account to be updated", || {
        let mut account = client.try_get("ServiceAccount", ACCOUNT)?;
        change(&mut account);
        Ok(client.request("PUT", &client.path("ServiceAccount", ACCOUNT), Some(&account))?)
    });
}

pub fn add_to(client: &Client) {
    update(client, |account| {
        account["metadata"]["annotations"][note()] = "theirs".into();
        let theirs = json!({"name": ADDED_BY_OTHERS});
        account["imagePullSecrets"] = [items(&account["imagePullSecrets"]), &[theirs]].concat().into();
    });
}

pub fn assert_additions_stay(client: &Client) {
    let account = client.get("ServiceAccount", ACCOUNT);
    assert_eq!(account["metadata"]["annotations"][note()], "theirs", "{account:#}");
    assert!(items(&account["imagePullSecrets"]).iter().any(|it| it["name"] == ADDED_BY_OTHERS), "{account:#}");
}

/// Changes or removes what the operator has set, and adds nothing, since that would be someone else's.
pub fn tamper(client: &Client, rng: &mut Rng) {
    let choice = rng.u8(..3);
    update(client, |account| match choice {
        0 => {
            let annotations = account["metadata"]["annotations"].as_object_mut().into_iter().flatten();
            annotations
                .filter(|(key, _)| key.starts_with("example.com/"))
                .for_each(|(_, value)| *value = "stolen".into());
        }
        1 => {
            let secrets = account["imagePullSecrets"].as_array_mut();
            secrets.into_iter().for_each(|secrets| secrets.retain(|it| text(&it["name"]) == ADDED_BY_OTHERS));
        }
        _ => {
            let flipped = account["automountServiceAccountToken"].as_bool().map(|is_on| !is_on);
            account["automountServiceAccountToken"] = flipped.into();
        }
    });
}
