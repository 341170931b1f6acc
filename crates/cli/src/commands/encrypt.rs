use super::batch::Work;
use super::task;
use crate::options::{Images, Reading};
use crate::session::Session;
use karuta::Result;
use karuta::jobs::Operation;
use karuta::tree::Encrypting;

/// Give a decrypted 3DS image the bytes that it was dumped with
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    #[command(flatten)]
    pub(super) images: Images,
    /// How to encrypt what has no signature to tell that: 0x00, 0x01, 0x0A or 0x0B
    #[arg(long, value_parser = method)]
    method: Option<u8>,
    /// Use the title's seed with that method
    #[arg(long, requires = "method")]
    seed_crypto: bool,
    #[command(flatten)]
    reading: Reading,
}

fn method(text: &str) -> Result<u8, &'static str> {
    let digits = text.strip_prefix("0x").or(text.strip_prefix("0X")).unwrap_or(text);
    let code = u8::from_str_radix(digits, 16).ok().filter(|it| Encrypting::METHODS.contains(it));
    code.ok_or("the methods are 0x00, 0x01, 0x0A and 0x0B")
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let how = match self.method {
            Some(method) => Encrypting::or_else(method, self.seed_crypto),
            None => Encrypting::by_signature(),
        };
        let (images, reading, operation) = (&self.images, &self.reading, Operation::encrypt(how));
        task::run(session, &Work { label: "Encrypting", images, reading, operation })
    }
}
