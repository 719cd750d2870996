//! A query given as a nondeterministic stepwise tree automaton.

use crate::api::{CompileOptions, Query};
use crate::base::Error;
use crate::compiler::automata::{Marks, WrittenNsta};
use crate::compiler::logic::{Field, Pattern, Sort, Test};
use crate::compiler::plan::Plan;

/// Each marking of a node gets a row of its own, so the variables must be few.
const MAX_VARIABLES: usize = 16;

/// A nondeterministic stepwise tree automaton, written by hand.
///
/// States are numbers of your choosing. The children of a node are read from left to right,
/// beginning in one of the node's [initial](Self::initial) states. The state after the last child
/// stands for the whole tree, and is what a [transition](Self::transition) of the node's own
/// siblings reads. The roots are read likewise, from the start state to the accepting one.
///
/// ```
/// use msoc::{CompileOptions, Forest, Nsta};
///
/// // x is a "b". State 0: x is not here. State 1: it is.
/// let mut nsta = Nsta::new(&["x"], 0, 1);
/// nsta.initial(None, &[], 0).initial(Some("b"), &["x"], 1);
/// nsta.transition(0, 0, 0).transition(0, 1, 1).transition(1, 0, 1);
///
/// let query = nsta.compile(&CompileOptions::default())?;
/// let count = query.prepare(&Forest::parse("a(b c(b))")?)?.count()?;
/// assert_eq!(count.to_string(), "2");
/// # Ok::<(), msoc::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Nsta {
    variables: Vec<String>,
    automaton: WrittenNsta,
    /// The first name given to `initial` that is not one of the variables.
    unknown: Option<String>,
}

impl Nsta {
    /// An automaton with no initial states or transitions yet.
    ///
    /// As in the language, a variable that starts with an ASCII capital is a set. Any other stands
    /// on exactly one node, which the automaton need not check.
    pub fn new(variables: &[&str], start: usize, accept: usize) -> Nsta {
        Nsta {
            variables: variables.iter().map(|&name| name.to_owned()).collect(),
            automaton: WrittenNsta { start, accept, ..WrittenNsta::default() },
            unknown: None,
        }
    }

    /// Lets a node begin in `state` if it has `label` (or any, for `None`) and exactly the
    /// variables in `marked` stand on it.
    pub fn initial(&mut self, label: Option<&str>, marked: &[&str], state: usize) -> &mut Nsta {
        let mut marks: Marks = 0;
        for &name in marked {
            match self.variables.iter().position(|variable| variable == name) {
                Some(position) => marks |= 1 << position.min(MAX_VARIABLES),
                None => _ = self.unknown.get_or_insert_with(|| name.to_owned()),
            }
        }
        let test = label.map(|label| Test::Is(Field::Label, Pattern::Literal(label.into())));
        self.automaton.initial.push((test, marks, state));
        self
    }

    /// Lets a sequence of siblings go from `before` to `after` past a tree that ended in `tree`.
    pub fn transition(&mut self, before: usize, tree: usize, after: usize) -> &mut Nsta {
        self.automaton.transitions.push([before, tree, after]);
        self
    }

    /// The query whose answers are the markings that the automaton accepts.
    ///
    /// [`Strategy::Eager`](crate::Strategy::Eager) determinises it, and so does `Auto` unless the
    /// result is large. Otherwise the states that the data reaches are built from it as it stands.
    pub fn compile(&self, options: &CompileOptions) -> Result<Query, Error> {
        if let Some(name) = &self.unknown {
            return Err(Error::usage(format!("the automaton has no variable {name:?}")));
        }
        if self.variables.len() > MAX_VARIABLES {
            return Err(Error::limit(format!(
                "an automaton written by hand has at most {MAX_VARIABLES} variables"
            )));
        }
        let mut names = self.variables.iter().enumerate();
        if let Some((_, name)) = names.find(|&(at, name)| self.variables[..at].contains(name)) {
            return Err(Error::usage(format!("the automaton has two variables named {name:?}")));
        }
        let is_set = |name: &str| name.starts_with(|first: char| first.is_ascii_uppercase());
        let sort = |name: &String| if is_set(name) { Sort::Set } else { Sort::Node };
        let sorts: Vec<Sort> = self.variables.iter().map(sort).collect();
        let plan = Plan::from_nsta(&self.automaton, &sorts, options.strategy, &options.budget)?;
        let variables = self.variables.iter().cloned().zip(sorts).collect();
        Ok(Query::from_plan(plan, variables, options.budget.clone()))
    }
}
