//! Edits as values, and the methods that apply them to a forest.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::program::read_text;
use super::{Forest, Query};
use crate::base::Error;
use crate::forest::edit::{Action, Fragment, NodeEdit, edit_segments, has_editable_segments};
use crate::forest::notation::RuleNames;
use crate::forest::reshape::Position;
use crate::forest::store::Store;
use crate::language::Dialect;
use crate::language::template::Template;
use crate::table::Cell;
use crate::update::{Edited, Selector, WrittenQuery};

/// What to do to a node. It serves any number of forests and threads, and cloning is cheap.
///
/// The result is always a forest that the node's format can hold: runs of text that meet become one,
/// an element's lone text becomes its value, and a JSON value outside an object is an `#item` or a
/// `#root`. Each XML name keeps its namespace. An edit that leaves
/// anything else, or no node, is refused.
///
/// ```
/// use msoc::{Edit, Forest, Format, Position, Query};
///
/// let mut forest = Forest::parse("list(item(note)^3)")?;
/// assert_eq!(forest.edit(&Query::new(r#"x is "note""#)?, &Edit::delete())?, 3);
/// forest.edit_node(1, &Edit::insert(Position::Before, "title"))?;
/// forest.edit(&Query::new(r#"x is "item""#)?, &Edit::rename("i{id(x)}").with_expressions()?)?;
/// let mut term = Vec::new();
/// forest.decompress(Format::Fslp, &mut term)?;
/// assert_eq!(term, b"list(title i2 i3 i4)\n");
/// # Ok::<(), msoc::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Edit {
    action: Action,
    /// If present, it computes the action's label or value for each node.
    template: Option<Arc<Template>>,
}

impl Edit {
    fn new(action: Action) -> Edit {
        Edit { action, template: None }
    }

    /// Deletes the node and everything below it.
    pub fn delete() -> Edit {
        Edit::new(Action::Delete)
    }

    /// Replaces the node by its children. Its attributes are deleted, but the children take over the
    /// namespace declarations that they need. Its text stays, as does its word in a treebank.
    pub fn unwrap() -> Edit {
        Edit::new(Action::Unwrap)
    }

    /// Gives the node a new parent, which in JSON is an object. Outside an object the parent can have no
    /// key, so `label` becomes the node's key, and `#item` asks for an array.
    pub fn wrap(label: &str) -> Edit {
        Edit::new(Action::Wrap(label.into()))
    }

    /// Gives the node a new label. It keeps its kind and its value.
    pub fn rename(label: &str) -> Edit {
        Edit::new(Action::Rename(label.into()))
    }

    /// Gives the node a new value. A JSON number, boolean or null becomes a string if the value is not one.
    pub fn set_value(value: &str) -> Edit {
        Edit::new(Action::SetValue(value.into()))
    }

    /// Inserts a fragment beside or in the node. It is written in the node's format, and may be several
    /// trees, or text in XML. In a JSON object it is members, such as `"key": 1`.
    pub fn insert(position: Position, fragment: &str) -> Edit {
        Edit::new(Action::Insert(position, Arc::new(Fragment::new(fragment))))
    }

    /// The same edit, where each `{E}` in its label or value is an expression of the query's variable, and
    /// `{{` and `}}` are braces. Null gives no text, and a list a JSON array.
    ///
    /// # Errors
    ///
    /// If a brace has no partner.
    pub fn with_expressions(self) -> Result<Edit, Error> {
        let (text, make): (&str, fn(&str) -> Edit) = match &self.action {
            _ if self.template.is_some() => return Ok(self),
            Action::Wrap(label) => (label, Edit::wrap),
            Action::Rename(label) => (label, Edit::rename),
            Action::SetValue(value) => (value, Edit::set_value),
            Action::Delete | Action::Unwrap | Action::Insert(..) => return Ok(self),
        };
        let template = Template::parse(text)?;
        Ok(match template.literal() {
            Some(text) => make(text),
            None => Edit { template: Some(Arc::new(template)), ..self },
        })
    }

    pub(super) fn for_one_node(&self) -> Result<NodeEdit<'_>, Error> {
        match self.template {
            None => Ok(NodeEdit::Act(&self.action)),
            Some(_) => {
                Err(Error::usage("an edit with expressions needs a query, whose variable they use"))
            }
        }
    }
}

impl Forest {
    /// Edits every answer of a query of one node variable, and returns how many there were.
    ///
    /// The query is answered once, on the forest as it was, and nested answers are edited too. Unless
    /// the query or the edit computes something for each node, time follows the number of rules, plus the
    /// columns of values that change. In a forest of many segments, answers that lie in a few of them
    /// cost only those, which are compressed again.
    ///
    /// # Errors
    ///
    /// If the query has other variables or chooses columns, if its budget is passed, or if the
    /// [`Edit`] is refused. The forest then stays as it was.
    pub fn edit(&mut self, query: &Query, edit: &Edit) -> Result<u64, Error> {
        check_form(query)?;
        if let Some(count) = self.edit_few_segments(query, edit)? {
            return Ok(count);
        }
        let origin = query.origin.as_ref();
        let has_clauses = origin.is_some_and(|origin| origin.statement().clauses.is_some());
        let selector = Selector {
            document: self.store.document()?,
            variable: query.variables()[0].name(),
            written: origin.map(|origin| WrittenQuery {
                program: &origin.program,
                statement: origin.statement(),
            }),
            compiled: if has_clauses { None } else { Some(query.compiled()?) },
            options: origin.map_or((Default::default(), true), |origin| origin.options),
            budget: &query.budget,
            read: read_text,
        };
        let Edited { count, document } = selector.edit(&edit.action, edit.template.as_deref())?;
        if let Some(document) = document {
            *self = self.with_document(document, RuleNames::default());
        }
        Ok(count)
    }

    /// As `edit`, if the answers lie in at most half of the forest's segments and the edit stays within
    /// those. With more, editing the joined grammar is quicker.
    fn edit_few_segments(&mut self, query: &Query, edit: &Edit) -> Result<Option<u64>, Error> {
        // An XPath may answer with an element in place of its text, and an expression may read any segment.
        let is_plain = edit.template.is_none()
            && (query.origin.as_ref())
                .is_some_and(|own| own.program.options.dialect != Some(Dialect::XPath));
        let segments = self.store.segments().filter(|own| is_plain && has_editable_segments(own));
        let Some(segments) = segments else { return Ok(None) };
        let (mut rows, mut nodes, mut touched) =
            (query.table(self)?.rows()?, Vec::new(), FxHashSet::default());
        while let Some(row) = rows.next()? {
            let &[Cell::Node(node)] = row else { return Ok(None) };
            nodes.push(node);
            touched.insert(segments.number_of(node));
            if 2 * touched.len() > segments.len()
                || 4 * size_of_val(&*nodes) > query.budget.max_memory()
            {
                return Ok(None);
            }
        }
        drop(rows);
        nodes.sort_unstable();
        nodes.dedup();
        let edited = edit_segments(segments, &nodes, &edit.action, self.build, &query.budget)?;
        Ok(edited.map(|segments| {
            self.store = Store::Segmented(segments);
            nodes.len() as u64
        }))
    }

    /// Edits one node, in amortised time logarithmic in the number of nodes. To keep a query's answers
    /// current, use [`Prepared::edit_node`](crate::Prepared::edit_node).
    ///
    /// The first such edit takes a pass over the rules. The first after a clone copies the labels, and the
    /// rules that edits have added.
    ///
    /// # Errors
    ///
    /// If there is no such node, or the [`Edit`] is refused or has expressions. The forest then stays as
    /// it was.
    pub fn edit_node(&mut self, node: u64, edit: &Edit) -> Result<(), Error> {
        self.edit_single(node, edit.for_one_node()?)
    }

    /// Moves a node, with everything below it, to a position at `target`. Both numbers are those before
    /// the move. It costs what [`edit_node`](Self::edit_node) does, however large the subtree.
    ///
    /// ```
    /// use msoc::{Forest, Position};
    ///
    /// let mut forest = Forest::parse("todo(task^1000000000000) done")?;
    /// forest.move_node(0, Position::First, 1_000_000_000_001)?;
    /// assert_eq!(forest.navigator().path(2)?, "/done[1]/todo[1]/task[1]");
    /// # Ok::<(), msoc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for `edit_node`, and if `target` is the node or lies below it.
    pub fn move_node(&mut self, node: u64, position: Position, target: u64) -> Result<(), Error> {
        self.edit_single(node, NodeEdit::Move(position, target))
    }
}

/// Fails unless the query has one node variable and selects no columns.
fn check_form(query: &Query) -> Result<(), Error> {
    let names: Vec<&str> = query.variables().iter().map(|variable| variable.name()).collect();
    let fault = match query.variables() {
        [only] if only.is_set() => {
            Some((format!("`{}` is a set", only.name()), "name its members, as in `x in X`"))
        }
        [] => Some(("this one has none".to_owned(), "name the nodes, as in `x is \"note\"`")),
        [_] => None,
        _ => Some((format!("this one has {}", names.join(", ")), "bind the others with `exists`")),
    };
    if let Some((fault, help)) = fault {
        return Err(Error::usage(format!(
            "an edit takes a query of one node variable, and {fault}"
        ))
        .with_help(help));
    }
    let clauses = query.origin.as_ref().and_then(|origin| origin.statement().clauses.as_ref());
    if clauses.is_some_and(|clauses| !clauses.columns.is_empty() || !clauses.keys.is_empty()) {
        return Err(Error::usage("an edit takes nodes, and this query gives columns")
            .with_help("of the clauses, it may have `where`, `order by` and `limit`"));
    }
    Ok(())
}
