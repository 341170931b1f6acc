use karuta_io::Advice;
use std::fmt;

/// What a [`Patcher`](crate::Patcher) has done. It displays as a sentence.
#[derive(Clone, Debug)]
pub struct Patched {
    pub(crate) kind: &'static str,
    pub(crate) form: String,
    pub(crate) is_part: bool,
    pub(crate) notes: Vec<Advice>,
}

impl Patched {
    /// That of the patch: `xdelta`, `BPS` or `IPS`.
    pub fn kind(&self) -> &str {
        self.kind
    }

    /// What the patch was for, in words, such as "the file as it is", "the file decrypted, untrimmed" or "its RomFS".
    pub fn form(&self) -> &str {
        &self.form
    }

    /// Whether that is a part of the dump. The result is then the dump with that part replaced, and else the patch's target.
    pub fn is_part(&self) -> bool {
        self.is_part
    }

    /// What a person should know of the result.
    pub fn notes(&self) -> &[Advice] {
        &self.notes
    }
}

impl fmt::Display for Patched {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rest = if self.is_part { ", and built that in" } else { "" };
        write!(f, "Applied the {} to {}{rest}", self.kind, self.form)
    }
}
