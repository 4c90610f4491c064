//! `usage` on a large audit log, in turns with `jq` and `wc -l`.

use std::{
    fs::{self, File},
    path::Path,
    process::{Command, Stdio},
    time::Instant,
};

use rolewright_e2e::{Scratch, items, rolewright_binary};
use serde_json::Value;

use crate::{
    measure::usage,
    progress,
    results::audit_log::{AuditLogResults, Cost},
    workload::audit_log::{DISTINCT, ROUND, access, write},
};

const REPEATS: usize = 5;
const ROUNDS: usize = 20;
/// What `usage` takes from an event, but for the bodies that it looks into.
const FIELDS: &str = "[.stage, .verb, .requestURI, .user.username, .user.groups, .impersonatedUser, .objectRef.name, \
    .responseStatus.code, .annotations[\"authorization.k8s.io/decision\"], .annotations[\"authorization.k8s.io/reason\"], \
    .requestReceivedTimestamp, .stageTimestamp]";

pub fn run() -> AuditLogResults {
    let jq_version = Command::new("jq").arg("--version").output().expect("install jq, or pass --skip audit-log").stdout;
    let scratch = Scratch::default();
    let [log, tenth, output] = ["audit.log", "tenth.log", "output"].map(|name| scratch.path().join(name));
    let (events, _) = (write(&log, ROUNDS), write(&tenth, ROUNDS / 10));
    let bytes = fs::metadata(&log).expect("find the audit log").len();
    assert!(bytes >= 2_000_000_000, "the log has only {bytes} bytes");
    progress(&format!("An audit log of {bytes} bytes"));
    let access = scratch.write("access.yaml", access());
    let rolewright = |log: &Path| {
        let mut command = Command::new(rolewright_binary());
        command.args(["usage", "--audit-log"]).arg(log);
        command
    };
    let printed = || fs::read_to_string(&output).expect("read the output");
    let json = || serde_json::from_str::<Value>(&printed()).expect("the output is JSON");

    let (mut samples, mut jq) = ([const { Vec::new() }; 4], Vec::new());
    for repeat in 0..REPEATS {
        samples[0].push(measure(rolewright(&log).args(["-o", "json", "-f"]).arg(&access), &output));
        let answer = json();
        let credited: u64 = items(&answer["grants"]).iter().filter_map(|grant| grant["requests"].as_u64()).sum();
        assert_eq!(
            [&answer["log"]["events"], &answer["log"]["distinctRequests"], &credited.into()],
            [events, DISTINCT, ROUNDS * ROUND]
        );
        samples[1].push(measure(Command::new("wc").arg("-l").arg(&log), &output));
        for (index, log, events) in [(2, &log, events), (3, &tenth, events / 10)] {
            samples[index].push(measure(rolewright(log).args(["--save", "-"]), &output));
            assert_eq!(json()["events"], events);
        }
        // It takes a minute or more.
        if repeat == REPEATS / 2 {
            jq.push(measure(Command::new("jq").args(["-c", FIELDS]).arg(&log), Path::new("/dev/null")));
        }
    }
    let [ours, wc, save, save_of_a_tenth] = samples.map(|samples| Cost::median(&samples));
    AuditLogResults {
        machine: usage::machine(),
        date: jiff::Timestamp::now().strftime("%F").to_string(),
        jq_version: String::from_utf8_lossy(&jq_version).trim().to_owned(),
        bytes,
        events,
        distinct_requests: DISTINCT,
        usage: ours,
        jq: Cost::median(&jq),
        wc,
        save,
        save_of_a_tenth,
    }
}

fn measure(command: &mut Command, output: &Path) -> Cost {
    command
        .stdin(Stdio::null())
        .stdout(File::create(output).expect("create a file for the output"))
        .stderr(Stdio::null());
    let (start, before) = (Instant::now(), usage::cpu_of_children());
    let (status, mebibytes) = usage::run_for_peak_memory(command);
    assert!(status.success(), "{command:?} fails");
    Cost {
        seconds: start.elapsed().as_secs_f64(),
        cpu_seconds: (usage::cpu_of_children() - before).as_secs_f64(),
        mebibytes,
    }
}
