//! `verify --state`.

use crate::sandbox::Sandbox;
use std::fs::File;
use std::time::{Duration, UNIX_EPOCH};

const AUDIT: &str = "verify -r shelf --state audit.state --json";

fn audited_shelf() -> Sandbox {
    let sandbox = Sandbox::with_demo();
    sandbox.copy("game.nsp", "shelf/a.nsp");
    assert!(!is_remembered(&sandbox, 0, ""));
    sandbox
}

#[track_caller]
fn is_remembered(sandbox: &Sandbox, status: i32, options: &str) -> bool {
    sandbox.run(status, &format!("{AUDIT} {options}")).column("remembered") == [true]
}

#[test]
fn a_recheck_finds_rot_which_is_then_not_forgotten() {
    let sandbox = audited_shelf();
    let path = sandbox.path("shelf/a.nsp");
    let time = path.metadata().unwrap().modified().unwrap();
    sandbox.flip("shelf/a.nsp", 100_000);
    File::options().write(true).open(&path).unwrap().set_modified(time).unwrap();
    assert!(is_remembered(&sandbox, 0, ""));
    assert!(is_remembered(&sandbox, 0, "--recheck 30"));
    assert!(!is_remembered(&sandbox, 1, "--recheck 0"));
    assert!(!is_remembered(&sandbox, 1, ""));
}

#[test]
fn other_keys_get_no_stale_answer() {
    let sandbox = audited_shelf();
    sandbox.write("other.keys", b"unknown = 00".to_vec());
    assert!(!is_remembered(&sandbox, 3, "--keys other.keys"));
}

#[test]
fn a_file_that_is_no_state_is_left_as_it_is() {
    let sandbox = audited_shelf();
    for stranger in [b"my notes".to_vec(), sandbox.read("game.nsp")] {
        sandbox.write("audit.state", stranger.clone());
        sandbox.run(2, AUDIT).mentions("audit.state");
        assert!(sandbox.read("audit.state") == stranger);
    }
}

#[test]
fn a_state_that_is_newer_or_in_use_is_left_as_it_is() {
    const VERSION_AT: i64 = 20;
    let sandbox = audited_shelf();
    let held = File::open(sandbox.path("audit.state")).unwrap();
    held.lock().unwrap();
    sandbox.run(2, AUDIT).mentions("another audit");
    drop(held);

    sandbox.flip("audit.state", VERSION_AT + 1);
    let newer = sandbox.read("audit.state");
    sandbox.run(2, AUDIT).mentions("version");
    assert!(sandbox.read("audit.state") == newer);
}

#[test]
fn a_changed_catalogue_or_base_gets_no_stale_answer() {
    let sandbox = audited_shelf();
    sandbox.copy("update.nsp", "shelf/b.nsp");
    sandbox.run(0, AUDIT);
    assert_eq!(sandbox.run(0, AUDIT).column("remembered"), [true, true]);
    std::fs::remove_file(sandbox.path("shelf/a.nsp")).unwrap();
    assert!(!is_remembered(&sandbox, 0, ""));

    sandbox.copy("game.3ds", "shelf/b.nsp");
    sandbox.run(0, AUDIT);
    assert!(!is_remembered(&sandbox, 0, "--dat catalogue.dat"));
    assert!(is_remembered(&sandbox, 0, "--dat catalogue.dat"));
}

#[test]
fn a_state_holds_no_key() {
    let sandbox = audited_shelf();
    let state = hex::encode(sandbox.read("audit.state"));
    let text = String::from_utf8_lossy(&sandbox.read("audit.state")).to_lowercase();
    let keys = String::from_utf8(sandbox.read("switch.keys")).unwrap().to_lowercase();
    let values =
        Vec::from_iter(keys.lines().filter_map(|line| Some(line.split_once('=')?.1.trim())));
    assert!(!values.is_empty());
    assert!(values.iter().all(|value| !state.contains(value) && !text.contains(value)));
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs strace"]
fn a_state_survives_a_kill_at_any_write_with_the_finished_results() {
    let sandbox = audited_shelf();
    sandbox.copy("game.3ds", "shelf/b.3ds");
    let mut counts = std::collections::BTreeSet::new();
    for nth in 1.. {
        std::fs::remove_file(sandbox.path("audit.state")).unwrap();
        let words = format!("{AUDIT} --jobs 1");
        if !crate::kills::meets_fault(&sandbox, &words, "/^pwrite", "signal=KILL", nth) {
            break;
        }
        let remembered = sandbox.run(0, AUDIT).column("remembered");
        counts.insert(remembered.iter().filter(|&it| it == true).count());
    }
    assert!(counts.contains(&0) && counts.contains(&1), "{counts:?}");
}

#[test]
fn rot_in_the_state_itself_is_refused() {
    let sandbox = audited_shelf();
    let state = sandbox.read("audit.state");
    for offset in (0x1000..state.len()).step_by(0x1000) {
        let mut flipped = state.clone();
        flipped[offset] ^= 0x40;
        for rotten in [flipped, state[..offset].to_vec()] {
            sandbox.write("audit.state", rotten);
            sandbox.run(2, AUDIT).mentions("audit.state").mentions("delete it");
        }
    }
}

/// The sample is about a 3DSX of this name, size and time. Zeros stand in for it, so only the state can give the answer.
#[test]
fn a_state_of_version_1_still_answers() {
    let sandbox = Sandbox::without_keys();
    let sample = std::io::Cursor::new(include_bytes!("../samples/state-1.zip"));
    zip::ZipArchive::new(sample).unwrap().extract(sandbox.path("")).unwrap();
    sandbox.write("shelf/a.3dsx", vec![0; 14266]);
    let image = File::options().write(true).open(sandbox.path("shelf/a.3dsx")).unwrap();
    image.set_modified(UNIX_EPOCH + Duration::from_secs(1_000_000_000)).unwrap();
    let result = sandbox.run(0, AUDIT).json();
    assert_eq!(result["remembered"], true);
    assert_eq!(result["titles"][0]["name"], "Paper Tools");
}
