//! The main loop, and what each message does to the workspace.
//!
//! A change discards the analysis of its document, and of every document that may use that one. They are
//! analysed again before the next request, or once no message is waiting.

use std::path::Path;
use std::process::ExitCode;
use std::thread;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, never, select, unbounded};
use gen_lsp_types::{self as lsp, LspNotificationMethod as Notice, LspRequestMethod as Method};
use lsp_server::{Connection, ErrorCode, Message, Notification, ProtocolError, Request, Response};
use msoc::{Budget, Canceller, Error, Program, Report};
use serde_json::{Value, from_value, to_value};

use super::data::{Data, Watcher};
use super::document::{Analysis, AnalysisId, Document};
use super::workspace::Workspace;
use super::{diagnostics, files, requests};

/// The budget of a claim. The setting `maxStates` replaces the first bound.
const MAX_STATES: usize = 100_000;
const MAX_MEMORY: usize = 512 << 20;

/// The claims of a text that changes again within this time are not checked.
const DEBOUNCE: Duration = Duration::from_millis(150);

pub(super) struct Server {
    connection: Connection,
    workspace: Workspace,
    is_shut_down: bool,
    next_analysis: AnalysisId,
    report_sender: Sender<(AnalysisId, Report)>,
    reports: Receiver<(AnalysisId, Report)>,
    max_states: usize,
    /// The setting `data`, or the empty string.
    data_name: String,
    watcher: Option<Watcher>,
}

impl Server {
    /// Answers `initialize`, and takes the root folder and the first settings from it.
    pub(super) fn initialize(connection: Connection) -> Result<Server, ProtocolError> {
        let (id, parameters) = connection.initialize_start()?;
        connection.initialize_finish(id, to_value(introduction()).unwrap_or_default())?;
        let (report_sender, reports) = unbounded();
        let mut server = Server {
            connection,
            workspace: Workspace::default(),
            is_shut_down: false,
            next_analysis: AnalysisId(0),
            report_sender,
            reports,
            max_states: MAX_STATES,
            data_name: String::new(),
            watcher: None,
        };
        match from_value::<lsp::InitializeParams>(parameters) {
            Ok(parameters) => {
                server.workspace.root = root_uri(&parameters).and_then(files::path_of);
                server.configure(&parameters.initialization_options.unwrap_or_default());
            }
            Err(cause) => server.warn(format!("the parameters of `initialize` are wrong: {cause}")),
        }
        Ok(server)
    }

    /// Runs until the connection ends, which it does after the notification `exit`.
    pub(super) fn serve(mut self) -> ExitCode {
        loop {
            let loads = self.watcher.as_ref().map_or_else(never, |watcher| watcher.loads.clone());
            select! {
                recv(self.connection.receiver) -> message => match message {
                    Ok(message) => self.handle(message),
                    Err(_) => return ExitCode::from(u8::from(!self.is_shut_down)),
                },
                recv(self.reports) -> report => if let Ok((id, report)) = report {
                    self.add_report(id, report);
                },
                recv(loads) -> data => match data {
                    Ok(data) => self.replace_data(data),
                    Err(_) => self.watcher = None,
                },
            }
            // A burst of keystrokes is analysed once.
            while let Ok(message) = self.connection.receiver.try_recv() {
                self.handle(message);
            }
            self.analyse();
        }
    }

    fn handle(&mut self, message: Message) {
        match message {
            Message::Request(request) => {
                self.analyse();
                let response = self.answer(request);
                self.send(response);
            }
            // A notification gets no response, so one with wrong parameters can only be ignored.
            Message::Notification(notice) if !self.is_shut_down => _ = self.take_notice(notice),
            Message::Notification(_) | Message::Response(_) => {}
        }
    }

    fn answer(&mut self, request: Request) -> Response {
        let refuse = |code: ErrorCode, cause: &str| {
            Response::new_err(request.id.clone(), code as i32, cause.to_owned())
        };
        match Method::from(request.method.as_str()) {
            method if self.is_shut_down || method == Method::Initialize => {
                refuse(ErrorCode::InvalidRequest, "it is too late for this request")
            }
            Method::Shutdown => {
                (self.is_shut_down, self.watcher) = (true, None);
                self.workspace.documents.clear();
                Response::new_ok(request.id, ())
            }
            Method::TextDocumentHover => self.call::<lsp::HoverRequest>(request, requests::hover),
            Method::TextDocumentDefinition => {
                self.call::<lsp::DefinitionRequest>(request, requests::definition)
            }
            Method::TextDocumentReferences => {
                self.call::<lsp::ReferencesRequest>(request, requests::references)
            }
            Method::TextDocumentCompletion => {
                self.call::<lsp::CompletionRequest>(request, requests::completion)
            }
            _ => refuse(ErrorCode::MethodNotFound, "msoc has no such method"),
        }
    }

    fn call<R: lsp::Request>(
        &self,
        Request { id, params, .. }: Request,
        handler: fn(&Workspace, R::Params) -> R::Result,
    ) -> Response {
        match from_value(params) {
            Ok(parameters) => Response::new_ok(id, handler(&self.workspace, parameters)),
            Err(cause) => Response::new_err(id, ErrorCode::InvalidParams as i32, cause.to_string()),
        }
    }

    fn take_notice(
        &mut self,
        Notification { method, params }: Notification,
    ) -> serde_json::Result<()> {
        let documents = &mut self.workspace.documents;
        match Notice::from(method.as_str()) {
            Notice::TextDocumentDidOpen => {
                let item = from_value::<lsp::DidOpenTextDocumentParams>(params)?.text_document;
                documents.insert(item.uri.to_string(), Document::open(item));
            }
            Notice::TextDocumentDidChange => {
                let change: lsp::DidChangeTextDocumentParams = from_value(params)?;
                let uri = change.text_document.text_document_identifier.uri;
                let Some(document) = documents.get_mut(uri.as_ref()) else { return Ok(()) };
                (document.version, document.analysis) = (change.text_document.version, None);
                change.content_changes.into_iter().for_each(|change| document.apply(change));
            }
            Notice::TextDocumentDidClose => {
                let uri = from_value::<lsp::DidCloseTextDocumentParams>(params)?.text_document.uri;
                documents.remove(uri.as_ref());
                self.send_diagnostics(uri, None, Vec::new());
            }
            Notice::WorkspaceDidChangeConfiguration => {
                documents.values_mut().for_each(|document| document.analysis = None);
                self.configure(&from_value::<lsp::DidChangeConfigurationParams>(params)?.settings);
            }
            Notice::TextDocumentDidSave | Notice::WorkspaceDidChangeWatchedFiles => {}
            _ => return Ok(()),
        }
        // Any document with a `use` may depend on the file that has changed.
        let documents = self.workspace.documents.values_mut();
        documents.filter(|open| open.text.contains("use")).for_each(|open| open.analysis = None);
        Ok(())
    }

    /// A setting that is not mentioned stays as it is.
    fn configure(&mut self, settings: &Value) {
        let settings = settings.get("msoc").unwrap_or(settings);
        if let Ok(max_states) = from_value(settings["maxStates"].clone()) {
            self.max_states = max_states;
        }
        if let Some(name) = settings["data"].as_str().filter(|&name| name != self.data_name) {
            // Joining also keeps the name `-` from meaning standard input, which carries the protocol.
            let path = self.workspace.root.as_deref().unwrap_or(Path::new(".")).join(name);
            self.watcher = (!name.is_empty()).then(|| Watcher::start(path));
            (self.data_name, self.workspace.data) = (name.to_owned(), None);
        }
    }

    /// Analyses each document that lacks an analysis, and starts to check its claims.
    fn analyse(&mut self) {
        let is_stale = |document: &&Document| document.analysis.is_none();
        while let Some(document) = self.workspace.documents.values().find(is_stale) {
            let (id, uri) = (self.next_analysis, document.uri.to_string());
            self.next_analysis.0 += 1;
            let outline = self.workspace.outline(&document.text, document.path.as_deref());
            let checking = outline.program().map(|program| self.check(program, id));
            let checking = checking.unwrap_or_default();
            let analysis = Some(Analysis { id, outline, reports: Vec::new(), checking });
            self.workspace.documents.entry(uri.clone()).and_modify(|open| open.analysis = analysis);
            self.publish(&self.workspace.documents[&uri]);
        }
    }

    /// Checks the claims on another thread, which sends a report on each until it is cancelled.
    fn check(&self, program: &Program, id: AnalysisId) -> Canceller {
        let budget = Budget::default().with_max_states(self.max_states).with_max_memory(MAX_MEMORY);
        let canceller = budget.canceller();
        let (program, sender) = (program.clone(), self.report_sender.clone());
        thread::spawn(move || {
            thread::sleep(DEBOUNCE);
            // An error means cancellation, or a pattern too large to analyse. Neither has a verdict to show.
            for report in program.check_claims(&budget).flatten() {
                _ = sender.send((id, report));
            }
        });
        canceller
    }

    fn add_report(&mut self, id: AnalysisId, report: Report) {
        let documents = self.workspace.documents.iter_mut();
        let mut analyses = documents.filter_map(|(uri, open)| Some((uri, open.analysis.as_mut()?)));
        if let Some((uri, analysis)) = analyses.find(|(_, analysis)| analysis.id == id) {
            analysis.reports.push(report);
            let uri = uri.clone();
            self.publish(&self.workspace.documents[&uri]);
        }
    }

    fn replace_data(&mut self, loaded: Result<Data, Error>) {
        self.workspace.data = loaded.inspect_err(|error| self.warn(error.to_string())).ok();
        self.workspace.documents.values().for_each(|document| self.publish(document));
    }

    fn publish(&self, document: &Document) {
        let Some(analysis) = &document.analysis else { return };
        let found = diagnostics::of(&self.workspace, document, analysis);
        self.send_diagnostics(document.uri.clone(), Some(document.version), found);
    }

    fn send_diagnostics(
        &self,
        uri: lsp::Uri,
        version: Option<i32>,
        diagnostics: Vec<lsp::Diagnostic>,
    ) {
        let parameters = lsp::PublishDiagnosticsParams { uri, version, diagnostics };
        self.send(Notification::new(Notice::TextDocumentPublishDiagnostics.into(), parameters));
    }

    fn warn(&self, message: String) {
        let (kind, message) = (lsp::MessageType::Warning, format!("msoc: {message}"));
        let parameters = lsp::ShowMessageParams { kind, message };
        self.send(Notification::new(Notice::WindowShowMessage.into(), parameters));
    }

    /// This fails only once standard output is closed, which joining the transport's threads reports.
    fn send(&self, message: impl Into<Message>) {
        _ = self.connection.sender.send(message.into());
    }
}

/// The server's name and capabilities.
fn introduction() -> lsp::InitializeResult {
    let synchronisation = lsp::TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(lsp::TextDocumentSyncKind::Incremental),
        save: Some(true.into()),
        ..Default::default()
    };
    let trigger_characters = Some(["\"", ":", "@"].map(String::from).into());
    let capabilities = lsp::ServerCapabilities {
        text_document_sync: Some(synchronisation.into()),
        hover_provider: Some(true.into()),
        definition_provider: Some(true.into()),
        references_provider: Some(true.into()),
        completion_provider: Some(lsp::CompletionOptions {
            trigger_characters,
            ..Default::default()
        }),
        ..Default::default()
    };
    let server = lsp::ServerInfo::new("msoc".into(), Some(env!("CARGO_PKG_VERSION").into()));
    lsp::InitializeResult { capabilities, server_info: Some(server) }
}

#[expect(deprecated, reason = "editors without workspace folders send only `rootUri`")]
fn root_uri(parameters: &lsp::InitializeParams) -> Option<&lsp::Uri> {
    match &parameters.workspace_folders_initialize_params.workspace_folders {
        Some(lsp::WorkspaceFolders::WorkspaceFolderList(folders)) if !folders.is_empty() => {
            Some(&folders[0].uri)
        }
        _ => parameters.root_uri.as_ref(),
    }
}
