//! For an editor: what each name in a source means, and what could complete one. The source may have errors.
//!
//! Variables come from the checker. Any other name is looked up among the definitions by its token
//! alone, which works even in an item that does not parse.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::check;
use super::modules::{DefinitionId, ModuleId, Modules, ReadFile};
use super::report::Report;
use super::stdlib;
use crate::base::{Source, Span, quote};
use crate::language::Dialect;
use crate::language::functions::Signature;
use crate::language::syntax::tree::{Keyword, Sort, TextRange};
use crate::language::syntax::words::{self, Ending, KEYWORDS, Word, last_word};

/// What a [`Symbol`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SymbolKind {
    /// A `pred`.
    Predicate,
    /// A `query`.
    Query,
    /// A `claim`.
    Claim,
    /// A parameter, or a variable that is bound or free.
    Variable,
    /// A standard module, or a file that is used.
    Module,
    /// A function of clauses.
    Function,
    /// A word of the language.
    Keyword,
    /// A label of the data.
    Label,
}

/// The meaning of a name in a source, or a candidate for completion.
#[derive(Clone, Debug)]
pub struct Symbol {
    pub(crate) name: String,
    pub(crate) kind: SymbolKind,
    pub(crate) signature: String,
    pub(crate) documentation: String,
    pub(crate) definition: Option<Span>,
}

impl Symbol {
    fn plain(name: impl Into<String>, kind: SymbolKind) -> Symbol {
        Symbol {
            name: name.into(),
            kind,
            signature: String::new(),
            documentation: String::new(),
            definition: None,
        }
    }
}

pub(crate) struct Outline {
    modules: Modules,
    words: Vec<Word>,
    /// For the offset of each mention of a variable: its sort, and the place where it is bound.
    variables: FxHashMap<usize, (Sort, TextRange)>,
}

impl Outline {
    pub(crate) fn new(
        source: Arc<Source>,
        path: Option<&Path>,
        read: &mut ReadFile<'_>,
    ) -> Outline {
        let (words, report) = (words::words(&source), &mut Report::default());
        let modules = Modules::load(source, path, &Default::default(), read, report);
        let (checked, mut variables) = (check::check(&modules, report), FxHashMap::default());
        let bodies = checked.bodies.values().chain(&checked.main);
        for body in bodies.filter(|body| body.module == ModuleId::ROOT) {
            for (place, local) in &body.terms.mentions {
                variables.insert(place.start, body.terms.locals[local.index()]);
            }
        }
        Outline { modules, words, variables }
    }

    /// Each name and used path in the source that has a meaning, with that meaning.
    pub(crate) fn mentions(&self) -> impl Iterator<Item = (TextRange, Symbol)> {
        let (modules, file) = (&self.modules, self.modules.file(ModuleId::ROOT));
        let starts = file.definitions.iter().map(|definition| definition.name.start);
        let defined: FxHashMap<usize, usize> = starts.zip(0..).collect();
        let meaning = move |word: &Word| {
            let name = file.text(word.place);
            if let Some(&(sort, binder)) = self.variables.get(&word.place.start) {
                let signature = format!("{name}: {}", sort.noun());
                return Some(Symbol {
                    signature,
                    definition: Some(file.span(binder)),
                    ..Symbol::plain(name, SymbolKind::Variable)
                });
            } else if word.is_module {
                return Some(self.module(modules.qualified(ModuleId::ROOT, name).next()?));
            }
            let own = defined.get(&word.place.start);
            let own = own.map(|&index| DefinitionId { module: ModuleId::ROOT, index });
            let qualifier = word.module.map(|module| file.text(module));
            let named = || modules.look_up(ModuleId::ROOT, qualifier, name).pop();
            let function = || functions().find(|function| word.is_called && function.name == name);
            own.or_else(named).map(|id| self.definition(id)).or_else(function)
        };
        let paths = modules.used_files(ModuleId::ROOT).iter();
        let paths = paths.map(|&(place, module)| (place, self.module(module)));
        self.words.iter().filter_map(move |word| Some((word.place, meaning(word)?))).chain(paths)
    }

    fn definition(&self, id: DefinitionId) -> Symbol {
        let (file, definition) = (self.modules.file(id.module), self.modules.definition(id));
        let (keyword, kind) = match definition.keyword {
            Keyword::Pred => ("pred", SymbolKind::Predicate),
            Keyword::Query => ("query", SymbolKind::Query),
            Keyword::Claim => ("claim", SymbolKind::Claim),
        };
        Symbol {
            signature: format!("{keyword} {}", self.modules.signature(id)),
            documentation: words::documentation(file.source.text(), definition.name.start),
            definition: Some(file.span(definition.name)),
            ..Symbol::plain(self.modules.name(id), kind)
        }
    }

    fn module(&self, module: ModuleId) -> Symbol {
        let (file, name) = (self.modules.file(module), self.modules.qualifier(module));
        Symbol {
            signature: format!("use {name}"),
            documentation: heading(file.source.text()),
            definition: Some(Span::new(&file.source, 0..0)),
            ..Symbol::plain(name, SymbolKind::Module)
        }
    }

    /// Where the word that ends at `offset` starts, and its completions, escaped as they must be typed.
    pub(crate) fn completions(&self, offset: usize, labels: &[&str]) -> (usize, Vec<Symbol>) {
        let before = &self.modules.file(ModuleId::ROOT).source.text()[..offset];
        let start = |signs: &str| {
            before.trim_end_matches(|one: char| one.is_alphanumeric() || signs.contains(one)).len()
        };
        let written = |write: &dyn Fn(&str) -> Option<String>| {
            let labels = labels.iter().filter_map(|label| write(label));
            labels.map(|label| Symbol::plain(label, SymbolKind::Label)).collect()
        };
        match words::ending(before) {
            Ending::Comment | Ending::OtherLiteral => (offset, Vec::new()),
            Ending::String { body } => (
                body,
                written(&|label| Some(quote(label)).map(|text| text[1..text.len() - 1].into())),
            ),
            Ending::Embedded(dialect) => {
                let signs = match dialect {
                    Dialect::XPath => "_-.@:",
                    Dialect::JsonPath => "_",
                    Dialect::Tregex => "_-*",
                };
                let is_word = |label: &str| {
                    !label.is_empty()
                        && label.chars().all(|one| one.is_alphanumeric() || signs.contains(one))
                };
                let after_axis = before.rfind("::").map_or(0, |colons| colons + 2);
                let words = written(&|label| is_word(label).then(|| label.into()));
                (start(signs).max(after_axis), words)
            }
            Ending::Code { item } => (start("_"), self.names(&before[..start("_")], item, offset)),
        }
    }

    /// The names that can follow `before`, in an item that starts at `item` or later.
    fn names(&self, before: &str, item: usize, offset: usize) -> Vec<Symbol> {
        let (modules, file) = (&self.modules, self.modules.file(ModuleId::ROOT));
        let of_module = |module| {
            let ids = modules.predicates(module).filter_map(move |name| modules.find(module, name));
            ids.map(|id| self.definition(id))
        };
        if last_word(before) == "use" {
            let described = |name| Symbol {
                documentation: stdlib::text(name).map(heading).unwrap_or_default(),
                ..Symbol::plain(name, SymbolKind::Module)
            };
            return stdlib::names().map(described).collect();
        } else if let Some(qualifier) = before.trim_end().strip_suffix("::").map(last_word) {
            return modules.qualified(ModuleId::ROOT, qualifier).flat_map(of_module).collect();
        }
        let earlier = || self.words.iter().take_while(|word| word.place.end < offset);
        let item = earlier().last().map_or(item, |word| word.item.max(item));
        let is_variable = |word: &&Word| {
            let is_plain = !word.is_called && !word.is_module && word.module.is_none();
            let is_unknown =
                || modules.look_up(ModuleId::ROOT, None, file.text(word.place)).is_empty();
            word.item == item
                && (self.variables.contains_key(&word.place.start) || is_plain && is_unknown())
        };
        let variables = earlier().filter(is_variable).map(|word| file.text(word.place));
        let variables = variables.filter(|name| {
            !KEYWORDS.iter().flat_map(|keyword| keyword.split(' ')).any(|keyword| keyword == *name)
        });
        let visible = [ModuleId::ROOT].into_iter().chain(modules.used(ModuleId::ROOT));
        let keywords = KEYWORDS.into_iter().chain(Dialect::ALL.map(Dialect::prefix));
        let mut seen = FxHashSet::default();
        (variables.map(|name| Symbol::plain(name, SymbolKind::Variable)))
            .chain(visible.flat_map(of_module))
            .chain(functions())
            .chain(keywords.map(|word| Symbol::plain(word, SymbolKind::Keyword)))
            .filter(|symbol| seen.insert(symbol.name.clone()))
            .collect()
    }
}

fn functions() -> impl Iterator<Item = Symbol> {
    Signature::of_clauses().map(|&Signature { name, example, summary, .. }| Symbol {
        signature: format!("{name}({example})"),
        documentation: summary.to_owned(),
        ..Symbol::plain(name, SymbolKind::Function)
    })
}

/// The `##` lines that open a file, if a blank line sets them apart.
fn heading(text: &str) -> String {
    let end: usize =
        text.split_inclusive('\n').take_while(|line| line.starts_with("##")).map(str::len).sum();
    let is_apart = text[end..].lines().next().is_some_and(|line: &str| line.trim().is_empty());
    if is_apart { words::documentation(text, end) } else { String::new() }
}
