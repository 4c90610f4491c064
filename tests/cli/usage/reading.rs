//! Logs that are damaged, foreign, too large, or saved by other tools. The shapes of exports are in `e2e/tests/usage`.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};

use super::*;

const LIMIT: usize = 8 << 20;

fn line() -> String {
    lines(&[event("ann get ~/pods/a")])
}

fn gzip(text: impl AsRef<[u8]>) -> Vec<u8> {
    let mut packed = GzEncoder::new(Vec::new(), Compression::fast());
    packed.write_all(text.as_ref()).unwrap();
    packed.finish().unwrap()
}

fn read(content: impl AsRef<[u8]>) -> Run {
    Folder::new().with("audit.log", content).run("usage --audit-log audit.log --save -")
}

/// Events, torn lines, foreign lines, and lines that are too long.
#[track_caller]
fn counts(content: impl AsRef<[u8]>) -> [u64; 4] {
    let saved = read(content).exits(0).json();
    [&saved["events"], &saved["skipped"]["torn"], &saved["skipped"]["foreign"], &saved["skipped"]["tooLong"]]
        .map(|it| it.as_u64().unwrap())
}

#[test]
fn a_line_that_is_cut_anywhere_is_counted_and_costs_no_other() {
    let line = line();
    let log: String = (1..line.len() - 1).map(|cut| format!("{}\n{line}{line}", &line[..cut])).collect();
    let cuts = line.len() as u64 - 2;
    assert_eq!(counts(log), [2 * cuts, cuts, 0, 0]);
    read(format!("{line}{}\n{line}", &line[..40])).remarks("warning: audit.log:2: not read: 1 torn line");
}

#[test]
fn an_event_that_follows_a_torn_one_on_its_line_is_read() {
    let rest = line().replace(r#""kind":"Event","#, "").replace(r#""apiVersion":"audit.k8s.io/v1","#, "");
    let as_the_server_writes = format!(r#"{{"kind":"Event","apiVersion":"audit.k8s.io/v1",{}"#, &rest[1..]);
    assert_eq!(counts(format!("{}{as_the_server_writes}", &as_the_server_writes[..70])), [1, 1, 0, 0]);
}

#[test]
fn foreign_lines_are_counted_and_the_rest_is_read() {
    let foreign = "I0303 14:02:00 httplog.go:132] {ok}\n==> audit.log <==\n{\"level\":\"info\"}\n[pod/a] started\n";
    assert_eq!(counts(format!("{foreign}{}\n\n{}", line(), line())), [2, 0, 4, 0]);
}

#[test]
fn a_status_code_may_be_a_string_or_a_float() {
    for code in [json!("201"), json!(201.0)] {
        let created = event_with("ann patch ~/pods/a", json!({"responseStatus": {"code": code}}));
        let run = judged(&access("create,patch pods", ANN, IN_SHOP), &[created]);
        assert_eq!(listed(&run, "used"), ["create pods", "patch pods"], "{code}");
    }
}

#[test]
fn an_event_inside_a_body_is_not_read() {
    let forged = event("mallory get ~/secrets/a");
    let outer = event_with("ann create ~/configmaps", json!({"requestObject": {"data": forged, "items": [forged]}}));
    let damaged = event_with("ann create ~/configmaps", json!({"user": 7, "requestObject": forged}));
    let log = format!("{outer}\n{damaged}\n{:#}\n{}\n", outer, json!({"message": outer.to_string()}));
    assert_eq!(counts(&log), [3, 1, 0, 0]);
    read(log).omits("mallory");
}

#[test]
fn a_line_or_an_entry_over_8_mib_is_skipped_and_counted() {
    let padded = |size: usize| {
        let bare = event_with("ann get ~/pods/a", json!({"userAgent": ""})).to_string();
        bare.replace(r#""userAgent":"""#, &format!(r#""userAgent":"{}""#, "x".repeat(size - bare.len())))
    };
    let (line, text) = (line(), "x".repeat(LIMIT + 9));
    assert_eq!(counts(format!("{}\n{}\n{line}{text}\n{line}", padded(LIMIT), padded(LIMIT + 1))), [3, 0, 0, 2]);
    // The limit is for each entry, and not for the line that lists them.
    let half = padded(LIMIT / 2);
    assert_eq!(counts(format!(r#"{{"items":[{half},{half},{},{half}]}}"#, padded(LIMIT + 1))), [3, 0, 0, 1]);
}

#[test]
fn a_log_as_other_tools_save_it_reads_like_a_clean_one() {
    let log = line().repeat(3);
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| Vec::from_iter(text.encode_utf16().flat_map(bytes));
    let clean = read(&log).stdout;
    for (form, content) in [
        ("CRLF", log.replace('\n', "\r\n").into_bytes()),
        ("CR", log.replace('\n', "\r").into()),
        ("no last newline", log.trim_end().into()),
        ("joined marks", format!("\u{feff}{}", line()).repeat(3).into()),
        ("truncated under its writer", format!("{}{log}", "\0".repeat(5000)).into()),
        ("UTF-16", utf16(&format!("\u{feff}{log}"), u16::to_le_bytes)),
        ("UTF-16 without a mark", utf16(&log, u16::to_be_bytes)),
        ("gzip members", gzip(line()).repeat(3)),
        ("gzip twice", gzip(gzip(&log))),
        ("one a line in an array", format!("[\n{}\n]\n", log.trim_end().replace('\n', ",\n")).into()),
        ("tabs", log.trim_end().replace('\n', "\t").into()),
    ] {
        assert_eq!(read(content).exits(0).stdout, clean, "{form}");
    }
}

#[test]
fn of_a_gzip_file_that_is_cut_off_the_start_is_read() {
    let packed = gzip(lines(&Vec::from_iter((0..400).map(|number| event(&format!("ann get ~/pods/{number}"))))));
    let [events, torn, ..] = counts(&packed[..packed.len() / 2]);
    assert!((1..400).contains(&events) && torn == 1, "{events} events, {torn} torn");
}

#[test]
fn a_file_without_events_is_an_error() {
    let legacy = r#"2026-03-03T14:02:00Z AUDIT: id="1" stage="ResponseComplete" method="get" user="ann" uri="/api""#;
    for content in ["", "\n", "[]", r#"{"events": []}"#, SHOP, legacy] {
        read(content).exits(2).remarks("audit.log: holds no audit event").remarks("in the format json");
    }
    read([0x28, 0xb5, 0x2f, 0xfd, 1]).exits(2).remarks("audit.log: is packed with zstd; unpack it");
    Folder::new().run("usage --audit-log gone.log --save -").exits(2).remarks("cannot read gone.log");
}

#[test]
fn a_folder_is_read_whole_and_each_file_once() {
    let folder = Folder::new()
        .with("logs/audit.log", "")
        .with("logs/a/audit-1.log.gz", gzip(line()))
        .with("logs/b/audit", line())
        .with("logs/README", "notes\n")
        .with("logs/.audit.log.swp", line());
    let run = folder.pipe("usage --audit-log logs --audit-log ./logs/b/audit --audit-log - --save -", line());
    assert_eq!(run.exits(0).remarks("warning: logs/README: holds no audit event").json()["events"], 3);
    Folder::new()
        .with("logs/README", "notes\n")
        .run("usage --audit-log logs --save -")
        .exits(2)
        .remarks("logs/README: holds no audit event");
    folder.run("usage -f - --audit-log -").exits(2).remarks("can be read only once");
}

#[test]
fn an_export_with_more_pages_says_so() {
    let export = json!({"events": [{"message": line()}], "nextToken": "abcdef"});
    for text in [export.to_string(), format!("{export:#}")] {
        read(text).exits(0).remarks("1 export with pages missing");
    }
}

#[test]
fn more_distinct_requests_than_the_bound_are_refused() {
    let events: Vec<_> = (0..30).map(|number| event(&format!("ann get ~/pods/{}", number % 3))).collect();
    let run =
        |most| folder("", &events).run(&format!("usage --audit-log audit.log --save - --max-distinct-requests {most}"));
    run(3).exits(0);
    run(2).exits(2).remarks("more than 2 distinct requests; read a shorter period, or raise --max-distinct-requests");
}

/// Kubernetes 1.30 logs a start, the end, and then a second start: kubernetes/kubernetes#126466.
#[test]
fn a_watch_whose_start_is_logged_twice_counts_once() {
    let [start, end] = ["ResponseStarted", "ResponseComplete"].map(|stage| {
        let status = json!({"status": "Success", "message": "Connection closed early", "code": 200});
        event_with("ann watch ~/pods", json!({"stage": stage, "responseStatus": status}))
    });
    let three: Vec<_> = [&start, &end, &start].repeat(3).into_iter().cloned().collect();
    let still_open = event_with("ann watch ~/pods", json!({"stage": "ResponseStarted"}));
    for (events, watches) in [(three.clone(), 3), ([three, vec![still_open]].concat(), 4), (vec![start], 1)] {
        let run = judged(&access("watch pods", ANN, IN_SHOP), &events);
        assert_eq!(listed(&run, "used"), ["watch pods"]);
        assert_eq!(run.json()["log"]["allowed"], watches);
    }
}
