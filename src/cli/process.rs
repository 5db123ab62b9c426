//! What the command changes about its own process, which a library must leave alone.

use crate::link;

/// The variables by which `make` offers its job slots. Wild would open what they name.
const JOB_SERVER_VARIABLES: [&str; 3] = ["CARGO_MAKEFLAGS", "MAKEFLAGS", "MFLAGS"];

/// Call this first, while there is only one thread.
pub fn prepare() {
    forget_linker_settings();
    #[cfg(unix)]
    survive_file_size_limit();
}

fn forget_linker_settings() {
    let job_server = JOB_SERVER_VARIABLES.map(Into::into);
    for name in link::settings_in_environment().into_iter().chain(job_server) {
        if std::env::var_os(&name).is_some() {
            // SAFETY: no other thread is reading the environment, since none has been started.
            unsafe { std::env::remove_var(name) };
        }
    }
}

/// A write past `ulimit -f` then fails like any other, and the unfinished file is removed.
#[cfg(unix)]
fn survive_file_size_limit() {
    // SAFETY: ignoring a signal installs no handler.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
}
