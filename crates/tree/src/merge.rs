//! Several Switch packages or cards as one NSP.

use crate::node::Node;
use karuta_io::internal::attempt;
use karuta_io::{Result, Runner, Serial, Source, error};
use karuta_layout::ContentId;
use karuta_pfs0::{Pfs0, Pfs0Builder};
use karuta_ticket::{SwitchTicket, TitleKeyType};
use karuta_vfs::{Format, Title};
use std::collections::HashMap;

impl Node {
    /// The NSP of its titles and those of `others`, made as it is read. A card gives its titles alone. An
    /// NCA or ticket that several hold is there once.
    pub fn merged(&self, others: &[Self]) -> Result<Self> {
        let mut nsp = Pfs0Builder::new();
        let mut taken: HashMap<String, (String, Source)> = HashMap::new();
        for image in [self].into_iter().chain(others) {
            let locate = |error: karuta_io::Error| error.at(image.location());
            let view = image.viewed_as(Format::Nsp)?;
            if view.format()? != Format::Nsp {
                return Err(locate(error!(InvalidInput, "it holds no NCA, and so no title")));
            }
            for entry in Pfs0::open(view.data()?).map_err(locate)?.entries() {
                let (name, data) = (entry.name(), entry.data());
                let (known_name, known) =
                    taken.entry(identity(name)).or_insert_with(|| (name.into(), data.clone()));
                if is_nca(name) && !may_be_same_nca(name, known, &data)? {
                    let error = error!(
                        InvalidInput,
                        "its {name} is another NCA than the one of that name before it"
                    );
                    return Err(locate(error.with_hint("`karuta verify` tells which was changed")));
                }
                if is_common_ticket(name, &data)? && !is_common_ticket(name, known)? {
                    *known = data;
                }
                nsp.insert(known_name, known.clone());
            }
        }
        let merged = self.reopened(nsp.build()?)?;
        let titles = merged.titles()?;
        let identity = |title: &Title| (title.id(), title.version());
        if let Some([twin, _]) =
            titles.array_windows().find(|[one, next]| identity(one) == identity(next))
        {
            let has_twin = |image: &&Self| {
                image.titles().is_ok_and(|own| own.iter().any(|it| identity(it) == identity(twin)))
            };
            let holders = [self].into_iter().chain(others).filter(has_twin).map(Self::location);
            let error = error!(
                InvalidInput,
                "{} hold two different copies of the title {}, in one version",
                Vec::from_iter(holders).join(" and "),
                twin.id()
            );
            return Err(error.with_hint("leave one out"));
        }
        Ok(merged)
    }
}

fn is_nca(name: &str) -> bool {
    name.to_ascii_lowercase().ends_with(".nca")
}

/// Tools differ in letter case, and in whether they mark a Meta NCA.
fn identity(name: &str) -> String {
    name.to_ascii_lowercase().replace(".cnmt.nca", ".nca")
}

/// A name that is a hash vouches for the bytes.
fn may_be_same_nca(name: &str, one: &Source, other: &Source) -> Result<bool> {
    if ContentId::of_file_name(name).is_some() || one.is_same_window(other) {
        return Ok(one.size() == other.size());
    }
    Serial.are_equal(one, other)
}

/// Unlike a personalised one, it serves on every console.
fn is_common_ticket(name: &str, file: &Source) -> Result<bool> {
    if !identity(name).ends_with(".tik") {
        return Ok(false);
    }
    Ok(attempt(SwitchTicket::open(file))?
        .is_some_and(|ticket| ticket.body().title_key_type() == TitleKeyType::Common))
}
