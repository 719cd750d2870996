//! Where a command's query comes from: a file, or the command line itself.

use std::path::{Path, PathBuf};

use msoc::{Dialect, Error, ErrorKind, Format, ParseOptions, Program};

/// The clap group of the flags that give the query's text, such as `-e`, in place of a file.
pub(crate) const INLINE: &str = "inline";

/// The members of that group but `-F`. Clap drops a requirement of one member when another is there.
const OTHER_QUERIES: [&str; 4] = ["source", "xpath", "jsonpath", "tregex"];

#[derive(clap::Args)]
pub(crate) struct QueryFlags {
    /// The query itself, in place of a file
    #[arg(short = 'e', value_name = "SOURCE", group = INLINE, allow_hyphen_values = true)]
    source: Option<String>,

    /// The query, in XPath
    #[arg(long, value_name = "XPATH", group = INLINE, allow_hyphen_values = true)]
    xpath: Option<String>,

    /// The query, in JSONPath
    #[arg(long, value_name = "JSONPATH", group = INLINE)]
    jsonpath: Option<String>,

    /// The query, as a Tregex pattern
    #[arg(long, value_name = "PATTERN", group = INLINE, allow_hyphen_values = true)]
    tregex: Option<String>,

    /// In place of a query, the nodes whose value or label holds this text
    #[arg(short = 'F', long, value_name = "TEXT", group = INLINE, allow_hyphen_values = true)]
    pub(crate) find: Option<String>,

    /// With -F, take upper and lower case for the same
    #[arg(long, requires = "find", conflicts_with_all = OTHER_QUERIES)]
    ignore_case: bool,

    /// With -F, take the text for a regular expression
    #[arg(long, requires = "find", conflicts_with_all = OTHER_QUERIES)]
    regex: bool,

    /// Give $NAME a text, which is only ever data
    #[arg(long = "arg", value_names = ["NAME", "TEXT"], num_args = 2, allow_hyphen_values = true)]
    texts: Vec<String>,

    /// Give $NAME a value of JSON, such as a number or a list
    #[arg(long = "argjson", value_names = ["NAME", "JSON"], num_args = 2, allow_hyphen_values = true)]
    values: Vec<String>,

    /// In an XPath, match names with this prefix by their namespace
    #[arg(long = "ns", value_name = "PREFIX=URI", value_parser = parse_namespace)]
    namespaces: Vec<(String, String)>,
}

fn parse_namespace(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=') {
        Some((prefix, uri)) if !prefix.is_empty() && !prefix.contains(':') && !uri.is_empty() => {
            Ok((prefix.to_owned(), uri.to_owned()))
        }
        _ => Err("expected a prefix and a URI, as in svg=http://www.w3.org/2000/svg"),
    }
}

impl QueryFlags {
    /// The program that the flags give, if they give one.
    pub(crate) fn inline(&self) -> Option<Result<Program, Error>> {
        if let Some(cause) = self
            .find
            .as_ref()
            .filter(|_| self.regex)
            .and_then(|text| regex_syntax::parse(text).err())
        {
            return Some(Err(Error::usage(format!(
                "the text of -F is no regular expression\n{cause}"
            ))));
        }
        let dialects = [
            (&self.xpath, Dialect::XPath),
            (&self.jsonpath, Dialect::JsonPath),
            (&self.tregex, Dialect::Tregex),
        ];
        let foreign = |(text, dialect): (&Option<String>, _)| {
            text.as_ref()
                .map(|text| Program::parse_with(text, &self.options()?.with_dialect(dialect)))
        };
        let source =
            self.source.clone().or_else(|| self.find.as_ref().map(|text| self.search_for(text)));
        let own = source.map(|source| {
            Program::parse_with(&source, &self.options()?)
                .map_err(|error| with_dialect_help(error, &source))
        });
        own.or_else(|| dialects.into_iter().find_map(foreign))
    }

    /// The query of `-F`. The labels that start with `#` are msoc's own, and not in the file.
    fn search_for(&self, text: &str) -> String {
        let written = if self.regex { text.to_owned() } else { regex::escape(text) };
        let (mut regex, mut is_escaped) =
            (String::from(if self.ignore_case { "(?mi)" } else { "(?m)" }), false);
        for next in written.chars() {
            match next {
                '"' | '\r' => {
                    regex +=
                        &format!("{}x{:02x}", if is_escaped { "" } else { "\\" }, u32::from(next))
                }
                _ => regex.push(next),
            }
            is_escaped = next == '\\' && !is_escaped;
        }
        format!(
            r#"value(x) is re"{regex}" or x is re"{regex}" and x is not re"^#(root|item|text|comment)$""#
        )
    }

    /// The first parameter that a text has in braces, as a template would.
    pub(crate) fn parameter_in(&self, text: &str) -> Option<String> {
        let names = self.texts.iter().step_by(2).chain(self.values.iter().step_by(2));
        names
            .map(|name| format!("{{${}}}", name.trim_start_matches('$')))
            .find(|braced| text.contains(braced))
    }

    fn options(&self) -> Result<ParseOptions, Error> {
        let mut options = ParseOptions::default();
        for (prefix, uri) in &self.namespaces {
            options = options.with_namespace(prefix, uri);
        }
        for pair in self.texts.chunks(2) {
            options = options.with_parameter(pair[0].trim_start_matches('$'), &pair[1]);
        }
        self.values.chunks(2).try_fold(options, |options, pair| {
            options
                .with_json_parameter(pair[0].trim_start_matches('$'), &pair[1])
                .map_err(|error| error.with_help("a text needs no quotes after --arg"))
        })
    }

    /// The program, and the paths of the data. Unless a flag gives the program, the first path does.
    pub(crate) fn program_and_data<'a>(
        &self,
        command: &str,
        paths: &'a [PathBuf],
    ) -> Result<(Program, &'a [PathBuf]), Error> {
        let is_query =
            |path: &PathBuf| path.extension().is_some_and(|end| end.eq_ignore_ascii_case("mso"));
        let (program, data) = match (self.inline(), paths) {
            (Some(program), data) => (program?, data),
            (None, [data @ .., query]) if is_query(query) && !data.iter().all(is_query) => {
                let data: Vec<_> = data.iter().map(|path| path.display().to_string()).collect();
                let help = format!("try: msoc {command} {} {}", query.display(), data.join(" "));
                return Err(Error::usage("the query comes before the data").with_help(help));
            }
            (None, [query, data @ ..]) => (self.open(query)?, data),
            (None, []) => return Err(Error::usage("there is no query")),
        };
        if data.is_empty() {
            return Err(Error::usage("there is no data to run the query on")
                .with_help("name a file after the query, or - for standard input"));
        }
        Ok((program, data))
    }

    /// Opens a query file. The error says so if the path looks like data, or like the text of a query.
    pub(crate) fn open(&self, path: &Path) -> Result<Program, Error> {
        if Format::from_path(path).is_some_and(|format| format != Format::Text) {
            let message = format!("{} is data, but a query is expected", path.display());
            return Err(Error::usage(message)
                .with_help("the query comes first: a .mso file, or a formula after -e"));
        }
        Program::open_with(path, &self.options()?).map_err(|error| {
            let is_formula = path.to_string_lossy().contains(['"', '(', ' ', '[', '$']);
            let is_missing = matches!(error.kind(), ErrorKind::Io(_)) && !path.exists();
            if is_formula && is_missing {
                with_dialect_help(
                    error.with_help("to give a formula, put -e before it"),
                    &path.to_string_lossy(),
                )
            } else {
                error
            }
        })
    }
}

/// Suggests `--xpath` or `--jsonpath`, if a text that failed as a formula parses in that dialect.
fn with_dialect_help(error: Error, text: &str) -> Error {
    let (dialect, flag) = match text.chars().next() {
        Some('/') if text.contains(['[', '@']) => (Dialect::XPath, "--xpath"),
        Some('$') => (Dialect::JsonPath, "--jsonpath"),
        _ => return error,
    };
    match Program::parse_with(text, &ParseOptions::default().with_dialect(dialect)) {
        Ok(_) => error.with_help(format!("this is {dialect}, which {flag} runs as it is")),
        Err(_) => error,
    }
}
