use crate::session::Session;
use karuta::Result;

/// Print the completions for a shell
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The shell
    shell: clap_complete::Shell,
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        session.forgo_keys();
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut (session.grammar)(), "karuta", &mut script);
        session.console.print(&String::from_utf8_lossy(&script));
        Ok(())
    }
}
