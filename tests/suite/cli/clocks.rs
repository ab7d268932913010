//! Snapshots whose dates are wrong, out of order or ambiguous.

use crate::support::sandbox::Sandbox;

/// Makes `a.mdc` with one snapshot for each of `times`, in the syntax of `date -d`. In each snapshot, the file `f`
/// holds the snapshot's number.
fn dated(times: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    for (time, number) in times.iter().zip(1..) {
        sandbox.run(&format!(
            "echo {number} > f; mdc a a.mdc f --snapshot --snapshot-time @$(date -d '{time}' +%s)"
        ));
    }
    sandbox
}

fn numbers(sandbox: &Sandbox) -> Vec<u64> {
    let log = sandbox.json("mdc log --json a.mdc");
    log.iter().map(|line| line["snapshot"].as_u64().unwrap()).collect()
}

#[test]
fn snapshots_dated_after_now_stay_and_push_out_no_real_one() {
    let sandbox = dated(&["+9 years", "+10 years", "-6 days", "-4 days", "-2 days"]);
    sandbox
        .run("mdc prune -q a.mdc --keep-daily 2")
        .says("warning: keeping 2 snapshots dated after now");
    assert_eq!(numbers(&sandbox), [1, 2, 4, 5]);
    sandbox.run("mdc prune a.mdc --keep-last 1").says("keeping 2 snapshots");
    assert_eq!(numbers(&sandbox), [1, 2, 5]);

    let sandbox = dated(&["-6 days", "-4 days", "-2 days", "+9 years", "+10 years"]);
    sandbox.run("mdc prune a.mdc --keep-last 2");
    assert_eq!(numbers(&sandbox), [2, 3, 4, 5]);
}

#[test]
fn the_first_backup_stays_while_a_rule_has_room() {
    let sandbox = dated(&["2025-03-10", "2025-03-11", "2025-03-12", "2025-03-13"]);
    sandbox.run("mdc prune a.mdc --keep-daily 2 --keep-monthly 12");
    assert_eq!(numbers(&sandbox), [1, 3, 4]);
}

#[test]
fn a_snapshot_dated_before_the_last_gets_a_warning_even_when_quiet() {
    let sandbox = dated(&["+5 years"]);
    sandbox.run("mdc a -q a.mdc f --snapshot").is_silent();
    sandbox
        .run("echo 2 > f; mdc a -q a.mdc f")
        .says("before the last one at");
    sandbox.run("echo 3 > f; mdc a -q a.mdc f --snapshot").is_silent();
}

#[test]
fn after_a_clock_was_set_back_the_numbers_say_which_state_is_newer() {
    let sandbox = dated(&[
        "2024-05-01",
        "2024-05-09 12:00",
        "2024-05-09 08:00",
        "2024-05-05",
        "2024-05-06",
    ]);
    for (at, content) in [("2024-05-04", "1\n"), ("2024-05-05", "4\n"), ("2024-06-01", "5\n")] {
        assert_eq!(
            sandbox.run(&format!("mdc cat a.mdc f --at {at}")).text(),
            content,
            "{at}"
        );
    }
    sandbox.run("mdc prune a.mdc --keep-daily 2");
    assert_eq!(numbers(&sandbox), [3, 4, 5]);
}

#[test]
fn a_time_from_the_log_finds_its_snapshot_in_the_hour_that_is_repeated() {
    let times = [
        "2024-10-26 23:00",
        "2024-10-27 00:30",
        "2024-10-27 01:10",
        "2024-10-27 01:30",
    ];
    let sandbox = dated(&times);
    let in_paris = |command: &str| sandbox.run(&format!("TZ=CET-1CEST,M3.5.0,M10.5.0/3 mdc {command}"));
    let log = in_paris("log a.mdc");
    assert_eq!(log.lines().len(), times.len() + 1);
    for line in &log.lines()[1..] {
        let cells = Vec::from_iter(line.split_whitespace());
        let found = in_paris(&format!("cat a.mdc f --at '{} {}'", cells[1], cells[2]));
        assert_eq!(found.text().trim(), cells[0], "{line}");
    }
    assert_eq!(in_paris("cat a.mdc f --at '2024-10-27 02:10'").text(), "3\n");
}

#[test]
fn a_snapshot_that_only_notes_file_times_gets_the_warning_too() {
    let sandbox = Sandbox::new();
    sandbox.run(
        "seq 100000 > f; touch -d '1 hour ago' f; sleep 0.1
         mdc a a.mdc f -m store --snapshot --snapshot-time 2200-01-01; ln f g; sleep 0.1",
    );
    sandbox.run("mdc a -q a.mdc f").says("before the last one at");
    assert_eq!(numbers(&sandbox), [1, 2]);
}

#[test]
fn with_dates_out_of_order_an_exact_time_finds_its_snapshot_and_another_gets_a_notice() {
    let sandbox = dated(&["2024-01-01", "2025-01-01", "1999-01-01"]);
    let exact = sandbox.run("mdc cat a.mdc f --at '2024-01-01 00:00:00'");
    assert_eq!((exact.text(), &exact.stderr[..]), ("1\n", ""));
    let between = sandbox.run("mdc cat a.mdc f --at 2024-06-01");
    assert_eq!(between.says("out of order; taking snapshot 3").text(), "3\n");
    sandbox.run("mdc cat a.mdc f --at 2025-06-01").is_silent();
}

#[test]
fn a_snapshot_time_without_dashes_gets_a_notice() {
    Sandbox::new()
        .run("touch f; mdc a a.mdc f --snapshot --snapshot-time 20240501")
        .says("--snapshot-time 20240501 is read as seconds");
}
