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

/// Damages a file, and keeps its size and its time.
fn rot(sandbox: &Sandbox, name: &str, offset: i64) {
    let path = sandbox.path(name);
    let time = path.metadata().unwrap().modified().unwrap();
    sandbox.flip(name, offset);
    File::options().write(true).open(&path).unwrap().set_modified(time).unwrap();
}

#[test]
fn an_archive_whose_start_has_rotted_stays_in_the_audit() {
    let sandbox = audited_shelf();
    crate::archives::zip(&sandbox, "shelf/b.zip", &["game.3ds"]);
    sandbox.run(0, AUDIT);
    rot(&sandbox, "shelf/b.zip", 0);
    for words in [&format!("{AUDIT} --recheck 0"), AUDIT, "verify -r shelf"] {
        sandbox.run(4, words).mentions("b.zip");
    }
}

#[test]
fn an_update_is_read_again_once_its_base_is_found_damaged() {
    let sandbox = audited_shelf();
    sandbox.copy("update.nsp", "shelf/b.nsp");
    sandbox.run(0, AUDIT);
    rot(&sandbox, "shelf/a.nsp", 100_000);
    sandbox.run(1, "verify shelf/a.nsp --state audit.state --recheck 0");
    assert!(!sandbox.run(1, AUDIT).column("remembered").contains(&true.into()));
}

#[test]
fn a_game_that_a_further_catalogue_has_under_another_name_is_not_missing() {
    let sandbox = Sandbox::with_demo();
    sandbox.copy("game.3ds", "shelf/a.3ds");
    let catalogue = String::from_utf8(sandbox.read("catalogue.dat")).unwrap();
    sandbox.write("other.dat", catalogue.replace("Paper", "Other").into_bytes());
    sandbox.run(0, &format!("{AUDIT} --dat catalogue.dat"));
    sandbox.run(0, &format!("{AUDIT} --dat catalogue.dat --dat other.dat --missing recalled.txt"));
    sandbox.run(0, "verify -r shelf --dat catalogue.dat --dat other.dat --missing read.txt");
    assert_eq!(sandbox.read("recalled.txt"), sandbox.read("read.txt"));
}

#[test]
fn a_recheck_finds_rot_which_is_then_not_forgotten() {
    let sandbox = audited_shelf();
    rot(&sandbox, "shelf/a.nsp", 100_000);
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
