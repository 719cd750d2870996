//! Diagnostics as text for people. The only module that knows ariadne.

use ariadne::{Color, Config, IndexType, Report, ReportKind};

use super::{Diagnostic, Severity};

impl Diagnostic {
    /// The report that the command prints, with ANSI colours if `colour` is set.
    pub fn render(&self, colour: bool) -> String {
        let (name, tint) = match self.severity() {
            Severity::Error => ("error", Color::Red),
            Severity::Warning => ("warning", Color::Yellow),
        };
        let Some(first) = self.labels().first() else {
            let mut text = format!("{name}: {}\n", self.message());
            text.extend(self.notes().iter().map(|note| format!("  note: {note}\n")));
            text.extend(self.help().map(|help| format!("  help: {help}\n")));
            return text;
        };
        let config = Config::default().with_color(colour).with_index_type(IndexType::Byte);
        let mut report =
            Report::build(ReportKind::Custom(name, tint), (first.file().to_owned(), first.range()))
                .with_config(config)
                .with_message(self.message());
        for label in self.labels() {
            report.add_label(
                ariadne::Label::new((label.file().to_owned(), label.range()))
                    .with_message(label.message())
                    .with_color(if label.is_primary() { tint } else { Color::Blue }),
            );
        }
        report.with_notes(self.notes());
        report.with_helps(self.help());
        let sources =
            self.labels().iter().map(|label| (label.file().to_owned(), label.span.source.text()));
        let mut bytes = Vec::new();
        report
            .finish()
            .write(ariadne::sources(sources), &mut bytes)
            .expect("writing to memory cannot fail");
        String::from_utf8_lossy(&bytes).into_owned()
    }
}
