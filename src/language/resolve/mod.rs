//! From source text to core formulas: modules, names, sorts, and the expansion of predicates.
//!
//! `modules` parses the files, `check` turns each definition into well-sorted `terms`, and `lower`
//! expands the queries and claims into a `program`. All the user's definitions are checked, but those
//! of the standard library only if they are called. Only what a query or a claim reaches is lowered.
//!
//! A *bare formula* is the formula without a name that may end a file. It is the query `main`.

mod check;
mod expectations;
mod literals;
mod lower;
mod modules;
mod outline;
mod program;
mod report;
mod stdlib;
mod terms;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::Arc;

use self::check::Checked;
pub(crate) use self::expectations::{Expectations, Labels};
use self::lower::{Heading, Lowering};
pub(crate) use self::modules::ReadFile;
use self::modules::{DefinitionId, MAIN, ModuleId, Modules};
pub(crate) use self::outline::Outline;
pub use self::outline::{Symbol, SymbolKind};
pub(crate) use self::program::{Options, Program, Role, Statement};
use self::report::Report;
pub(crate) use self::report::arrange;
use self::terms::Body;
use crate::base::{Error, Source};
use crate::language::dialects::{Embedded, Foreign, Setting};
use crate::language::syntax::tree::Keyword;

/// Compiles `source` to core formulas. The files that it uses are found relative to `path`, or
/// without one, to the current directory.
pub(crate) fn load(
    source: Arc<Source>,
    path: Option<&Path>,
    options: &Options,
    read: &mut ReadFile<'_>,
) -> Result<Program, Error> {
    let mut report = Report::default();
    let foreign = options
        .dialect
        .map(|dialect| Foreign::parse(Embedded::whole(dialect, &source), &options.parameters))
        .transpose()?;
    let own = if foreign.is_some() { Source::new(source.name(), "") } else { source };
    let modules = Modules::load(own, path, &options.parameters, read, &mut report);
    let checked = check::check(&modules, &mut report);
    report.stop_on_errors()?;

    let lower = |report: &mut Report, is_for_views| {
        let setting = Setting {
            namespaces: options.namespaces.as_slice().into(),
            is_for_views,
            ..Setting::default()
        };
        let mut lowering = Lowering::new(&modules, &checked, setting);
        let mut statements = Vec::new();
        if let Some(foreign) = &foreign {
            let heading = Heading { name: MAIN, role: Role::Query, span: foreign.span() };
            statements.push(lowering.dialect_statement(heading, foreign)?);
        }
        for (heading, body) in root_statements(&modules, &checked) {
            match lowering.statement(heading, body) {
                Ok(statement) => statements.push(statement),
                Err(error) => report.add_error(&error),
            }
            if lowering.is_exhausted() {
                break;
            }
        }
        report.stop_on_errors()?;
        let Lowering { logic, computations, warnings, sighted, .. } = lowering;
        let (options, sight) =
            (options.clone(), foreign.as_ref().map(|own| own.sight(false)).unwrap_or_default());
        Ok::<_, Error>(Program {
            logic,
            computations,
            statements,
            warnings,
            options,
            sight,
            sighted,
            for_views: None,
            given: Vec::new(),
        })
    };
    let mut program = lower(&mut report, false)?;
    if program.sighted.iter().any(|own| !own.is_relation) {
        program.for_views = Some(lower(&mut Report::default(), true)?.into());
    }
    program.warnings.drain(..).for_each(|warning| report.add(warning));
    Ok(Program { warnings: report.into_warnings(), ..program })
}

/// The root file's queries and claims in order, and then its bare formula.
fn root_statements<'a>(
    modules: &'a Modules,
    checked: &'a Checked,
) -> impl Iterator<Item = (Heading<'a>, &'a Body)> {
    let file = modules.file(ModuleId::ROOT);
    let named = file.definitions.iter().enumerate().filter_map(|(index, definition)| {
        let role = match definition.keyword {
            Keyword::Pred => return None,
            Keyword::Query => Role::Query,
            Keyword::Claim => Role::Claim,
        };
        let body = &checked.bodies[&DefinitionId { module: ModuleId::ROOT, index }];
        let (name, span) = (file.text(definition.name), file.span(definition.name));
        Some((Heading { name, role, span }, body))
    });
    let heading =
        |body: &Body| Heading { name: MAIN, role: Role::Query, span: file.span(body.place) };
    named.chain(checked.main.as_ref().map(|body| (heading(body), body)))
}
