//! When a file is dropped on the program, Windows opens a console that would close with it.

/// Whether this process is all that uses its console.
#[cfg(windows)]
#[expect(unsafe_code, reason = "no well-kept crate wraps this call")]
pub(crate) fn is_its_own() -> bool {
    use std::io::IsTerminal;
    let mut ids = [0; 2];
    // SAFETY: the list has the length that is stated.
    let count =
        unsafe { windows_sys::Win32::System::Console::GetConsoleProcessList(ids.as_mut_ptr(), 2) };
    count == 1 && std::io::stdin().is_terminal() && std::io::stdout().is_terminal()
}

#[cfg(not(windows))]
pub(crate) fn is_its_own() -> bool {
    false
}

pub(crate) fn keep_open() {
    println!("\nTo do more, start karuta from a terminal. Press Enter to close this window.");
    let _ = std::io::stdin().read_line(&mut String::new());
}
