//! `karuta decrypt`.

use crate::samples::{self, ALL};
use crate::sandbox::{Sandbox, tree_of};

#[test]
fn a_decrypted_copy_verifies_and_opens_with_no_key() {
    let (sandbox, keyless) = (Sandbox::new(), Sandbox::without_keys());
    for sample in ALL.iter() {
        sandbox.write("image", &sample.image);
        sandbox.run(0, "decrypt image -o plain --force");
        keyless.write("plain", sandbox.read("plain"));
        keyless.run(0, "verify plain");
        assert_eq!(
            keyless.extracted(&format!("plain {}", sample.path)),
            tree_of(&samples::files()),
            "{}",
            sample.name
        );
        keyless.run(0, "decrypt plain -o again --force").mentions("copied");
        assert!(keyless.read("again") == keyless.read("plain"));
    }
}

/// A file that was just written is in memory, and gets two passes. Bytes from elsewhere get one.
#[test]
fn decrypting_finds_any_damage_in_one_pass_as_in_two() {
    let (sandbox, job) = (Sandbox::new(), karuta::Job::new().threads(2).overwrite(true).clone());
    let sound = samples::image("a.nsp").to_vec().unwrap();
    for flipped in (0x400..sound.len()).step_by(0x6F1).map(Some).chain([None]) {
        let mut bytes = sound.clone();
        if let Some(offset) = flipped {
            bytes[offset] ^= 1;
        }
        sandbox.write("image", bytes.clone());
        let in_memory = samples::open(bytes).unwrap();
        let is_sound = in_memory.verify(&job).gravest().is_none();
        assert_eq!(is_sound, flipped.is_none());
        let on_disk =
            karuta::OpenOptions::new().keys(&karuta_demo::keys::all()).open(sandbox.path("image"));
        for image in [in_memory, on_disk.unwrap()] {
            let done = job.decrypt(&image, job.create(sandbox.path("plain"), &[]).unwrap());
            assert_eq!(done.is_ok(), is_sound, "{flipped:?}");
        }
    }
    sandbox.run(0, "verify plain");
}
