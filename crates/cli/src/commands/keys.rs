use crate::session::Session;
use crate::table::Table;
use crate::text::{self, BOLD, DIM, GOOD, PLAIN, WARN, escape, paint};
use karuta_io::{ErrorKind, Result};
use karuta_keys::{KeyArea, KeyGeneration, Keys};
use serde_json::{Value as Json, json};
use std::path::Path;

/// Show which key files are in use and what they can open, but never a key
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// What some key opens, and how far the key files get with it.
struct Ability {
    id: &'static str,
    label: &'static str,
    state: Result<String>,
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let keys = session.keys()?;
        let consoles = [("Switch", switch(&keys)), ("3DS", ctr(&keys))];
        let output = if self.json {
            crate::json::pretty(&to_json(&keys, &consoles)) + "\n"
        } else {
            to_text(&keys, &consoles)
        };
        session.console.print(&output);
        Ok(())
    }
}

fn ability<T>(id: &'static str, label: &'static str, found: Result<T>) -> Ability {
    Ability { id, label, state: found.map(|_| "yes".into()) }
}

fn counted(id: &'static str, label: &'static str, count: usize) -> Ability {
    Ability {
        id,
        label,
        state: if count > 0 {
            Ok(count.to_string())
        } else {
            Err(karuta_io::error!(MissingKey, "none"))
        },
    }
}

/// The generations for which `find` has a key, as runs. A malformed key counts for more than that.
fn generations<T>(
    id: &'static str,
    label: &'static str,
    find: impl Fn(KeyGeneration) -> Result<T>,
) -> Ability {
    let all = || (1..=u8::MAX).map(KeyGeneration::new);
    let known: Vec<_> = all().filter(|&it| find(it).is_ok()).collect();
    let version = |it: &KeyGeneration| {
        it.system_version().map_or(format!("generation {}", it.get()), String::from)
    };
    let runs = known.chunk_by(|a, b| a.get() + 1 == b.get()).map(|run| match run {
        [first, .., last] => format!("{} to {}", version(first), version(last)),
        _ => run.iter().map(version).collect(),
    });
    let mut faults = all().filter_map(|it| find(it).err());
    let fault = faults.find(|it| known.is_empty() || it.kind() != ErrorKind::MissingKey);
    Ability {
        id,
        label,
        state: fault
            .map_or_else(|| Ok(format!("systems {}", runs.collect::<Vec<_>>().join(", "))), Err),
    }
}

fn switch(keys: &Keys) -> Vec<Ability> {
    vec![
        ability("nca_headers", "NCA headers", keys.header_key()),
        generations("application_key_areas", "Cards and homebrew", |it| {
            keys.key_area_key(KeyArea::Application, it)
        }),
        generations("titlekeks", "Titles with tickets", |it| keys.titlekek(it)),
        generations("system_key_areas", "System titles", |it| {
            keys.key_area_key(KeyArea::System, it)
        }),
        counted("title_keys", "Title keys", keys.title_key_count()),
        ability("personalised_tickets", "Personalised tickets", keys.eticket_rsa_keypair()),
        ability("card_info", "Card info", keys.xci_header_key()),
    ]
}

fn ctr(keys: &Keys) -> Vec<Ability> {
    let slot = |slot| keys.slot_key(slot, &karuta_crypto::Key::new([0; 16]));
    vec![
        ability("method_00", "Method 0x00", slot(0x2C)),
        ability("method_01", "Method 0x01", slot(0x25)),
        ability("method_0a", "Method 0x0A", slot(0x18)),
        ability("method_0b", "Method 0x0B", slot(0x1B)),
        counted("seeds", "Seeds", keys.seed_count()),
        ability("common_0", "CIAs of games", keys.common_key(0)),
        ability("common_1", "CIAs of the system", keys.common_key(1)),
        ability("fixed_system_key", "Fixed system key", keys.fixed_system_key()),
        ability("initial_data", "Cards' initial data", slot(0x3B)),
    ]
}

fn to_text(keys: &Keys, consoles: &[(&str, Vec<Ability>)]) -> String {
    if keys.files().is_empty() {
        let mut places = String::new();
        for files in Keys::usual_places().chunk_by(|a, b| a.parent() == b.parent()) {
            // The folders of emulators that are not installed would bury the ones to use.
            let is_worth_naming = |folder: &Path| {
                folder.is_dir() || [".switch", ".3ds"].iter().any(|name| folder.ends_with(name))
            };
            if files[0].parent().is_some_and(is_worth_naming) {
                places += &format!("  {}\n", escape(&files[0].display().to_string()));
            }
        }
        return format!(
            "No key file was found. Name one with --keys, or put it in the folder of one of these:\n{places}"
        );
    }
    let mut files = Table::new(&[]).indent(2);
    for file in keys.files() {
        let state = file.fault().map_or((DIM, text::count(file.entries() as u64, "value")), |it| {
            (WARN, format!("unusable: {}", it.message()))
        });
        files.row([(PLAIN, file.name().into()), state]);
    }
    let mut output = format!("{}\n{}", paint(BOLD, "Key files"), files.render());
    for (console, abilities) in consoles {
        let mut table = Table::new(&[]).indent(2);
        for Ability { label, state, .. } in abilities {
            let state = match state {
                Ok(state) => (GOOD, state.clone()),
                Err(error) => (
                    if error.kind() == ErrorKind::MissingKey { DIM } else { WARN },
                    error.message().into(),
                ),
            };
            table.row([(PLAIN, (*label).into()), state]);
        }
        output += &format!("\n{}\n{}", paint(BOLD, console), table.render());
    }
    output + "\nWhether a key is right shows only on an image: try `karuta verify`.\n"
}

fn to_json(keys: &Keys, consoles: &[(&str, Vec<Ability>)]) -> Json {
    let file = |it: &karuta_keys::KeyFile| json!({ "file": it.name(), "values": it.entries(), "error": it.fault().map(crate::json::error) });
    let mut json = json!({ "files": Json::from_iter(keys.files().iter().map(file)) });
    for (console, abilities) in consoles {
        let state = |it: &Ability| json!({ "available": it.state.is_ok(), "detail": it.state.as_deref().unwrap_or_else(|it| it.message()) });
        json[console.to_lowercase()] = abilities.iter().map(|it| (it.id, state(it))).collect();
    }
    json
}
