//! `msoc lsp`: a language server for `.mso`.
//!
//! ```text
//! positions, files, data ─ document ─ workspace ─ diagnostics, requests ─ server
//! ```
//!
//! One thread answers every message in turn. Claims are checked and data is loaded on other threads,
//! which send their results over channels, so no request waits for a proof.

mod data;
mod diagnostics;
mod document;
mod files;
mod positions;
mod requests;
mod server;
mod workspace;

use std::process::ExitCode;

use lsp_server::Connection;
use msoc::Error;

use self::server::Server;

#[derive(clap::Args)]
pub(crate) struct Lsp {
    /// Accepted because some editors pass it
    #[arg(long, hide = true)]
    stdio: bool,
}

impl Lsp {
    /// Exits with 0 if the editor asked for `shutdown` first and with 1 if not, as the protocol says.
    pub(crate) fn run(self) -> Result<ExitCode, Error> {
        let (connection, threads) = Connection::stdio();
        let outcome = match Server::initialize(connection) {
            Ok(server) => server.serve(),
            Err(error) if error.channel_is_disconnected() => ExitCode::FAILURE,
            Err(error) => return Err(Error::usage(error.to_string())),
        };
        threads.join().map_err(|cause| Error::io("cannot talk to the editor", &cause))?;
        Ok(outcome)
    }
}
