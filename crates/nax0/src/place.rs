use alloc::{format, string::String};
use karuta_crypto::sha256;
use karuta_io::ContentId;

/// Where on the card a file was written. Its keys follow from that, so it is not where a copy lies now.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct Place {
    pub(crate) key_source: &'static str,
    pub(crate) path: String,
}

impl Place {
    /// That of the NCA with this ID.
    pub fn content(id: ContentId) -> Self {
        let [folder, ..] = sha256(&id.get().to_be_bytes());
        let path = format!("/registered/000000{folder:02X}/{id}.nca");
        Self { key_source: "sd_card_nca_key_source", path }
    }

    /// That of the save container with this name.
    pub fn save(name: &str) -> Self {
        Self {
            key_source: "sd_card_save_key_source",
            path: format!("/{}", name.to_ascii_lowercase()),
        }
    }

    /// Its path below `Nintendo/Contents`, or below `Nintendo/save`.
    pub fn path(&self) -> &str {
        &self.path
    }
}
