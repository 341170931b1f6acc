//! Several Switch packages or cards as one NSP.

use crate::node::Node;
use karuta_io::internal::attempt;
use karuta_io::{Remedy, Result, Runner, Serial, Source, error};
use karuta_layout::{ContentId, RightsId};
use karuta_pfs0::{Pfs0, Pfs0Builder};
use karuta_switch_tree::superseded_files;
use karuta_ticket::{SwitchTicket, TitleKeyType};
use karuta_vfs::{Format, Title};
use std::collections::HashMap;

impl Node {
    /// The NSP of its titles and those of `others`, made as it is read. A card gives its titles alone. An
    /// NCA or ticket that several hold is there once, and of two versions of a title only the newer.
    ///
    /// What is left out, or lacking, gets a [note](Self::take_notes).
    pub fn merged(&self, others: &[Self]) -> Result<Self> {
        let images = Vec::from_iter([self].into_iter().chain(others));
        let mut package = Package::default();
        for image in &images {
            package.add(image).map_err(|error| error.at(image.location()))?;
        }
        let all = self.reopened(package.build()?)?;
        let titles = all.titles()?;
        let is_superseded = |title: &&Title| {
            titles.iter().any(|other| other.id() == title.id() && other.version() > title.version())
        };
        let (superseded, kept): (Vec<_>, Vec<_>) = titles.iter().partition(is_superseded);
        ensure_no_twins(&kept, &images)?;

        for title in &superseded {
            let (id, version) = (title.id(), title.version().unwrap_or(0));
            self.note(format!(
                "version {version} of {id} is left out, since a newer one is among them"
            ));
        }
        if !superseded.is_empty() {
            let needless = superseded_files(&all.data()?, self.0.keys())?;
            package.files.retain(|file| !needless.contains(&file.name));
        }
        for note in absent_games(&kept).chain(package.tickets_without_certificates()) {
            self.note(note);
        }
        self.reopened(package.build()?)
    }
}

struct File {
    name: String,
    data: Source,
}

/// The files of the result, in the order in which each was first met.
#[derive(Default)]
struct Package {
    files: Vec<File>,
    positions: HashMap<String, usize>,
    /// By the [`identity`] of a ticket.
    licences: HashMap<String, Licence>,
}

/// How well a ticket serves, the best last. Its certificates come and go with it, since another kind of
/// ticket has another signer.
#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
struct Licence {
    /// That of the newest title that came with it. Two versions may have different keys under one ID.
    version: Option<u32>,
    /// Unlike a personalised one, it serves on every console.
    is_common: bool,
    has_certificates: bool,
}

impl Package {
    fn add(&mut self, image: &Node) -> Result<()> {
        let view = image.viewed_as(Format::Nsp)?;
        if view.format()? != Format::Nsp {
            return Err(error!(InvalidInput, "it holds no NCA, and so no title"));
        }
        // Titles that cannot be read are reported of the whole.
        let (table, titles) =
            (Pfs0::open(view.data()?)?, attempt(view.titles())?.unwrap_or_default());
        let own: HashMap<_, _> =
            table.entries().iter().map(|it| (identity(it.name()), it)).collect();
        let mut wins = HashMap::new();
        for (name, ticket) in own.iter().filter(|(name, _)| name.ends_with(".tik")) {
            let has_certificates = own.contains_key(&certificates_of(name));
            let licence = Licence::of(&ticket.data(), has_certificates, &titles)?;
            let is_better = self.licences.get(name).is_none_or(|known| licence > *known);
            if is_better && self.licences.insert(name.clone(), licence).is_some() {
                self.remove(&certificates_of(name));
            }
            wins.extend([(name.clone(), is_better), (certificates_of(name), is_better)]);
        }

        for entry in table.entries() {
            let (name, data) = (entry.name(), entry.data());
            let key = identity(name);
            let known = self.positions.get(&key).and_then(|&index| self.files.get_mut(index));
            match (known, wins.get(&key)) {
                (_, Some(false)) => {}
                (Some(known), Some(true)) => known.data = data,
                (Some(known), None) => ensure_same_nca(name, &known.data, &data)?,
                (None, _) => {
                    self.positions.insert(key, self.files.len());
                    self.files.push(File { name: name.into(), data });
                }
            }
        }
        Ok(())
    }

    fn remove(&mut self, key: &str) {
        self.files.retain(|file| identity(&file.name) != key);
        self.positions =
            self.files.iter().map(|file| identity(&file.name)).zip(0..usize::MAX).collect();
    }

    fn build(&self) -> Result<Source> {
        let mut nsp = Pfs0Builder::new();
        for File { name, data } in &self.files {
            nsp.insert(name, data);
        }
        nsp.build()
    }

    fn tickets_without_certificates(&self) -> impl Iterator<Item = String> {
        let keys = self.files.iter().map(|file| identity(&file.name));
        let lacks_them = |key: &String| {
            key.ends_with(".tik") && !self.positions.contains_key(&certificates_of(key))
        };
        keys.filter(lacks_them).map(|key| {
            format!("the ticket {key} has no certificates beside it, which some installers ask for")
        })
    }
}

impl Licence {
    fn of(ticket: &Source, has_certificates: bool, titles: &[Title]) -> Result<Self> {
        // A ticket that cannot be read ranks last. If it stays, verifying the result reports it.
        let ticket = attempt(SwitchTicket::open(ticket))?;
        let body = ticket.as_ref().map(SwitchTicket::body);
        let id = body.and_then(|body| body.rights_id()).map(RightsId::title_id);
        let its_titles = titles.iter().filter(|title| Some(title.id()) == id);
        Ok(Self {
            version: its_titles.filter_map(Title::version).max(),
            is_common: body.is_some_and(|body| body.title_key_type() == TitleKeyType::Common),
            has_certificates,
        })
    }
}

/// Tools differ in letter case, and in whether they mark a Meta NCA.
fn identity(name: &str) -> String {
    name.to_ascii_lowercase().replace(".cnmt.nca", ".nca")
}

fn certificates_of(ticket: &str) -> String {
    format!("{}.cert", ticket.trim_end_matches(".tik"))
}

/// A name that is a hash vouches for the bytes.
fn ensure_same_nca(name: &str, one: &Source, other: &Source) -> Result<()> {
    let is_same = if !identity(name).ends_with(".nca") {
        true
    } else if ContentId::of_file_name(name).is_some() || one.is_same_window(other) {
        one.size() == other.size()
    } else {
        Serial.are_equal(one, other)?
    };
    if is_same {
        return Ok(());
    }
    let error =
        error!(InvalidInput, "its {name} is another NCA than the one of that name before it");
    Err(error.with_advice(Remedy::VerifyEach))
}

/// `titles` are sorted.
fn ensure_no_twins(titles: &[&Title], images: &[&Node]) -> Result<()> {
    let identity = |title: &Title| (title.id(), title.version());
    let Some([twin, _]) =
        titles.array_windows().find(|[one, next]| identity(one) == identity(next))
    else {
        return Ok(());
    };
    let has_twin = |image: &&&Node| {
        image.titles().is_ok_and(|own| own.iter().any(|it| identity(it) == identity(twin)))
    };
    let holders = images.iter().filter(has_twin).map(|image| image.location());
    let error = error!(
        InvalidInput,
        "{} hold two different copies of the title {}, in one version",
        Vec::from_iter(holders).join(" and "),
        twin.id()
    );
    Err(error.with_hint("leave one out"))
}

fn absent_games(titles: &[&Title]) -> impl Iterator<Item = String> {
    titles.iter().filter_map(|update| {
        let game = update.base_id().filter(|&game| titles.iter().all(|it| it.id() != game))?;
        Some(format!("the update {} needs its game {game}, which is not among them", update.id()))
    })
}
