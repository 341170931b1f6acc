use karuta_crypto::Key;
use karuta_keys::Keys;
use karuta_layout::ContentId;
use karuta_ticket::SwitchTicket;

/// What an NCA is opened with.
#[derive(Clone, Debug)]
pub struct NcaOptions {
    pub(crate) keys: Keys,
    pub(crate) tickets: Vec<SwitchTicket>,
    pub(crate) content_keys: Vec<Key>,
    pub(crate) is_checked: bool,
    pub(crate) content_id: Option<ContentId>,
}

impl NcaOptions {
    /// These keys, and every hash checked.
    pub fn new(keys: &Keys) -> Self {
        Self {
            keys: keys.clone(),
            tickets: Vec::new(),
            content_keys: Vec::new(),
            is_checked: true,
            content_id: None,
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

    /// The start of the hash over all of it. That tells damage in a patch from another base.
    #[doc(hidden)]
    pub fn content_id(&mut self, id: Option<ContentId>) -> &mut Self {
        self.content_id = id;
        self
    }
}
