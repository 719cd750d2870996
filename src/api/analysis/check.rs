//! Checking and explaining the statements of a [`Program`]. The work is done in `crate::analysis`.

use crate::analysis::{self, ExampleForest, Explanation, Verdict};
use crate::api::{Forest, Program, Variable};
use crate::base::{Budget, Diagnostic, Error};
use crate::compiler::automata::Size;
use crate::forest::formats::Format;
use crate::language::resolve::{Role, Statement};
use crate::warnings;

/// The outcome of checking one query or claim.
#[derive(Clone, Debug)]
pub struct Report {
    name: String,
    variables: Vec<Variable>,
    is_claim: bool,
    ignores_clauses: bool,
    lacks_parameters: bool,
    verdict: Verdict,
    size: Option<Size>,
    example: Option<Example>,
    warnings: Vec<Diagnostic>,
}

/// A forest with an assignment: an answer to a query, or a counterexample to a claim.
#[derive(Clone, Debug)]
pub struct Example {
    found: ExampleForest,
    variables: Vec<Variable>,
}

impl Program {
    /// Checks each query and claim, in the order of the source, as the iterator is advanced.
    ///
    /// Exceeding the budget gives [`Verdict::Undecided`]. The only errors are cancellation and a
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

    /// Compiles a query as far as its minimal stepwise automaton. With no `name` it is the
    /// [main query](Program::main_query).
    ///
    /// ```
    /// use msoc::{Budget, Notation, Program, Stage};
    ///
    /// let explanation = Program::parse("root(x)")?.explain(None, &Budget::default())?;
    /// let core = explanation.stage(Stage::Core, Notation::Text)?;
    /// assert_eq!(core, "query main(x) = forall x1: not child(x1, x);\n");
    /// # Ok::<(), msoc::Error>(())
    /// ```
    pub fn explain(&self, name: Option<&str>, budget: &Budget) -> Result<Explanation, Error> {
        Explanation::new(&self.resolved, self.resolved.query(name)?, budget)
    }

    /// A warning for each string label in the queries and claims that no node of `forest` has.
    pub fn missing_labels(&self, forest: &Forest) -> Vec<Diagnostic> {
        let statements = self.resolved.statements.iter();
        let labels: Vec<_> = statements.flat_map(|one| one.labels.iter().cloned()).collect();
        warnings::missing_labels(&labels, &warnings::Sketch::of(&forest.store))
    }

    fn check_statement(&self, statement: &Statement, budget: &Budget) -> Result<Report, Error> {
        let finding = match &statement.missing[..] {
            [] => analysis::check(&self.resolved.logic, statement, budget)?,
            missing => {
                let warnings = missing
                    .iter()
                    .filter(|_| statement.role == Role::Claim)
                    .map(|own| own.clone().into_warning())
                    .collect();
                analysis::Finding {
                    verdict: Verdict::Undecided,
                    size: None,
                    example: None,
                    warnings,
                }
            }
        };
        let named = statement.variables.iter();
        let variables: Vec<_> =
            named.map(|(name, free)| Variable::new(name, free.sort())).collect();
        Ok(Report {
            name: statement.name.clone(),
            is_claim: statement.role == Role::Claim,
            ignores_clauses: statement.clauses.is_some() || statement.closed != statement.formula,
            lacks_parameters: !statement.missing.is_empty(),
            verdict: finding.verdict,
            size: finding.size,
            example: finding.example.map(|found| Example { found, variables: variables.clone() }),
            warnings: finding.warnings,
            variables,
        })
    }
}

impl Report {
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

    /// Whether the query or one of its subqueries has clauses, which the check leaves out.
    pub fn ignores_clauses(&self) -> bool {
        self.ignores_clauses
    }

    /// Whether it uses a `$name` that has no value, so that only its syntax, names and sorts were checked.
    pub fn lacks_parameters(&self) -> bool {
        self.lacks_parameters
    }

    /// Whether the claim holds, or whether the query has an answer.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The live states of the minimal stepwise automaton, unless a budget was exceeded. For a claim
    /// it is the automaton of the counterexamples.
    pub fn states(&self) -> Option<usize> {
        self.size.map(Size::live_states)
    }

    /// The live tree classes of that automaton.
    pub fn tree_classes(&self) -> Option<usize> {
        self.size.map(Size::live_classes)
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
        self.found.forest.nodes.len() as u64
    }

    /// Whether no forest with fewer nodes would do. False if the string solver could not rule out a
    /// smaller one.
    pub fn is_smallest(&self) -> bool {
        self.found.is_smallest
    }

    /// The forest as a term that [`Forest::parse`](crate::Forest::parse) reads.
    pub fn term(&self) -> String {
        self.found.forest.term()
    }

    /// For a claim with a literal of XPath, JSONPath or Tregex, the forest as a document of XML, JSON or
    /// a treebank, with that format.
    pub fn document(&self) -> Option<(Format, String)> {
        let format = self.found.format?;
        Some((format, self.found.forest.document(format)?))
    }

    /// A line for each node, with its number and the variables that stand on it.
    pub fn drawing(&self) -> String {
        let names: Vec<&str> = self.variables.iter().map(Variable::name).collect();
        self.found.forest.drawing(&names)
    }

    /// Each variable, with its nodes in ascending order.
    pub fn assignment(&self) -> impl Iterator<Item = (&Variable, Vec<u64>)> {
        self.variables.iter().zip((0..).map(|position| self.found.forest.marked(position)))
    }
}
