//! Edits as values, and the methods that apply them to a forest.

use std::sync::Arc;

use super::program::read_text;
use super::query::Origin;
use super::{Forest, Query};
use crate::base::Error;
use crate::forest::edit::{Action, Fragment, NodeEdit, edit_segments, has_editable_segments};
use crate::forest::notation::RuleNames;
use crate::forest::reshape::Position;
use crate::forest::store::{Document, Store};
use crate::forest::view::{FullView, read_again};
use crate::language::Dialect;
use crate::language::dialects::Part;
use crate::language::template::Template;
use crate::table::Cell;
use crate::update::{Change, Edited, Selected, Selector, WrittenQuery, with_own_lines};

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
    change: Change,
    /// If present, it computes the action's label or value for each node.
    template: Option<Arc<Template>>,
}

impl Edit {
    fn new(action: Action) -> Edit {
        Edit { change: Change::Act(action), template: None }
    }

    /// Deletes the node and everything below it.
    pub fn delete() -> Edit {
        Edit::new(Action::Delete)
    }

    /// Replaces the node by its children. Its attributes are deleted, but the children take over the
    /// namespace declarations that they need. Its text stays, as does its word in a treebank. In a phylogeny, its branch's
    /// length is added to theirs.
    pub fn unwrap() -> Edit {
        Edit::new(Action::Unwrap)
    }

    /// Gives the node a new parent, which in JSON is an object. Outside an object the parent can have no
    /// key, so `label` becomes the node's key, and `#item` asks for an array.
    pub fn wrap(label: &str) -> Edit {
        Edit::new(Action::Wrap(label.into()))
    }

    /// Gives the node a new label. It keeps its kind and its value. By query, a tip of NEXUS is renamed as a taxon, throughout its file.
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

    /// Puts a fragment, written as for [`insert`](Self::insert), in the place of the node and everything below it.
    pub fn replace(fragment: &str) -> Edit {
        Edit::new(Action::Replace(Arc::new(Fragment::new(fragment))))
    }

    /// Makes a node of JSON this JSON value, of whatever kind. It keeps its key.
    pub fn set_json(json: &str) -> Edit {
        Edit::new(Action::SetJson(json.into()))
    }

    /// Gives an element this attribute, or an object this key, whether or not it had one. In JSON the value is JSON.
    pub fn set(key: &str, value: &str) -> Edit {
        Edit { change: Change::Set(key.into(), value.into()), template: None }
    }

    /// Deletes all but a query's answers, what is below them and their ancestors, with the namespace declarations of those. With no answer
    /// it changes nothing.
    pub fn keep() -> Edit {
        Edit { change: Change::Keep, template: None }
    }

    /// The same edit, where each `{E}` in its label or value is an expression of the query's variable, and
    /// `{{` and `}}` are braces. A list gives a JSON array. A value of JSON that is one `{E}` keeps the type of that cell, and anywhere else a null is an error.
    ///
    /// # Errors
    ///
    /// If a brace has no partner.
    pub fn with_expressions(self) -> Result<Edit, Error> {
        let (text, make): (&str, fn(&str) -> Edit) = match &self.change {
            _ if self.template.is_some() => return Ok(self),
            Change::Act(Action::Wrap(label)) => (label, Edit::wrap),
            Change::Act(Action::Rename(label)) => (label, Edit::rename),
            Change::Act(Action::SetValue(value)) => (value, Edit::set_value),
            _ => return Ok(self),
        };
        let template = Template::parse(text)?;
        Ok(match template.literal() {
            Some(text) => make(text),
            None => Edit { template: Some(Arc::new(template)), ..self },
        })
    }

    pub(super) fn for_one_node(&self) -> Result<NodeEdit<'_>, Error> {
        match (&self.change, &self.template) {
            (_, Some(_)) => {
                Err(Error::usage("an edit with expressions needs a query, whose variable they use"))
            }
            (Change::Act(action), _) => Ok(NodeEdit::Act(action)),
            (Change::Set(key, value), _) => Ok(NodeEdit::Set(key, value)),
            (Change::Keep, _) => {
                Err(Error::usage("keeping nodes needs a query, which says what they are"))
            }
        }
    }
}

impl Forest {
    /// Edits every answer of a query of one node variable, and returns how many there were.
    ///
    /// The query is answered once, on the forest as it was, and nested answers are edited too. Unless
    /// the query or the edit computes something for each node, time follows the number of rules, plus the
    /// columns of values that change and a quick pass over the nodes for the layout. In a forest of many segments, answers that lie in a few of them
    /// cost only those, which are compressed again.
    ///
    /// # Errors
    ///
    /// If the query has other variables or chooses columns, if its budget is passed, or if the
    /// [`Edit`] is refused. The forest then stays as it was.
    pub fn edit(&mut self, query: &Query, edit: &Edit) -> Result<u64, Error> {
        check_form(query)?;
        if let Some(count) = self.edit_by_segments(query, edit)? {
            return Ok(count);
        }
        let Edited { count, document } = match query.view_of(self)? {
            Some(view) => self.edit_by_view(query, edit, &view)?,
            None => {
                let viewed = query.with_views(self)?;
                let selector =
                    selector(viewed.as_ref().map_or(query, |own| &own.0), self.store.document()?)?;
                selector.edit(&edit.change, edit.template.as_deref())?
            }
        };
        if let Some(document) = document {
            *self = self.with_document(document, RuleNames::default());
        }
        Ok(count)
    }

    /// Edits what an XPath selects in the full view. If only that view has some of it, that view is edited, and read again
    /// as the usual one.
    fn edit_by_view(&self, query: &Query, edit: &Edit, view: &FullView) -> Result<Edited, Error> {
        let (full, template) = (selector(query, view.store.document()?)?, edit.template.as_deref());
        let mut found = full.selected(true)?.expect("only an XPath runs on the full view");
        let usual = |nodes: &[u64]| {
            nodes.iter().map(|&node| view.usual_node(node)).collect::<Result<Option<_>, _>>()
        };
        if let Some((texts_of, nodes)) = usual(&found.texts_of)?.zip(usual(&found.nodes)?) {
            let (document, found) = (self.store.document()?, Some(&Selected { texts_of, nodes }));
            return Selector { document, found, ..full }.edit(&edit.change, template);
        }
        let count = (found.texts_of.len() + found.nodes.len()) as u64;
        if matches!(edit.change, Change::Act(Action::Delete)) {
            found.nodes = with_own_lines(full.document, &found.nodes)?;
        }
        let Some(edited) =
            Selector { found: Some(&found), ..full }.edit(&edit.change, template)?.document
        else {
            return Ok(Edited { count, document: None });
        };
        let with_nodes = |index: &usize| {
            !self.store.document().is_ok_and(|own| own.nodes_of_file(*index).is_empty())
        };
        let files = &self.store.origin().files;
        let are_full = Vec::from_iter(
            (0..files.len()).filter(with_nodes).map(|index| files[index].is_full_view()),
        );
        let usual = read_again(&Store::Whole(edited), &are_full, self.build, &query.budget)?;
        Ok(Edited { count, document: Some(usual.document()?.clone()) })
    }

    /// As `edit`, if the forest is in segments and the edit stays within each. Only those that have an answer are rebuilt.
    fn edit_by_segments(&mut self, query: &Query, edit: &Edit) -> Result<Option<u64>, Error> {
        // An XPath may answer with an element in place of its text, and an expression may read any segment.
        let is_of_nodes = |own: &Origin| {
            let mut branches = own.statement().dialects.list.iter().flat_map(|list| &list.branches);
            own.program.options.dialect != Some(Dialect::XPath)
                || branches.all(|branch| branch.parts[0] == Part::Node)
        };
        let is_plain = edit.template.is_none()
            && query.origin.as_ref().is_some_and(is_of_nodes)
            && query.view_of(self)?.is_none();
        let segments = self.store.segments().filter(|own| is_plain && has_editable_segments(own));
        let (Some(segments), Change::Act(action)) = (segments, &edit.change) else {
            return Ok(None);
        };
        let (mut rows, mut nodes) = (query.table(self)?.rows()?, Vec::new());
        while let Some(row) = rows.next()? {
            let &[Cell::Node(node)] = row else { return Ok(None) };
            nodes.push(node);
            if 4 * size_of_val(&*nodes) > query.budget.max_memory() {
                return Ok(None);
            }
        }
        drop(rows);
        nodes.sort_unstable();
        nodes.dedup();
        let edited = edit_segments(segments, &nodes, action, self.build, &query.budget)?;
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

fn selector<'a>(query: &'a Query, document: &'a Document) -> Result<Selector<'a>, Error> {
    let origin = query.origin.as_ref();
    let has_clauses = origin.is_some_and(|origin| origin.statement().clauses.is_some());
    Ok(Selector {
        document,
        variable: query.variables()[0].name(),
        written: origin
            .map(|origin| WrittenQuery { program: &origin.program, statement: origin.statement() }),
        compiled: if has_clauses { None } else { Some(query.compiled()?) },
        options: origin.map_or((Default::default(), true), |origin| origin.options),
        budget: &query.budget,
        read: read_text,
        found: None,
    })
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
