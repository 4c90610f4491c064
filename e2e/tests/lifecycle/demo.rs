//! The demo runs to its end, and with `--keep` hands over a working cluster until Ctrl-C.

use std::path::Path;
use std::process::Command;

use rolewright_e2e::{Cluster, PATIENCE, Process, Scratch, Signal, eventually_within, program, run};

/// `make demo KEEP=1`, once it has printed its instructions.
pub fn kept_demo(scratch: &Scratch) -> Process {
    let mut demo = Process::spawn(Command::new(env!("CARGO_BIN_EXE_demo")).arg("--keep"), &scratch.unique("log"));
    eventually_within(PATIENCE * 2, "the demo's instructions", || {
        assert_eq!(demo.exit_status(), None, "{}", demo.log());
        let log = demo.log();
        if log.contains("docs/tutorial.md") { Ok(()) } else { Err(log) }
    });
    demo
}

#[test]
fn the_kept_demo_is_usable_and_cleans_up_on_ctrl_c() {
    let scratch = Scratch::default();
    let mut demo = kept_demo(&scratch);
    let shown = demo.log();
    let kubeconfig =
        shown.lines().find_map(|line| line.trim().strip_prefix("export KUBECONFIG=")).unwrap().replace('"', "");
    for part in ["payments-developers", "rolewright:developer", "\nyes\n", "\nno\n"] {
        assert!(shown.contains(part), "{part:?} is missing from:\n{shown}");
    }
    let story = [
        "# As ann@example.com",
        "$ rolewright request production-debugging -n payments-prod",
        "--as ann@example.com\nno\n",
        "# As ben@example.com",
        "$ rolewright approve ",
        "pods/exec",
        "--as ann@example.com\nyes\n",
        "$ rolewright revoke ",
        "--as ann@example.com\nno\n",
    ];
    story.iter().fold(shown.as_str(), |rest, part| {
        rest.split_once(part).unwrap_or_else(|| panic!("{part:?} is missing or out of order in:\n{shown}")).1
    });
    let decisions = "jsonpath={range .items[*]}{.spec.author} {.spec.verdict};{end}";
    let stored = run(Command::new(program("kubectl"))
        .args(["--kubeconfig", &kubeconfig, "get", "appdecisions", "-o", decisions, "--cache-dir"])
        .arg(scratch.path()))
    .success();
    assert!(stored.contains("ben@example.com Approve;") && stored.contains("ann@example.com Revoke;"), "{stored}");

    demo.signal(Signal::SIGINT);
    assert!(demo.wait_exit().success(), "{}", demo.log());
    assert!(!Path::new(&kubeconfig).exists());
}

#[test]
fn the_demo_runs_to_its_end_on_a_cluster_of_the_users_own() {
    let theirs = Cluster::builder().bare().start();
    let tools = Scratch::default();
    std::os::unix::fs::symlink(program("kubectl"), tools.path().join("kubectl")).unwrap();
    let mut demo = Command::new(env!("CARGO_BIN_EXE_demo"));
    demo.env("ROLEWRIGHT_E2E_KUBECONFIG", theirs.kubeconfig()).env_remove("ROLEWRIGHT_E2E_BIN");
    run(demo.env("PATH", format!("{}:/usr/bin:/bin", tools.path().display()))).success();
    theirs.wait_ready("AppUser", "alice");
}
