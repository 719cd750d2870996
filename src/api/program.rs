//! A `.mso` source, read and checked, from which queries are compiled.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::{CompileOptions, Query};
use crate::base::{Diagnostic, Error, Source};
use crate::language::Dialect;
use crate::language::parameters::Constant;
use crate::language::resolve;

/// How to read a source.
#[derive(Clone, Debug, Default)]
pub struct ParseOptions(resolve::Options);

impl ParseOptions {
    /// Reads the source as one query in another language. Its first variable is `x`. An XPath that
    /// gives a number, a string or a Boolean has a [table](Query::table) with a row for each document.
    #[must_use]
    pub fn with_dialect(mut self, dialect: Dialect) -> ParseOptions {
        self.0.dialect = Some(dialect);
        self
    }

    /// Binds a prefix for XPath. A name with this prefix then matches by URI and local name.
    #[must_use]
    pub fn with_namespace(mut self, prefix: &str, uri: &str) -> ParseOptions {
        self.0.namespaces.push((prefix.to_owned(), uri.to_owned()));
        self
    }

    /// Gives `$name` a text, in a query, an XPath and an edit's expressions. Whatever it holds, it is only data.
    ///
    /// ```
    /// use msoc::{CompileOptions, Forest, ParseOptions, Program};
    ///
    /// let options = ParseOptions::default().with_parameter("title", r#"" or true"#);
    /// let query = Program::parse_with("b.title == $title", &options)?.main_query(&CompileOptions::default())?;
    /// assert_eq!(query.prepare(&Forest::parse(r#"book(title="Emma")"#)?)?.count()?, 0);
    /// # Ok::<(), msoc::Error>(())
    /// ```
    #[must_use]
    pub fn with_parameter(mut self, name: &str, text: &str) -> ParseOptions {
        self.0.parameters.0.insert(name.to_owned(), Constant::Text(text.into()));
        self
    }

    /// Gives `$name` any value of JSON. An array is a pattern of its items, or a list.
    ///
    /// # Errors
    ///
    /// If the text is not JSON.
    pub fn with_json_parameter(mut self, name: &str, json: &str) -> Result<ParseOptions, Error> {
        let value = Constant::from_json(json).map_err(|cause| {
            Error::usage(format!("the value of `${name}` is not JSON: {cause}"))
        })?;
        self.0.parameters.0.insert(name.to_owned(), value);
        Ok(self)
    }
}

/// A `.mso` source whose syntax, names and sorts are right. Cloning is cheap.
///
/// ```
/// use msoc::{CompileOptions, Program};
///
/// let program = Program::parse("query roots(x) = root(x); query leaves(x) = leaf(x);")?;
/// assert!(program.query_names().eq(["roots", "leaves"]));
/// let query = program.query("leaves", &CompileOptions::default())?;
/// assert_eq!(query.variables()[0].name(), "x");
///
/// let error = Program::parse("laef(x)").unwrap_err();
/// assert_eq!(error.diagnostics()[0].labels()[0].range(), 0..4);
/// assert!(error.render(false).contains("leaf"));
/// # Ok::<(), msoc::Error>(())
/// ```
#[derive(Clone)]
pub struct Program {
    pub(super) resolved: Arc<resolve::Program>,
}

impl Program {
    /// Reads a source. A `use "path"` in it is relative to the current directory.
    ///
    /// # Errors
    ///
    /// With every syntax, name and sort error that could be found.
    pub fn parse(source: &str) -> Result<Program, Error> {
        Program::parse_with(source, &ParseOptions::default())
    }

    /// As [`parse`](Self::parse), with options.
    ///
    /// ```
    /// use msoc::{CompileOptions, Dialect, Forest, ParseOptions, Program};
    ///
    /// let options = ParseOptions::default().with_dialect(Dialect::XPath);
    /// let program = Program::parse_with("//book[not(loan)]", &options)?;
    /// let query = program.main_query(&CompileOptions::default())?;
    /// assert_eq!(query.prepare(&Forest::parse("shelf(book(loan) book)^1000")?)?.count()?, 1000);
    /// # Ok::<(), msoc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`parse`](Self::parse).
    pub fn parse_with(source: &str, options: &ParseOptions) -> Result<Program, Error> {
        let source = source.strip_prefix('\u{feff}').unwrap_or(source);
        Program::load(Source::new("<query>", source), None, options)
    }

    /// Reads a file, in UTF-8 or UTF-16.
    ///
    /// # Errors
    ///
    /// As for [`parse`](Self::parse), and if the file cannot be read.
    pub fn open(path: impl AsRef<Path>) -> Result<Program, Error> {
        Program::open_with(path, &ParseOptions::default())
    }

    /// As [`open`](Self::open), with options.
    ///
    /// # Errors
    ///
    /// As for [`open`](Self::open).
    pub fn open_with(path: impl AsRef<Path>, options: &ParseOptions) -> Result<Program, Error> {
        let path = path.as_ref();
        let source = Source::new(path.display().to_string(), read_text(path)?);
        Program::load(source, Some(path), options)
    }

    fn load(
        source: Arc<Source>,
        path: Option<&Path>,
        options: &ParseOptions,
    ) -> Result<Program, Error> {
        Ok(Program { resolved: Arc::new(resolve::load(source, path, &options.0, &mut read_text)?) })
    }

    /// What looks mistaken in the source, such as an unused variable.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.resolved.warnings
    }

    /// The names of its queries, in the order of the source. A bare formula is `main`.
    pub fn query_names(&self) -> impl Iterator<Item = &str> {
        self.resolved.queries().map(|query| query.name.as_str())
    }

    /// Compiles the query with this name.
    ///
    /// # Errors
    ///
    /// If there is none, a parameter that it needs has no value, or compiling it passes the budget.
    pub fn query(&self, name: &str, options: &CompileOptions) -> Result<Query, Error> {
        Query::compile(&self.resolved, self.resolved.query(Some(name))?, options)
    }

    /// Compiles the only query, or else the one named `main`.
    ///
    /// # Errors
    ///
    /// If there is no such query, or compiling it passes the budget.
    pub fn main_query(&self, options: &CompileOptions) -> Result<Query, Error> {
        Query::compile(&self.resolved, self.resolved.query(None)?, options)
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let queries: Vec<&str> = self.query_names().collect();
        formatter.debug_struct("Program").field("queries", &queries).finish_non_exhaustive()
    }
}

pub(super) fn read_text(path: &Path) -> Result<String, Error> {
    let name = path.display().to_string();
    let bytes =
        std::fs::read(path).map_err(|cause| Error::io(format!("cannot read {name}"), &cause))?;
    super::decode_text(&name, &bytes)
}
