//! Asking and deciding with the commands, and with kubectl alone, as people who hold no other rights.

use std::{path::PathBuf, process::Command, time::Duration};

use rolewright_e2e::{
    Case, Output, Process, app_decision, app_request, eventually, items, key_of, run_with_input, text, throughout,
};
use serde_json::Value;

use super::desk::{DECISION, Desk, REQUEST, access, wish};
use crate::lists_pods;

struct Terminal<'a> {
    t: &'a Desk,
    kubeconfig: PathBuf,
}

impl<'a> Terminal<'a> {
    fn of(t: &'a Desk, user: &str, group: &str) -> Self {
        Self { t, kubeconfig: t.kubeconfig_as(user, &[group]) }
    }

    fn command(&self, line: &str) -> Command {
        let line = self.t.expand(line);
        let (program, args) = line.split_once(' ').unwrap();
        let mut command = self.t.cluster().command(program);
        command.args(args.split(' ')).arg("--kubeconfig").arg(&self.kubeconfig);
        command
    }

    fn start(&self, line: &str) -> Process {
        Process::spawn(&self.command(line), &self.t.cluster().scratch().unique("terminal.log"))
    }

    fn pipe(&self, input: &str, line: &str) -> Output {
        let output = run_with_input(&mut self.command(line), &self.t.expand(input));
        let [stdout, stderr] = [&output.stdout, &output.stderr].map(|it| it.replace(&self.t.expand("$"), "$"));
        Output { stdout, stderr, ..output }
    }

    fn run(&self, line: &str) -> Output {
        self.pipe("", line)
    }
}

#[track_caller]
fn assert_says(output: &Output, code: i32, parts: &[&str]) {
    let said = format!("{}{}", output.stdout, output.stderr);
    assert!(
        output.code == code && parts.iter().all(|part| said.contains(part)),
        "expected {code} and {parts:?}: {output:#?}"
    );
}

/// The name of the request with that reason, once it is Pending.
#[track_caller]
fn pending(t: &Desk, reason: &str) -> String {
    let find = || t.list(REQUEST).iter().find(|it| it["spec"]["reason"] == reason).map(key_of);
    let name = eventually("the request to be made", || find().ok_or("there is none".into()));
    t.wait_phase(&name, "Pending");
    name
}

fn decisions(t: &Desk, request: &str) -> Vec<Value> {
    t.list(DECISION).into_iter().filter(|it| it["spec"]["request"]["name"] == request).collect()
}

#[test]
fn two_people_request_list_approve_deny_and_revoke() {
    let t = Desk::at(Case::shared());
    t.role("$debugger", "permissions: ['pods:view', 'pods:exec']");
    t.open(&[
        ("$debugging", "description: For incidents"),
        ("$glass", "approvals: 0, namespaces: null, clusterWide: true"),
        ("$not-hers", "requesters: {subjects: [{kind: Group, name: $others}]}"),
    ]);
    let (ann, ben) = (Terminal::of(&t, "$ann", "$devs"), Terminal::of(&t, "$ben", "$sre"));
    let offers = ann.run("rolewright request");
    assert_says(&offers, 0, &["$debugging", "For incidents", "$debugger", "4h", "$glass"]);
    assert!(!offers.stdout.contains("$not-hers") && !ben.run("rolewright request").stdout.contains("$debugging"));
    assert_says(&ann.run("rolewright request $not-hers -n $prod --for 1h --reason $no"), 2, &["$not-hers"]);

    let mut waiting = ann.start("rolewright request $debugging -n $prod,$prod-eu --for 1h --reason $outage --wait");
    let name = pending(&t, "$outage");
    assert_says(&ben.run("rolewright requests"), 0, &[&name, "$ann", "Pending", "$outage"]);
    assert_says(&ann.run(&format!("rolewright approve {name} --yes")), 2, &[]);
    // Ben cannot read roles, so this comes from the request's status.
    assert_eq!(t.sre("$ben").try_get("AppRole", "$debugger").unwrap_err().code, 403);
    let gain = ["$ann", "$prod-eu", "$outage", "pods/exec", "runs commands in pods"];
    assert_says(&ben.pipe("y\n", &format!("rolewright approve {name}")), 2, &[&gain[..], &["--yes"]].concat());
    assert!(decisions(&t, &name).is_empty() && waiting.exit_status().is_none());

    assert_says(&ben.run(&format!("rolewright approve {name} --yes --comment go-ahead")), 0, &gain);
    assert_eq!(waiting.wait_exit().code(), Some(0), "{}", waiting.log());
    assert!(lists_pods(&t.dev("$ann"), "$prod") && lists_pods(&t.dev("$ann"), "$prod-eu"), "--wait ended too soon");
    let approval = &decisions(&t, &name)[0]["spec"];
    assert!(approval["author"] == "$ben" && approval["comment"] == "go-ahead", "{approval}");
    let stored = t.get(REQUEST, &name);
    assert_eq!([&stored["spec"]["group"], &approval["group"]], ["$devs", "$sre"]);
    assert_eq!(text(&approval["rulesDigest"]), stored["status"]["rulesDigest"]);
    ann.run(&format!("rolewright revoke {name}")).success();
    t.expect_access(&[], &["$ann"]);
    t.wait_phase(&name, "Revoked");

    let mut waiting = ann.start("rolewright request $debugging -n $prod --for 1h --reason $curious --wait");
    let denied = pending(&t, "$curious");
    ben.run(&format!("rolewright deny {denied} --comment not-today")).success();
    assert_eq!(waiting.wait_exit().code(), Some(1), "{}", waiting.log());
    assert!(waiting.log().contains(&t.expand("$ben")), "{}", waiting.log());

    // It prints the name and nothing else.
    let glass =
        ann.run("rolewright request $glass --cluster-wide --for 90s --reason $fire").success().trim().to_owned();
    t.expect(&["$ann list pods"], &[]);
    t.wait_phase(&glass, "Active");

    let listed = |flags: &str| {
        let all: Value =
            serde_json::from_str(&ben.run(&format!("rolewright requests -o json{flags}")).success()).unwrap();
        [&name, &denied, &glass].map(|name| items(&all["items"]).iter().any(|it| key_of(it) == *name))
    };
    assert_eq!((listed(""), listed(" --all")), ([false, false, true], [true; 3]));
    ben.run(&format!("rolewright revoke {glass} --comment over")).success();
    t.expect(&[], &["$ann list pods"]);
    assert_says(&ben.run("rolewright approve $absent --yes"), 2, &["$absent"]);
}

#[test]
fn approve_and_wait_tell_what_is_really_given() {
    let t = Desk::at(Case::shared());
    t.role("$keeper", "permissions: ['secrets:view']");
    t.role("$debugger", "{permissions: ['pods:view'], mayGrant: [$keeper]}");
    t.put("AppUser", "$ann", "{username: $ann, namespaces: {names: [$prod]}}");
    t.open(&[("$debugging", "")]);
    let (ann, ben) = (Terminal::of(&t, "$ann", "$devs"), Terminal::of(&t, "$ben", "$sre"));
    let mut waiting = ann.start("rolewright request $debugging -n $prod,$prod-eu --reason $outage --wait");
    let name = pending(&t, "$outage");

    // Ben has read the status, and the role grows before he answers.
    let shown = t.wait_status(REQUEST, &name, "mayGrant", |it| it["status"]["mayGrant"][0] == "$keeper");
    t.role("$keeper", "permissions: ['secrets:edit']");
    t.wait_status(REQUEST, &name, "another digest", |it| it["status"]["rulesDigest"] != shown["status"]["rulesDigest"]);
    let mut stale = app_decision(&shown, "$ben", "Approve");
    stale["spec"]["rulesDigest"] = shown["status"]["rulesDigest"].clone();
    t.sre("$ben").create(&stale);
    t.wait_status(REQUEST, &name, "it not to count", |it| it["status"]["uncounted"][0]["reason"] == "RulesChanged");
    t.expect_access(&[], &["$ann"]);

    let told = ["They would gain, in $prod:", "on secrets", "reads Secrets", "nothing in $prod-eu"];
    assert_says(&ben.run(&format!("rolewright approve {name} --yes")), 0, &told);
    assert_eq!(waiting.wait_exit().code(), Some(1), "{}", waiting.log());
    assert!(waiting.log().contains(&t.expand("Not all was given: it gives nothing in $prod-eu")), "{}", waiting.log());
    t.expect(&["$ann list pods $prod"], &["$ann list pods $prod-eu"]);
}

#[test]
fn revoke_names_what_still_gives_the_access() {
    let t = Desk::at(Case::shared());
    t.open(&[("$debugging", "")]);
    for (name, changes) in [("$first", ""), ("$second", ""), ("$elsewhere", "namespaces: [$prod-eu]")] {
        t.approves("$ben", &t.dev("$ann").ask(name, &wish(changes)));
    }
    ["$first", "$second", "$elsewhere"].iter().for_each(|name| _ = t.wait_phase(name, "Active"));
    let (ann, ben) = (Terminal::of(&t, "$ann", "$devs"), Terminal::of(&t, "$ben", "$sre"));
    let first = ben.run("rolewright revoke $first");
    assert_says(&first, 1, &["through AppRequest $second", "shells", "other bindings may still give"]);
    assert!(!first.stderr.contains("$elsewhere"), "{first:#?}");
    assert_says(&ann.run("rolewright revoke $second"), 0, &["shells"]);
    t.assert_denied(&access("$ann"));

    t.grant_to("$standing", "$debugger", "$ann", &["$prod-eu"]);
    t.wait_ready("ClusterAppRoleBinding", "$standing");
    let admin = Terminal::of(&t, "$admin", "system:masters");
    assert_says(&admin.run("rolewright revoke $elsewhere"), 1, &["rolewright:$standing:$debugger"]);
}

#[test]
fn wait_outlasts_a_restart_of_the_api_server() {
    let t = Desk::disposable();
    let _operator = t.cluster().operator().start();
    t.open(&[("$debugging", "")]);
    let ann = Terminal::of(&t, "$ann", "$devs");
    let mut waiting = ann.start("rolewright request $debugging -n $prod --reason $outage --wait");
    let name = pending(&t, "$outage");
    t.cluster().stop_api_server();
    // So that some of its reads surely fail.
    throughout(Duration::from_secs(5), || assert_eq!(waiting.exit_status(), None));
    t.cluster().restart_api_server();
    eventually("Ben to be let in", || Ok(t.sre("$ben").try_decide(&t.try_get(REQUEST, &name)?, "Approve")?));
    assert_eq!(waiting.wait_exit().code(), Some(0), "{}", waiting.log());
}

#[test]
fn plain_kubectl_create_and_get_are_enough() {
    let t = Desk::at(Case::shared());
    t.open(&[("$debugging", "")]);
    let (ann, ben) = (Terminal::of(&t, "$ann", "$devs"), Terminal::of(&t, "$ben", "$sre"));
    assert_says(&ann.run("kubectl get aent $debugging"), 0, &["$debugger", "4h"]);
    ann.pipe(&app_request("$incident", "$ann", &wish("")).to_string(), "kubectl create -f -").success();
    t.wait_phase("$incident", "Pending");
    let row = |output: Output| output.success().lines().find(|it| it.starts_with("$incident")).unwrap().to_owned();
    let shown = row(ben.run("kubectl get apprequests"));
    assert!(["$ann", "$debugging", "Pending"].iter().all(|cell| shown.contains(cell)), "{shown}");

    let request: Value = serde_json::from_str(&ben.run("kubectl get areq $incident -o json").success()).unwrap();
    assert_eq!(text(&request["status"]["rules"][0]["resources"][0]), "pods");
    ben.pipe(&app_decision(&request, "$ben", "Approve").to_string(), "kubectl create -f -").success();
    ann.run("kubectl wait --for=condition=Active areq/$incident --timeout=60s").success();
    t.expect_access(&["$ann"], &[]);
    ann.run("kubectl get pods -n $prod").success();
    let shown = row(ann.run("kubectl get appdecisions"));
    assert!(["$ben", "Approve"].iter().all(|cell| shown.contains(cell)), "{shown}");

    // `kubectl delete rolewright --all` must not take the record with it.
    let category = t.cluster().kubectl(&["get", "rolewright", "-o", "name"]).success();
    assert!(
        category.contains("appentitlement.") && !category.contains("apprequest.") && !category.contains("appdecision.")
    );
}
