//! The page with an audit log.

use rolewright_e2e::*;
use serde_json::json;

use super::{binding, report};
use crate::browser::Browser;

#[test]
fn what_is_unused_is_marked_and_leads_to_the_rights() {
    let event = json!({
        "stage": "ResponseComplete", "verb": "get", "requestURI": "/api/v1/namespaces/shop/pods/web",
        "user": {"username": "ann", "groups": ["system:authenticated"]}, "stageTimestamp": "2026-03-03T14:02:00Z",
    });
    let scratch = Scratch::default();
    let log = scratch.write("audit.log", event.to_string());
    let viewer = |namespace| {
        binding("RoleBinding", &format!("name: see, namespace: {namespace}"), "view", "kind: User, name: ann")
    };
    let access = viewer("shop") + &viewer("bank");

    let page = Browser::showing(&report(&access, &["--audit-log", log.to_str().unwrap()]));
    page.wait_text("#unused", "2 grants with unused rights");
    page.click("nav a[href='#usage']");
    page.wait_text("[data-tab=usage] .note", "The log has 1 request in 1 event");
    assert_eq!(
        page.texts("[data-tab=usage] td"),
        ["ann", "ClusterRole view", "bank", "no use seen", "ann", "ClusterRole view", "shop", "partly used"]
    );
    page.click("[data-tab=usage] td button");
    page.wait_text("#details .usage summary", "partly used in shop \u{b7} 1 request, last 2026-03-03 14:02 UTC");
    page.click("#details .usage details:last-child summary");
    page.wait_text("#details .usage h4", "Not judged, because");
    assert_eq!(page.texts("#details .usage h4")[..2], ["Unused", "Used"]);
    page.assert_quiet();
    drop(page);

    let page = Browser::showing(&report(&access, &[]));
    assert_eq!(page.evaluate("document.querySelector(\"nav a[href='#usage']\").offsetParent"), json!(null));
}
