//! Proving claims, and finding out whether a query has an answer at all.

use crate::api::{Forest, Program, Variable};
use crate::base::{Budget, Diagnostic, Error, ErrorKind};
use crate::compiler::analysis::{Outcome, Specimen, smallest};
use crate::compiler::logic::{Formula, Logic};
use crate::compiler::plan::Stepwise;
use crate::forest::formats::{Format, Writer};
use crate::forest::fslp::Sink;
use crate::language::Dialect;
use crate::language::resolve::{Role, Statement};
use crate::warnings;

/// What [`Program::check`] found out about a query or a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The claim holds on every forest.
    Proved,
    /// The claim fails on some forest.
    Refuted,
    /// The query has an answer on some forest.
    Satisfiable,
    /// The query has no answer on any forest.
    Unsatisfiable,
    /// A budget was passed, or it hangs on whether some string exists. A warning says which.
    Undecided,
}

impl Verdict {
    /// The verdict in one lower-case word.
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Proved => "proved",
            Verdict::Refuted => "refuted",
            Verdict::Satisfiable => "satisfiable",
            Verdict::Unsatisfiable => "unsatisfiable",
            Verdict::Undecided => "undecided",
        }
    }
}

/// The outcome of checking one query or claim.
#[derive(Clone, Debug)]
pub struct Report {
    name: String,
    variables: Vec<Variable>,
    is_claim: bool,
    ignores_clauses: bool,
    verdict: Verdict,
    size: Option<(usize, usize)>,
    example: Option<Example>,
    warnings: Vec<Diagnostic>,
}

/// A forest with an assignment: an answer to a query, or a counterexample to a claim.
#[derive(Clone, Debug)]
pub struct Example {
    forest: Specimen,
    nodes: u64,
    is_smallest: bool,
    /// That of the documents that the claim is about.
    format: Option<Format>,
    variables: Vec<Variable>,
}

impl Program {
    /// Checks each query and claim, in the order of the source, as the iterator is advanced.
    ///
    /// Passing the budget gives [`Verdict::Undecided`]. The only errors are cancellation and a
    /// pattern that is too large to analyse.
    ///
    /// ```
    /// use msoc::{Budget, Program, Verdict};
    ///
    /// let program = Program::parse("claim flat(x) = leaf(x);")?;
    /// let report = program.check(&Budget::default()).next().unwrap()?;
    /// assert_eq!(report.verdict(), Verdict::Refuted);
    /// assert_eq!(report.example().unwrap().term(), "a(a)");
    /// # Ok::<(), msoc::Error>(())
    /// ```
    pub fn check(&self, budget: &Budget) -> impl Iterator<Item = Result<Report, Error>> {
        self.resolved.statements.iter().map(|statement| self.check_statement(statement, budget))
    }

    /// As [`check`](Self::check), for the claims alone.
    pub fn check_claims(&self, budget: &Budget) -> impl Iterator<Item = Result<Report, Error>> {
        let claims =
            self.resolved.statements.iter().filter(|statement| statement.role == Role::Claim);
        claims.map(|claim| {
            budget.check_cancelled().and_then(|()| self.check_statement(claim, budget))
        })
    }

    /// A warning for each string label in the queries and claims that no node of `forest` has.
    pub fn missing_labels(&self, forest: &Forest) -> Vec<Diagnostic> {
        let statements = self.resolved.statements.iter();
        let labels: Vec<_> = statements.flat_map(|one| one.labels.iter().cloned()).collect();
        warnings::missing_labels(&labels, &forest.document)
    }

    fn check_statement(&self, statement: &Statement, budget: &Budget) -> Result<Report, Error> {
        let is_claim = statement.role == Role::Claim;
        let mut report = Report {
            name: statement.name.clone(),
            variables: statement
                .variables
                .iter()
                .map(|(name, free)| Variable::new(name, free.sort()))
                .collect(),
            is_claim,
            ignores_clauses: statement.clauses.is_some() || statement.closed != statement.formula,
            verdict: Verdict::Undecided,
            size: None,
            example: None,
            warnings: Vec::new(),
        };
        let sought = if is_claim { !statement.closed.clone() } else { statement.closed.clone() };
        let mut search = |logic: &Logic, sought: &Formula| {
            let Stepwise { dsta, alphabet, .. } =
                Stepwise::new(logic, sought, &statement.free(), budget)?;
            report.size.get_or_insert((dsta.size().live_states(), dsta.size().live_classes()));
            smallest(&dsta, &alphabet, statement.dialects.dialect.is_some(), budget)
        };
        let outcome = search(&self.resolved.logic, &sought).and_then(|outcome| {
            let (Outcome::Accepts { nodes: least, .. }, Some(exact)) =
                (&outcome, &statement.dialects.exact)
            else {
                return Ok(outcome);
            };
            // That counterexample may rest on a guess, so one is sought that does not.
            let mut logic = self.resolved.logic.clone();
            let sought = logic.and([sought.clone(), exact.clone()]);
            Ok(match search(&logic, &sought)? {
                Outcome::Accepts { nodes, forest, surely_smallest } => Outcome::Accepts {
                    nodes,
                    forest,
                    surely_smallest: surely_smallest && nodes == *least,
                },
                _ => Outcome::Unknown,
            })
        });
        match outcome {
            Ok(outcome) => report.conclude(statement, outcome),
            Err(error) if error.kind() == ErrorKind::Limit => report.give_up(statement, &error),
            Err(error) => return Err(error),
        }
        Ok(report)
    }
}

impl Report {
    fn conclude(&mut self, statement: &Statement, outcome: Outcome) {
        let (name, span) = (&statement.name, statement.span.clone());
        match outcome {
            Outcome::Empty if self.is_claim => self.verdict = Verdict::Proved,
            Outcome::Empty => {
                self.verdict = Verdict::Unsatisfiable;
                self.warnings.push(
                    Diagnostic::warning(format!("query `{name}` has no answer on any forest"))
                        .primary(span, "its conditions contradict each other"),
                );
            }
            Outcome::Unknown => {
                let (question, verb) =
                    if self.is_claim { ("holds", "fails") } else { ("has an answer", "has one") };
                self.warnings.push(
                    Diagnostic::warning(format!("cannot tell whether `{name}` {question}"))
                        .primary(span, format!("it {verb} only on a string that may not exist"))
                        .with_help("simplify the regular expressions and numeric bounds that test one string"),
                );
            }
            Outcome::Accepts { nodes, forest, surely_smallest } => {
                self.verdict = if self.is_claim { Verdict::Refuted } else { Verdict::Satisfiable };
                let variables = self.variables.clone();
                let format =
                    statement.dialects.dialect.filter(|_| self.is_claim).map(
                        |dialect| match dialect {
                            Dialect::XPath => Format::Xml,
                            Dialect::JsonPath => Format::Json,
                            Dialect::Tregex => Format::Treebank,
                        },
                    );
                self.example = forest.map(|mut forest| {
                    if format.is_some() {
                        forest.make_names_differ(|label| {
                            statement.labels.iter().any(|own| &*own.0 == label)
                        });
                    }
                    Example { forest, nodes, is_smallest: surely_smallest, format, variables }
                });
                if self.is_claim && self.example.is_none() {
                    self.warnings.push(
                        Diagnostic::warning(format!(
                            "the counterexample to `{name}` is too large to show"
                        ))
                        .primary(span, format!("the smallest has {nodes} nodes")),
                    );
                }
            }
        }
    }

    fn give_up(&mut self, statement: &Statement, error: &Error) {
        let mut warning = error.diagnostics()[0].clone().into_warning();
        if warning.labels().is_empty() {
            warning = warning.primary(statement.span.clone(), "while compiling this");
        }
        if self.is_claim {
            warning = warning.with_help("raise the budget, or split the claim into smaller ones");
        }
        self.warnings.push(warning);
    }

    /// The name of the query or claim.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its variables, in order.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// Whether it is a claim, and not a query.
    pub fn is_claim(&self) -> bool {
        self.is_claim
    }

    /// Whether the query has clauses, or uses one that has. The report is then about its formula alone.
    pub fn ignores_clauses(&self) -> bool {
        self.ignores_clauses
    }

    /// What was found out.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The live states of the minimal stepwise automaton, unless a budget was passed. For a claim
    /// it is the automaton of the counterexamples.
    pub fn states(&self) -> Option<usize> {
        self.size.map(|(states, _)| states)
    }

    /// The live tree classes of that automaton.
    pub fn tree_classes(&self) -> Option<usize> {
        self.size.map(|(_, classes)| classes)
    }

    /// An answer to the query, or a counterexample to the claim, if one has at most 100,000 nodes.
    pub fn example(&self) -> Option<&Example> {
        self.example.as_ref()
    }

    /// What the author should know: that the query has no answer, or why there is no verdict.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}

impl Example {
    /// The number of nodes.
    pub fn node_count(&self) -> u64 {
        self.nodes
    }

    /// Whether it is known that no forest with fewer nodes would do. It is, unless a smaller one
    /// hangs on whether some string exists.
    pub fn is_smallest(&self) -> bool {
        self.is_smallest
    }

    /// The forest as a term that [`Forest::parse`](crate::Forest::parse) reads.
    pub fn term(&self) -> String {
        self.forest.term()
    }

    /// For a claim with a literal of XPath, JSONPath or Tregex, the forest as a document of XML, JSON or
    /// a treebank, with that format.
    pub fn document(&self) -> Option<(Format, String)> {
        let (format, mut bytes, mut open) = (self.format?, Vec::new(), 0);
        let mut writer = Writer::new(format, &mut bytes, true).ok()?;
        for (depth, label, kind, value) in self.forest.nodes() {
            (depth..open)
                .try_for_each(|_| writer.close())
                .and_then(|()| writer.open(label, kind))
                .ok()?;
            if !value.is_empty() {
                writer.value(value).ok()?;
            }
            open = depth + 1;
        }
        (0..open).try_for_each(|_| writer.close()).and_then(|()| writer.finish()).ok()?;
        Some((format, String::from_utf8(bytes).ok()?))
    }

    /// A line for each node, with its number and the variables that stand on it.
    pub fn drawing(&self) -> String {
        let names: Vec<&str> = self.variables.iter().map(Variable::name).collect();
        self.forest.drawing(&names)
    }

    /// Each variable, with its nodes in ascending order.
    pub fn assignment(&self) -> impl Iterator<Item = (&Variable, Vec<u64>)> {
        self.variables.iter().enumerate().map(|(at, variable)| (variable, self.forest.marked(at)))
    }
}
