use karuta_crypto::Key;
use karuta_keys::Keys;
use karuta_ticket::SwitchTicket;

/// What an NCA is opened with.
#[derive(Clone, Debug)]
pub struct NcaOptions {
    pub(crate) keys: Keys,
    pub(crate) tickets: Vec<SwitchTicket>,
    pub(crate) content_keys: Vec<Key>,
    pub(crate) is_checked: bool,
    pub(crate) has_whole_hash: bool,
}

impl NcaOptions {
    /// These keys, and every hash checked.
    pub fn new(keys: &Keys) -> Self {
        Self {
            keys: keys.clone(),
            tickets: Vec::new(),
            content_keys: Vec::new(),
            is_checked: true,
            has_whole_hash: false,
        }
    }

    /// Adds a ticket, in case it is the one for the NCA's rights ID.
    pub fn ticket(&mut self, ticket: &SwitchTicket) -> &mut Self {
        self.tickets.push(ticket.clone());
        self
    }

    /// Adds a key that may open the sections as it is, such as an NCZ carries.
    pub fn content_key(&mut self, key: &Key) -> &mut Self {
        self.content_keys.push(key.clone());
        self
    }

    /// Whether reads are checked against their hashes.
    pub fn checked(&mut self, is_checked: bool) -> &mut Self {
        self.is_checked = is_checked;
        self
    }

    /// Whether a package has a hash over all of it, which would show damage in a patch's tables.
    #[doc(hidden)]
    pub fn has_whole_hash(&mut self, has_whole_hash: bool) -> &mut Self {
        self.has_whole_hash = has_whole_hash;
        self
    }
}
