//! What key files can open.

use karuta_io::{Error, ErrorKind, Result, Wording, error};
use karuta_tree::Console;
use karuta_tree::keys::crypto::Key;
use karuta_tree::keys::{KeyArea, KeyFile, KeyGeneration, Keys};

/// Which key files were read, and how far they get. It holds no key.
///
/// Whether a key is right shows only on an image.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct KeySurvey {
    files: Vec<KeyFileState>,
    switch: OfSwitch,
    #[cfg_attr(feature = "serde", serde(rename = "3ds"))]
    ctr: OfCtr,
}

impl KeySurvey {
    /// That of these keys.
    pub fn of(keys: &Keys) -> Self {
        let state = |file: &KeyFile| KeyFileState {
            file: file.name().into(),
            values: file.entries(),
            error: file.fault().cloned(),
        };
        Self {
            files: keys.files().iter().map(state).collect(),
            switch: OfSwitch::of(keys),
            ctr: OfCtr::of(keys),
        }
    }

    /// The key files, in order.
    pub fn files(&self) -> &[KeyFileState] {
        &self.files
    }

    /// Each thing of a console that takes a key, in words, with how far the files get with it.
    pub fn abilities(&self, console: Console) -> Vec<(&'static str, &Ability)> {
        match console {
            Console::Switch => self.switch.labelled(),
            Console::ThreeDs => self.ctr.labelled(),
            _ => Vec::new(),
        }
    }

    /// Puts its remedies into a front end's words.
    pub fn reword(&mut self, wording: Wording) {
        self.files
            .iter_mut()
            .flat_map(|file| &mut file.error)
            .for_each(|error| error.reword(wording));
    }
}

/// One key file of a [`KeySurvey`].
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct KeyFileState {
    file: String,
    values: usize,
    error: Option<Error>,
}

impl KeyFileState {
    /// Its path, or the name under which its bytes were given.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// How many values it holds.
    pub fn values(&self) -> usize {
        self.values
    }

    /// Why a file in one of the usual places cannot be used.
    pub fn error(&self) -> Option<&Error> {
        self.error.as_ref()
    }
}

/// How far the key files get with one thing.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Ability {
    available: bool,
    detail: String,
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "std::ops::Not::not"))]
    malformed: bool,
}

impl Ability {
    fn new(detail: Result<String>) -> Self {
        let malformed = detail.as_ref().is_err_and(|error| error.kind() != ErrorKind::MissingKey);
        Self {
            available: detail.is_ok(),
            detail: detail.unwrap_or_else(|error| error.message().into()),
            malformed,
        }
    }

    fn of<T>(key: Result<T>) -> Self {
        Self::new(key.map(|_| "yes".into()))
    }

    fn of_count(count: usize) -> Self {
        Self::new(if count > 0 { Ok(count.to_string()) } else { Err(error!(MissingKey, "none")) })
    }

    /// The generations for which `find` has a key, as runs. A malformed key counts for more than that.
    fn of_generations<T>(find: impl Fn(KeyGeneration) -> Result<T>) -> Self {
        let all = || (1..=u8::MAX).map(KeyGeneration::new);
        let known = Vec::from_iter(all().filter(|&generation| find(generation).is_ok()));
        let mut faults = all().filter_map(|generation| find(generation).err());
        if let Some(fault) =
            faults.find(|fault| known.is_empty() || fault.kind() != ErrorKind::MissingKey)
        {
            return Self::new(Err(fault));
        }
        let version = |it: &KeyGeneration| {
            it.system_version().map_or(format!("generation {}", it.get()), String::from)
        };
        let runs = known.chunk_by(|a, b| a.get() + 1 == b.get()).map(|run| match run {
            [first, .., last] => format!("{} to {}", version(first), version(last)),
            _ => run.iter().map(version).collect(),
        });
        Self::new(Ok(format!("systems {}", Vec::from_iter(runs).join(", "))))
    }

    /// Whether they have what it takes.
    pub fn is_available(&self) -> bool {
        self.available
    }

    /// Whether a key for it is there, but cannot be one.
    pub fn is_malformed(&self) -> bool {
        self.malformed
    }

    /// What they have, or else what is lacking, in words.
    pub fn detail(&self) -> &str {
        &self.detail
    }
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
struct OfSwitch {
    nca_headers: Ability,
    application_key_areas: Ability,
    titlekeks: Ability,
    system_key_areas: Ability,
    title_keys: Ability,
    personalised_tickets: Ability,
    card_info: Ability,
    #[cfg_attr(feature = "serde", serde(default))]
    sd_card: Ability,
    #[cfg_attr(feature = "serde", serde(default))]
    nand: Ability,
}

impl OfSwitch {
    fn of(keys: &Keys) -> Self {
        Self {
            nca_headers: Ability::of(keys.header_key()),
            application_key_areas: Ability::of_generations(|it| {
                keys.key_area_key(KeyArea::Application, it)
            }),
            titlekeks: Ability::of_generations(|it| keys.titlekek(it)),
            system_key_areas: Ability::of_generations(|it| keys.key_area_key(KeyArea::System, it)),
            title_keys: Ability::of_count(keys.title_key_count()),
            personalised_tickets: Ability::of(keys.eticket_rsa_keypair()),
            card_info: Ability::of(keys.xci_header_key()),
            sd_card: Ability::of(keys.sd_card_key("sd_card_nca_key_source")),
            nand: Ability::of(keys.bis_key(3)),
        }
    }

    fn labelled(&self) -> Vec<(&'static str, &Ability)> {
        vec![
            ("NCA headers", &self.nca_headers),
            ("Cards and homebrew", &self.application_key_areas),
            ("Titles with tickets", &self.titlekeks),
            ("System titles", &self.system_key_areas),
            ("Title keys", &self.title_keys),
            ("Personalised tickets", &self.personalised_tickets),
            ("Card info", &self.card_info),
            ("Its SD card", &self.sd_card),
            ("Its NAND backup", &self.nand),
        ]
    }
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
struct OfCtr {
    method_00: Ability,
    method_01: Ability,
    method_0a: Ability,
    method_0b: Ability,
    seeds: Ability,
    common_0: Ability,
    common_1: Ability,
    fixed_system_key: Ability,
    initial_data: Ability,
    #[cfg_attr(feature = "serde", serde(default))]
    sd_card: Ability,
    #[cfg_attr(feature = "serde", serde(default))]
    nand: Ability,
}

impl OfCtr {
    fn of(keys: &Keys) -> Self {
        let of_slot = |slot| Ability::of(keys.slot_key(slot, &Key::new([0; 16])));
        Self {
            method_00: of_slot(0x2C),
            method_01: of_slot(0x25),
            method_0a: of_slot(0x18),
            method_0b: of_slot(0x1B),
            seeds: Ability::of_count(keys.seed_count()),
            common_0: Ability::of(keys.common_key(0)),
            common_1: Ability::of(keys.common_key(1)),
            fixed_system_key: Ability::of(keys.fixed_system_key()),
            initial_data: of_slot(0x3B),
            sd_card: Ability::of(
                keys.movable_key().and_then(|it| keys.slot_key(0x34, &it.first())),
            ),
            nand: Ability::of(keys.ctrnand_key(4)),
        }
    }

    fn labelled(&self) -> Vec<(&'static str, &Ability)> {
        vec![
            ("Method 0x00", &self.method_00),
            ("Method 0x01", &self.method_01),
            ("Method 0x0A", &self.method_0a),
            ("Method 0x0B", &self.method_0b),
            ("Seeds", &self.seeds),
            ("CIAs of games", &self.common_0),
            ("CIAs of the system", &self.common_1),
            ("Fixed system key", &self.fixed_system_key),
            ("Cards' initial data", &self.initial_data),
            ("Its SD card", &self.sd_card),
            ("A NAND without essential.exefs", &self.nand),
        ]
    }
}
