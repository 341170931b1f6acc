//! Prints the verdicts and remarks of `karuta verify -r`: `verify_shelf KEYS FOLDER`

use karuta::jobs::Checks;
use karuta::{Heap, Job, Keys, OpenOptions, Result, Shelf};

fn main() -> Result<()> {
    let [_, key_file, folder] = &std::env::args().collect::<Vec<_>>()[..] else {
        panic!("usage: verify_shelf KEYS FOLDER");
    };
    let mut keys = Keys::new();
    keys.add_file(key_file)?;
    let shelf = Shelf::find(&Heap::disk(), &[folder], OpenOptions::new().keys(&keys));
    for error in shelf.errors() {
        eprintln!("{error:#}");
    }

    let job = Job::new();
    let images = job.verify_shelf(&shelf, &Checks::new(), |verification| {
        verification.errors().for_each(|(error, _)| eprintln!("{error:#}"));
        Ok(())
    })?;

    let inventory = job.inventory(&shelf, &images)?;
    inventory.notes().iter().for_each(|note| eprintln!("{note}"));
    for line in inventory.lines() {
        let remarks: String = line.remarks().iter().map(|remark| format!(", {remark}")).collect();
        println!("{}: {}{remarks}", line.file().display(), line.verdict());
    }
    Ok(())
}
