//! Runs another program as if it had been started in this one's place.

use crate::signals;
use std::io;
use std::process::Command;

/// Gives its exit status, which is 128 and the number of a signal that has ended it.
#[cfg(unix)]
pub(crate) fn run(command: &mut Command) -> io::Result<i32> {
    use rustix::process::{Pid, Signal, kill_process};
    use signal_hook::consts::{SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2};
    use signal_hook::iterator::{SignalsInfo, exfiltrator::WithRawSiginfo};
    use std::os::unix::process::ExitStatusExt;

    // One that is ignored stays so for the program.
    let passed_on = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2];
    let watched = passed_on.into_iter().filter(|&signal| !signals::is_ignored(signal));
    let mut heard = SignalsInfo::<WithRawSiginfo>::new(watched.chain([SIGCHLD]))?;
    let mut child = command.spawn()?;
    signals::wait_without_limit();
    loop {
        if let Some(status) = child.try_wait()? {
            return Ok(status.code().unwrap_or(128 + status.signal().unwrap_or(0)));
        }
        for info in heard.wait().filter(|info| info.si_signo != SIGCHLD && !is_from_keyboard(info))
        {
            if let Some(signal) = Signal::from_named_raw(info.si_signo) {
                let _ = kill_process(Pid::from_child(&child), signal);
            }
        }
    }
}

/// Those reach the program by themselves. Only Linux tells who has sent one.
#[cfg(unix)]
fn is_from_keyboard(info: &libc::siginfo_t) -> bool {
    #[cfg(target_os = "linux")]
    let is_of_terminal = info.si_code == libc::SI_KERNEL;
    #[cfg(not(target_os = "linux"))]
    let is_of_terminal = io::IsTerminal::is_terminal(&io::stdin());
    is_of_terminal && [libc::SIGINT, libc::SIGQUIT].contains(&info.si_signo)
}

/// Gives its exit status. Ctrl-C reaches every program of a console by itself.
#[cfg(not(unix))]
pub(crate) fn run(command: &mut Command) -> io::Result<i32> {
    let mut child = command.spawn()?;
    signals::wait_without_limit();
    Ok(child.wait()?.code().unwrap_or(1))
}
