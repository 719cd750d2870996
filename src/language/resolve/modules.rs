//! The files of a program, parsed, and the definitions that each can see.
//!
//! A file is read once, however many others use it.

use std::collections::hash_map::Entry;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::report::Report;
use super::stdlib;
use crate::base::cycles::{self, Edge};
use crate::base::{Diagnostic, Error, Source, Span, define_id, nearest};
use crate::language::dialects::{Embedded, Foreign};
use crate::language::parameters::Parameters;
use crate::language::syntax::tree::{
    Definition, ExpressionId, File, Import, Keyword, Sort, TextRange,
};

/// The name of the query that a bare formula makes.
pub(super) const MAIN: &str = "main";

/// Gives the text of a file that a source uses.
pub(crate) type ReadFile<'a> = dyn FnMut(&Path) -> Result<String, Error> + 'a;

define_id! {
    /// A file of the program.
    ModuleId
}

impl ModuleId {
    pub(super) const ROOT: ModuleId = ModuleId::new(0);
    pub(super) const PRELUDE: ModuleId = ModuleId::new(1);
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct DefinitionId {
    pub(super) module: ModuleId,
    pub(super) index: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Location {
    Standard(String),
    /// An empty path for a source that is no file.
    User(PathBuf),
}

struct Module {
    file: File,
    location: Location,
    names: FxHashMap<Box<str>, usize>,
    imports: Vec<ModuleId>,
    /// The files that it uses, each with where its path is written.
    files: Vec<(TextRange, ModuleId)>,
    /// Its dialect literals, parsed. A literal with a syntax error is absent.
    embedded: FxHashMap<ExpressionId, Arc<Foreign>>,
}

pub(super) struct Modules(Vec<Module>);

impl Modules {
    /// Parses the source, the prelude, and all that they use.
    pub(super) fn load(
        source: Arc<Source>,
        path: Option<&Path>,
        parameters: &Parameters,
        read: &mut ReadFile<'_>,
        report: &mut Report,
    ) -> Modules {
        let mut loader = ModuleLoader {
            modules: Vec::new(),
            known: FxHashMap::default(),
            edges: Vec::new(),
            parameters,
            report,
        };
        loader.add(Location::User(path.map(Path::to_owned).unwrap_or_default()), &source);
        loader.standard(stdlib::PRELUDE);
        let mut next = 0;
        while next < loader.modules.len() {
            loader.follow_imports(ModuleId::new(next), read);
            next += 1;
        }
        let modules = Modules(loader.modules);
        for cycle in cycles::find(&loader.edges) {
            let name = |module| modules.file(module).source.name();
            let error = Diagnostic::error(format!("`{}` uses itself", name(cycle[0].from)))
                .with_help("move what the files share into a file of its own");
            loader.report.add(cycles::describe(error, &cycle, "uses", name));
        }
        modules
    }

    pub(super) fn user_modules(&self) -> impl Iterator<Item = ModuleId> {
        (0..self.0.len()).map(ModuleId::new).filter(|&module| !self.is_standard(module))
    }

    pub(super) fn file(&self, module: ModuleId) -> &File {
        &self.0[module.index()].file
    }

    pub(super) fn embedded(
        &self,
        module: ModuleId,
        literal: ExpressionId,
    ) -> Option<&Arc<Foreign>> {
        self.0[module.index()].embedded.get(&literal)
    }

    pub(super) fn has_embedded(&self) -> bool {
        self.0.iter().any(|module| !module.embedded.is_empty())
    }

    pub(super) fn is_standard(&self, module: ModuleId) -> bool {
        matches!(self.0[module.index()].location, Location::Standard(_))
    }

    /// What stands before `::`: a standard module's name, or a file's without its extension.
    pub(super) fn qualifier(&self, module: ModuleId) -> &str {
        match &self.0[module.index()].location {
            Location::Standard(name) => name,
            Location::User(path) => path.file_stem().and_then(|stem| stem.to_str()).unwrap_or(""),
        }
    }

    pub(super) fn used_files(&self, module: ModuleId) -> &[(TextRange, ModuleId)] {
        &self.0[module.index()].files
    }

    pub(super) fn definition(&self, id: DefinitionId) -> &Definition {
        &self.file(id.module).definitions[id.index]
    }

    pub(super) fn name(&self, id: DefinitionId) -> &str {
        self.file(id.module).text(self.definition(id).name)
    }

    /// The head of a definition, such as `nth_child(x, y, n: int)`.
    pub(super) fn signature(&self, id: DefinitionId) -> String {
        let (file, definition) = (self.file(id.module), self.definition(id));
        let parameters = definition.parameters.iter().map(|parameter| match parameter.sort {
            Sort::Node | Sort::Set => file.text(parameter.name).to_owned(),
            sort => format!("{}: {}", file.text(parameter.name), sort.noun()),
        });
        let parameters = definition.body.map(|_| parameters.collect::<Vec<_>>().join(", "));
        format!("{}({})", self.name(id), parameters.as_deref().unwrap_or("…"))
    }

    /// The module's own definition of `name`. A claim cannot be called, so it hides nothing.
    pub(super) fn find(&self, module: ModuleId, name: &str) -> Option<DefinitionId> {
        self.find_any(module, name).filter(|&id| self.definition(id).keyword != Keyword::Claim)
    }

    /// As [`find`](Self::find), but finds claims too.
    pub(super) fn find_any(&self, module: ModuleId, name: &str) -> Option<DefinitionId> {
        self.0[module.index()].names.get(name).map(|&index| DefinitionId { module, index })
    }

    /// The definitions that `name`, or `qualifier::name`, can mean in the module. Several make it ambiguous.
    ///
    /// The module's own definitions come first, then those of the files that it uses, then those of the
    /// standard modules that it uses, and last the prelude's.
    pub(super) fn look_up(
        &self,
        module: ModuleId,
        qualifier: Option<&str>,
        name: &str,
    ) -> Vec<DefinitionId> {
        if let (None, Some(own)) = (qualifier, self.find(module, name)) {
            return vec![own];
        }
        let mut found: Vec<DefinitionId> = (self.used(module))
            .filter(|&other| qualifier.is_none_or(|written| self.qualifier(other) == written))
            .filter_map(|other| self.find(other, name))
            .collect();
        let rank =
            |id: &DefinitionId| (self.is_standard(id.module), id.module == ModuleId::PRELUDE);
        let best = found.iter().map(rank).min();
        found.retain(|id| Some(rank(id)) == best);
        found
    }

    /// The modules that this one names in a `use`, and then the prelude.
    pub(super) fn used(&self, module: ModuleId) -> impl Iterator<Item = ModuleId> {
        self.0[module.index()].imports.iter().copied().chain([ModuleId::PRELUDE])
    }

    /// The modules that `qualifier::` can mean in the module.
    pub(super) fn qualified(
        &self,
        module: ModuleId,
        qualifier: &str,
    ) -> impl Iterator<Item = ModuleId> {
        self.used(module).filter(move |&other| self.qualifier(other) == qualifier)
    }

    /// The names that the module itself defines and that can be called.
    pub(super) fn predicates(&self, module: ModuleId) -> impl Iterator<Item = &str> {
        let file = self.file(module);
        let callable = file.definitions.iter().filter(|item| item.keyword != Keyword::Claim);
        callable.map(|definition| file.text(definition.name))
    }

    /// Whether a name may be unknown in the module only because of an error that is already reported.
    pub(super) fn may_lack_names(&self, module: ModuleId) -> bool {
        self.used(module).chain([module]).any(|other| self.file(other).incomplete)
    }
}

struct ModuleLoader<'a> {
    modules: Vec<Module>,
    known: FxHashMap<Location, ModuleId>,
    edges: Vec<Edge<ModuleId>>,
    parameters: &'a Parameters,
    report: &'a mut Report,
}

impl ModuleLoader<'_> {
    fn add(&mut self, location: Location, source: &Arc<Source>) -> ModuleId {
        let (file, errors) = crate::language::syntax::parse(source, self.parameters);
        errors.into_iter().for_each(|error| self.report.add(error));
        self.report.past_limit |= file.too_deep;
        let id = ModuleId::new(self.modules.len());
        self.known.insert(location.identity(), id);
        let names = index_names(&file, self.report);
        let embedded = file.embedded().filter_map(|(literal, dialect)| {
            let parsed = Foreign::parse(
                Embedded::literal(dialect, &file.span(file.place(literal))),
                self.parameters,
            );
            Some((literal, Arc::new(parsed.map_err(|error| self.report.add_error(&error)).ok()?)))
        });
        let (embedded, imports, files) = (embedded.collect(), Vec::new(), Vec::new());
        self.modules.push(Module { file, location, names, imports, files, embedded });
        id
    }

    fn follow_imports(&mut self, from: ModuleId, read: &mut ReadFile<'_>) {
        for import in std::mem::take(&mut self.modules[from.index()].file.imports) {
            let (Import::Standard(place) | Import::File(_, place)) = import;
            let span = self.modules[from.index()].file.span(place);
            let is_file = matches!(import, Import::File(..));
            let loaded = match import {
                Import::Standard(_) => {
                    let name = &span.source.text()[place.range()];
                    self.standard(name).ok_or_else(|| unknown_module(name, &span))
                }
                Import::File(path, _) => self.user(from, &path, &span, read),
            };
            let module = &mut self.modules[from.index()];
            module.files.extend(loaded.as_ref().ok().filter(|_| is_file).map(|&to| (place, to)));
            match loaded {
                Ok(to) if to == ModuleId::PRELUDE || module.imports.contains(&to) => {}
                Ok(to) => {
                    module.imports.push(to);
                    self.edges.push(Edge { from, to, span });
                }
                Err(error) => {
                    module.file.incomplete = true;
                    self.report.add(error);
                }
            }
        }
    }

    fn standard(&mut self, name: &str) -> Option<ModuleId> {
        let location = Location::Standard(name.to_owned());
        self.known.get(&location).copied().or_else(|| {
            Some(self.add(location, &Source::new(format!("<{name}>"), stdlib::text(name)?)))
        })
    }

    fn user(
        &mut self,
        from: ModuleId,
        written: &str,
        span: &Span,
        read: &mut ReadFile<'_>,
    ) -> Result<ModuleId, Diagnostic> {
        let path = match &self.modules[from.index()].location {
            Location::User(user) => user.parent().unwrap_or(user).join(written),
            Location::Standard(_) => written.into(),
        };
        let location = Location::User(path.clone());
        if let Some(&known) = self.known.get(&location.identity()) {
            return Ok(known);
        }
        let text = read(&path).map_err(|cause| {
            let help = match stdlib::text(written) {
                Some(_) => format!("a standard module takes no quotes: `use {written};`"),
                None => "a path is relative to the file that uses it".into(),
            };
            Diagnostic::error(cause.to_string()).primary(span.clone(), "used here").with_help(help)
        })?;
        Ok(self.add(location, &Source::new(path.display().to_string(), text)))
    }
}

impl Location {
    /// A normal form, which is the same for `a.mso`, `./a.mso` and `lib/../a.mso`.
    fn identity(&self) -> Location {
        let Location::User(path) = self else { return self.clone() };
        let mut plain = PathBuf::new();
        for component in std::path::absolute(path).as_ref().unwrap_or(path).components() {
            if component != Component::ParentDir || !plain.pop() {
                plain.push(component);
            }
        }
        Location::User(plain)
    }
}

fn index_names(file: &File, report: &mut Report) -> FxHashMap<Box<str>, usize> {
    let mut names: FxHashMap<Box<str>, usize> = FxHashMap::default();
    let twice = |name: &str, first: usize, again, what: &str| {
        Diagnostic::error(format!("`{name}` is defined twice"))
            .primary(file.span(again), what)
            .secondary(file.span(file.definitions[first].name), "first defined here")
    };
    for (index, definition) in file.definitions.iter().enumerate() {
        match names.entry(file.text(definition.name).into()) {
            Entry::Vacant(entry) => drop(entry.insert(index)),
            Entry::Occupied(first) => {
                report.add(twice(first.key(), *first.get(), definition.name, "defined again here"));
            }
        }
    }
    if let (Some(bare), Some(&first)) = (file.bare, names.get(MAIN)) {
        report.add(twice(MAIN, first, file.place(bare), "a formula without a name is `main`"));
    }
    names
}

fn unknown_module(name: &str, span: &Span) -> Diagnostic {
    let help = match nearest(name, stdlib::names()) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => format!("a file of your own goes in quotes: `use \"{name}.mso\";`"),
    };
    let known = stdlib::names().collect::<Vec<_>>().join(", ");
    Diagnostic::error(format!("there is no standard module `{name}`"))
        .primary(span.clone(), "unknown module")
        .with_note(format!("the standard modules are {known}"))
        .with_help(help)
}
