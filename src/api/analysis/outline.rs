//! A source as an editor sees it.

use std::fmt;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use crate::api::Program;
use crate::api::program::read_text;
use crate::base::{Error, Label, Source};
use crate::language::resolve::{self, Symbol, SymbolKind};

/// The names in a `.mso` source, which may have errors. Offsets are bytes of that source.
///
/// ```
/// use msoc::Outline;
///
/// let outline = Outline::new("leaf(x) and par", None, &|_| None);
/// assert!(outline.program().is_err());
/// let (range, leaf) = outline.mentions().next().unwrap();
/// assert_eq!((range, leaf.signature()), (0..4, "pred leaf(x)"));
/// let (start, symbols) = outline.completions(15, &[]);
/// assert!(start == 12 && symbols.iter().any(|symbol| symbol.name() == "parent"));
/// ```
pub struct Outline {
    names: resolve::Outline,
    source: Arc<Source>,
    program: Result<Program, Error>,
}

impl Outline {
    /// Reads the source of the file at `path`. `unsaved` gives the text of a file that it uses, if that
    /// is not to be read from the disk.
    pub fn new(
        source: &str,
        path: Option<&Path>,
        unsaved: &dyn Fn(&Path) -> Option<String>,
    ) -> Outline {
        let source =
            Source::new(path.map_or("<query>".into(), |path| path.display().to_string()), source);
        // A path that is still being typed may name a pipe or a device, and reading one can block.
        let read = &mut |path: &Path| match unsaved(path) {
            Some(text) => Ok(text),
            None if path.exists() && !path.is_file() => {
                Err(Error::usage(format!("{} is not a file", path.display())))
            }
            None => read_text(path),
        };
        let resolved = resolve::load(Arc::clone(&source), path, &resolve::Options::default(), read);
        let program = resolved.map(|resolved| Program { resolved: Arc::new(resolved) });
        Outline { names: resolve::Outline::new(Arc::clone(&source), path, read), source, program }
    }

    /// The program, or what is wrong with it.
    pub fn program(&self) -> Result<&Program, &Error> {
        self.program.as_ref()
    }

    /// Each name in the source that means something, with what it means.
    pub fn mentions(&self) -> impl Iterator<Item = (Range<usize>, Symbol)> {
        self.names.mentions().map(|(place, symbol)| (place.range(), symbol))
    }

    /// The start of the word before `offset`, and the names that could complete it. Inside a string
    /// or a dialect's literal, the candidates are the data's `labels`, escaped for that place.
    pub fn completions(&self, offset: usize, labels: &[&str]) -> (usize, Vec<Symbol>) {
        self.names.completions(self.source.text().floor_char_boundary(offset), labels)
    }
}

impl fmt::Debug for Outline {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Outline").field("program", &self.program).finish_non_exhaustive()
    }
}

impl Symbol {
    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it is.
    pub fn kind(&self) -> SymbolKind {
        self.kind
    }

    /// A line that shows how it is used, or nothing. The wording is for people, and may change.
    pub fn signature(&self) -> &str {
        &self.signature
    }

    /// Its `##` comment, or nothing.
    pub fn documentation(&self) -> &str {
        &self.documentation
    }

    /// Where it is defined. The file of a standard module is its name in angle brackets.
    pub fn definition(&self) -> Option<Label> {
        self.definition.clone().map(Label::bare)
    }
}
