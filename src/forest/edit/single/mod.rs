//! One action on one node, followed by the repairs that it calls for, as a few splices.
//!
//! The forest needed no repair before, so only the nodes beside a splice are checked. An edit takes
//! O(log n) amortised, and that again for each node that it must look at besides: the trees of a
//! fragment, an element's attributes, and children that move to another sort of parent or lose their
//! parent's namespace declarations.

mod namespaces;

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::fragment::{Fragment, JsonValue};
use super::keys::{Setting, repeated_key};
use super::lengths::inherited_lengths;
use super::repair::{Repair, no_element, repeated_attribute};
use super::replacement::{Action, Decider, Replacement};
use super::role::{Children, Content, Role, Sibling, Site, Surroundings};
use crate::base::{Error, Kind};
use crate::forest::formats::Format;
use crate::forest::fslp::{Grammar, Occurrence, Relatives, Rule, SymbolId, ValueSource};
use crate::forest::reshape::{Position, Shift, Splice};
use crate::forest::store::{Document, Navigator, Origin, Provenance};
use crate::forest::unfold::format_of;

#[derive(Clone, Copy)]
pub(crate) enum NodeEdit<'a> {
    Act(&'a Action),
    /// The node gets a key or an attribute, with a value.
    Set(&'a str, &'a str),
    /// The node's subtree goes to a position at another node.
    Move(Position, u64),
}

/// Called after each splice with the new document, so that a prepared query can repeat the splice.
pub(crate) type Follower<'a> = &'a mut dyn FnMut(&Document, u64, Splice<'_>) -> Result<(), Error>;

/// Edits one node. A failure can leave the edit half done, so the caller must restore a snapshot.
pub(crate) fn edit_single(
    document: &mut Document,
    (node, request): (u64, NodeEdit<'_>),
    follower: Follower<'_>,
) -> Result<(), Error> {
    document.check_node(node)?;
    let Origin { files, structure_only, keep_all, .. } = document.origin();
    let settings = Origin {
        structure_only: *structure_only,
        keep_all: *keep_all,
        files: document.file(node).into_iter().cloned().collect(),
        ..Origin::default()
    };
    let starts: Vec<u64> = files.iter().skip(1).map(|file| file.first_node).collect();
    let format = format_of(document, node);
    let mut editor = Editor {
        document,
        follower,
        format,
        settings,
        starts,
        unchecked: Vec::new(),
        moving: [node; 2],
    };
    let undeclared = editor.undeclared_prefixes();
    match request {
        NodeEdit::Act(action) => editor.act(node, action)?,
        NodeEdit::Set(key, value) => editor.set(node, key, value)?,
        NodeEdit::Move(position, target) => editor.relocate(node, position, target)?,
    }
    while let Some(node) = editor.unchecked.pop() {
        editor.repair(node)?;
    }
    editor.check_for_element()?;
    editor.check_prefixes(&undeclared)?;
    if !editor.starts.is_empty() {
        let files = &mut editor.document.origin_mut().files[1..];
        files.iter_mut().zip(editor.starts).for_each(|(file, start)| file.first_node = start);
    }
    Ok(())
}

struct Editor<'a, 'b> {
    document: &'a mut Document,
    follower: Follower<'b>,
    format: Format,
    /// How the forest was read.
    settings: Origin,
    /// The first node of each file but the first.
    starts: Vec<u64>,
    /// The nodes that may need a repair. Like `moving`, they are renumbered after each splice.
    unchecked: Vec<u64>,
    /// The node that moves, and its target.
    moving: [u64; 2],
}

impl Editor<'_, '_> {
    fn set(&mut self, node: u64, key: &str, value: &str) -> Result<(), Error> {
        let setting = Setting::new(self.document, node, key, value)?;
        match setting.find(self.document, &mut Navigator::new(self.document), node)?.0 {
            children if children.is_empty() => self.act(node, &setting.on_node),
            children => {
                children.into_iter().rev().try_for_each(|child| self.act(child, &setting.on_child))
            }
        }
    }

    fn act(&mut self, node: u64, action: &Action) -> Result<(), Error> {
        let (mut node, mut site) = (node, self.site(node));
        let takes_away = match action {
            Action::Rename(label) => self.decider().label(site.symbol) != &**label,
            _ => matches!(action, Action::Delete | Action::Unwrap | Action::Replace(_)),
        };
        if takes_away && site.role == Role::Attribute {
            self.check_unused(node)?;
        }
        let replacement = match action {
            Action::Delete => return self.splice(node, Splice::Delete).map(drop),
            Action::Replace(fragment) => {
                let replacement = self.decider().insert(site, Position::After);
                self.carry_out(node, site, replacement, Some(fragment))?;
                self.splice(node, Splice::Delete)?;
                return self.check_keys(node, fragment);
            }
            Action::SetJson(text) => {
                let new = JsonValue::parse(text)?;
                let replacement = self.decider().set_json(site, &new)?;
                while self.relatives(node).first_child.is_some() {
                    self.splice(node + 1, Splice::Delete)?;
                }
                return self.carry_out(node, site, replacement, new.children.as_ref());
            }
            Action::Unwrap => {
                self.document.track_values();
                for (child, length) in inherited_lengths(self.document, &[node])? {
                    self.act(child, &Action::SetValue(length.into()))?;
                }
                self.pass_declarations_down(node)?;
                for _ in 0..self.attributes(node).len() {
                    self.splice(node + 1, Splice::Delete)?;
                }
                self.decider().unwrap(site)
            }
            Action::Wrap(label) | Action::Rename(label) => {
                let mut decider = self.decider();
                let label = decider.symbols.intern_label(label);
                let is_wrap = matches!(action, Action::Wrap(_));
                if is_wrap { decider.wrap(site, label) } else { decider.rename(site, label) }?
            }
            Action::SetValue(value) => self.decider().set_value(site, value)?,
            Action::Insert(position, _) => {
                let (position, target) = self.after_attributes(*position, node);
                (node, site) = (target, self.site(target));
                self.decider().insert(site, position)
            }
        };
        let fragment =
            if let Action::Insert(_, fragment) = action { Some(&**fragment) } else { None };
        self.carry_out(node, site, replacement, fragment)?;
        if let Action::Insert(position, fragment) = action {
            self.check_keys(
                node + u64::from(matches!(position, Position::First | Position::Last)),
                fragment,
            )?;
        }
        if site.role == Role::Attribute && matches!(action, Action::Rename(_)) && takes_away {
            self.check_attributes(node)?;
            self.check_unused(node)?;
        }
        Ok(())
    }

    fn relocate(&mut self, node: u64, position: Position, target: u64) -> Result<(), Error> {
        self.document.check_node(target)?;
        if (node..=node + self.relatives(node).own.place.filling).contains(&target) {
            let place = if node == target {
                "itself".into()
            } else {
                format!("node {target}, which is below it")
            };
            return Err(Error::usage(format!("node {node} cannot move to {place}")));
        }
        let other = format_of(self.document, target);
        if other != self.format {
            return Err(Error::usage(format!(
                "node {node} is {}, and cannot move into {other}",
                self.format
            )));
        }
        let is_attribute = self.site(node).role == Role::Attribute;
        let (position, target) = match position {
            _ if !is_attribute => self.after_attributes(position, target),
            // An attribute goes first or last among the attributes.
            Position::Last => self.after_attributes(Position::First, target),
            _ => (position, target),
        };
        if target == node {
            return Ok(());
        }
        let parent = |node| self.relatives(node).parent.map(|parent| parent.place.start);
        let is_inside = matches!(position, Position::First | Position::Last);
        let changes_element =
            is_attribute && parent(node) != if is_inside { Some(target) } else { parent(target) };
        if changes_element {
            self.check_unused(node)?;
        }
        let bindings = self.inherited(node)?;
        self.moving = [node, target];
        let site = self.site(target);
        let replacement = self.decider().make_room(site, position);
        self.carry_out(target, site, replacement, None)?;
        let [node, target] = self.moving;
        let moved = self.splice(node, Splice::Move(position, target))?.to.start;
        if changes_element {
            self.check_attributes(moved)?;
            self.check_unused(moved)?;
        }
        self.restore(moved, bindings)
    }

    /// Turns "first in a node" into "after its last attribute", if it has any.
    fn after_attributes(&self, position: Position, node: u64) -> (Position, u64) {
        let attributes =
            if position == Position::First { self.attributes(node).len() as u64 } else { 0 };
        if attributes == 0 { (position, node) } else { (Position::After, node + attributes) }
    }

    fn carry_out(
        &mut self,
        node: u64,
        site: Site,
        replacement: Replacement,
        fragment: Option<&Fragment>,
    ) -> Result<(), Error> {
        let Replacement { wrapper, own, text, insertion, .. } = replacement;
        // A value that moves to another node leaves its column.
        let text = text.map(|text| self.with_value_of(text, &[(node, site.symbol)])).transpose()?;
        match (own, text) {
            // A node that has a value has no children to keep.
            (None, Some(text)) => _ = self.splice(node, Splice::Replace(text))?,
            (None, None) => return self.unwrap(node, site),
            (Some(own), _) if own == site.symbol => {}
            (Some(own), _) => _ = self.splice(node, Splice::Replace(own))?,
        }
        if let (Some(_), Some(text)) = (own, text) {
            let mut leaf = Grammar::default();
            let root = leaf.add(Rule::Leaf(SymbolId::new(0)))?;
            self.splice(node, Splice::Insert(Position::Last, &leaf, root, &[text]))?;
        }
        if let Some(((position, settings), fragment)) = insertion.zip(fragment) {
            let (trees, symbols) = (fragment.trees(settings)?, self.document.symbols_mut());
            let ids = (0..trees.symbols.all().len()).map(SymbolId::new);
            let ids: Vec<SymbolId> = ids.map(|id| symbols.import(&trees.symbols, id)).collect();
            let splice = Splice::Insert(position, &trees.grammar, trees.root, &ids);
            let Shift { to, .. } =
                self.splice_from(node, splice, Provenance::Fragment(trees.layout.clone()))?;
            self.recheck_trees(to);
        }
        if let Some(wrapper) = wrapper {
            self.splice(node, Splice::Wrap(wrapper))?;
        }
        Ok(())
    }

    fn unwrap(&mut self, node: u64, site: Site) -> Result<(), Error> {
        let descendants = self.relatives(node).own.place.filling;
        self.splice(node, Splice::Unwrap)?;
        let has_other_rules = match (site.role, site.around.parent) {
            (Role::Object | Role::Array, parent) => {
                parent != Some(Role::Object) && parent != Some(site.role)
            }
            (_, parent) => parent.is_none() && self.format == Format::Xml,
        };
        if has_other_rules {
            self.recheck_trees(node..node + descendants);
        }
        Ok(())
    }

    fn repair(&mut self, node: u64) -> Result<(), Error> {
        let (site, Relatives { parent, previous, next, last_child, .. }) =
            self.site_and_relatives(node);
        let (keeper, texts) = match self.decider().needed_repair(site)? {
            None => return Ok(()),
            Some(Repair::Replace(replacement)) => {
                return self.carry_out(node, site, replacement, None);
            }
            Some(Repair::Join { is_first: true, .. }) => (node, vec![node, number(next)]),
            Some(Repair::Join { .. }) => (number(previous), vec![number(previous), node]),
            Some(Repair::GiveTextToParent) => (number(parent), vec![node]),
            Some(Repair::TakeTextOfChild(_)) => (node, vec![number(last_child)]),
        };
        let texts: Vec<(u64, SymbolId)> =
            texts.into_iter().map(|text| (text, self.symbol(text))).collect();
        let symbol = self.with_value_of(self.symbol(keeper), &texts)?;
        self.splice(keeper, Splice::Replace(symbol))?;
        self.splice(texts[texts.len() - 1].0, Splice::Delete).map(drop)
    }

    /// `symbol` with the values of some nodes, end to end.
    fn with_value_of(
        &mut self,
        symbol: SymbolId,
        nodes: &[(u64, SymbolId)],
    ) -> Result<SymbolId, Error> {
        self.document.track_values();
        let values = nodes.iter().map(|&(node, symbol)| self.document.value_of(node, symbol));
        let value = ValueSource::of(&values.collect::<Result<String, Error>>()?);
        Ok(self.decider().with_value(symbol, value))
    }

    fn splice(&mut self, node: u64, splice: Splice<'_>) -> Result<Shift, Error> {
        self.splice_from(node, splice, Provenance::New)
    }

    /// Makes a splice whose new nodes have this provenance, and notes the nodes whose surroundings it changes.
    fn splice_from(
        &mut self,
        node: u64,
        splice: Splice<'_>,
        provenance: Provenance,
    ) -> Result<Shift, Error> {
        let file = |node| self.starts.partition_point(|&start| start <= node);
        let files =
            [file(node), file(if let Splice::Move(_, target) = splice { target } else { node })];
        if matches!(splice, Splice::Delete | Splice::Unwrap | Splice::Move(..)) {
            self.recheck_around(node, matches!(splice, Splice::Unwrap));
        }
        let shift = self.document.splice(node, splice, provenance)?;
        (self.follower)(self.document, node, splice)?;
        for (file, nodes, is_gain) in [(files[0], &shift.from, false), (files[1], &shift.to, true)]
        {
            let (later, count) = (&mut self.starts[file..], nodes.end - nodes.start);
            later
                .iter_mut()
                .for_each(|start| *start = if is_gain { *start + count } else { *start - count });
        }
        if !shift.from.is_empty() || !shift.to.is_empty() {
            self.unchecked.retain_mut(|node| shift.apply(*node).map(|new| *node = new).is_some());
            self.moving = self.moving.map(|node| shift.apply(node).unwrap_or(node));
        }
        match splice {
            Splice::Delete | Splice::Unwrap => {}
            Splice::Replace(_) => self.recheck_around(node, false),
            _ => self.recheck_around(shift.to.start, matches!(splice, Splice::Wrap(_))),
        }
        Ok(shift)
    }

    fn may_need_repairs(&self) -> bool {
        !self.format.is_grammar()
    }

    fn recheck_around(&mut self, node: u64, with_children: bool) {
        if self.may_need_repairs() {
            let Relatives { own, parent, previous, next, first_child, last_child } =
                self.relatives(node);
            // The roots of another file may be of another format.
            let file = |node| self.starts.partition_point(|&start| start <= node);
            let is_near = |other: &u64| parent.is_some() || file(*other) == file(node);
            let children = [first_child, last_child].into_iter().filter(|_| with_children);
            let all = [Some(own), parent, previous, next].into_iter().chain(children).flatten();
            for other in all.map(|leaf| leaf.place.start).filter(is_near) {
                if !self.unchecked.iter().rev().take(8).any(|&known| known == other) {
                    self.unchecked.push(other);
                }
            }
        }
    }

    /// Queues for checking the roots of the sibling trees that make up `nodes`, and the sibling after them.
    fn recheck_trees(&mut self, nodes: Range<u64>) {
        let mut root = nodes.start;
        while self.may_need_repairs() && root < nodes.end {
            let Relatives { own, parent, next, .. } = self.relatives(root);
            self.unchecked.push(root);
            root += own.place.filling + 1;
            self.unchecked
                .extend(next.filter(|_| root == nodes.end && parent.is_some()).map(|_| root));
        }
    }

    /// The symbols of the attributes of a node, which are the nodes after it.
    fn attributes(&self, node: u64) -> Vec<SymbolId> {
        let children = std::iter::successors(self.relatives(node).first_child, |child| {
            self.relatives(child.place.start).next
        });
        let attributes = children.take_while(|&child| self.role(child) == Role::Attribute);
        attributes.map(|child| self.document.grammar().symbol(child.rule)).collect()
    }

    /// Fails if the element of this attribute has two attributes of one name.
    fn check_attributes(&self, attribute: u64) -> Result<(), Error> {
        let parent = self.relatives(attribute).parent.filter(|_| self.format == Format::Xml);
        let all = parent.map_or(Vec::new(), |parent| self.attributes(parent.place.start));
        let (symbols, mut seen) = (self.document.symbols(), FxHashSet::default());
        let repeated =
            all.into_iter().map(|id| symbols.get(id).label).find(|&label| !seen.insert(label));
        repeated.map_or(Ok(()), |label| Err(repeated_attribute(symbols.label(label))))
    }

    /// Fails if `member` is in a JSON object that has one of a fragment's keys twice.
    fn check_keys(&self, member: u64, fragment: &Fragment) -> Result<(), Error> {
        let parent =
            self.relatives(member).parent.filter(|&parent| self.role(parent) == Role::Object);
        let Some(parent) = parent else { return Ok(()) };
        let (symbols, mut navigator, keys) =
            (self.document.symbols(), Navigator::new(self.document), fragment.keys(&self.settings));
        let mut are_seen: FxHashMap<&str, bool> = keys.iter().map(|key| (&**key, false)).collect();
        let children: Vec<u64> =
            navigator.children(self.document, parent.place.start).collect::<Result<_, _>>()?;
        for child in children {
            let key = symbols.label(symbols.get(navigator.symbol(self.document, child)?).label);
            if are_seen.get_mut(key).is_some_and(|is_seen| std::mem::replace(is_seen, true)) {
                return Err(repeated_key(key));
            }
        }
        Ok(())
    }

    /// Fails if XML has only comments and instructions left.
    fn check_for_element(&self) -> Result<(), Error> {
        let mut roots = 0..self.document.node_count();
        let kind = |node| self.document.symbols().get(self.symbol(node)).kind;
        let is_aside = |node| matches!(kind(node), Kind::Comment | Kind::Instruction);
        if self.format == Format::Xml && self.settings.keep_all && roots.all(is_aside) {
            return Err(no_element());
        }
        Ok(())
    }

    fn decider(&mut self) -> Decider<'_> {
        Decider { symbols: self.document.symbols_mut(), origin: &self.settings }
    }

    fn relatives(&self, node: u64) -> Relatives {
        Relatives::of(self.document.grammar(), self.document.root(), node)
    }

    fn symbol(&self, node: u64) -> SymbolId {
        self.document.grammar().symbol(self.relatives(node).own.rule)
    }

    fn role(&self, leaf: Occurrence) -> Role {
        Role::of(self.document.symbols(), self.document.grammar().symbol(leaf.rule), self.format)
    }

    fn site(&self, node: u64) -> Site {
        self.site_and_relatives(node).0
    }

    fn site_and_relatives(&self, node: u64) -> (Site, Relatives) {
        let (relatives, grammar) = (self.relatives(node), self.document.grammar());
        let sibling = |leaf: Option<Occurrence>| {
            leaf.map_or(Sibling::None, |leaf| Sibling::of(self.role(leaf)))
        };
        let content = relatives.last_child.map_or(Content::Nothing, |last| {
            match Content::of(self.role(last), grammar.symbol(last.rule)) {
                Content::OnlyText(_)
                    if sibling(self.relatives(last.place.start).previous).is_content() =>
                {
                    Content::More
                }
                content => content,
            }
        });
        let around = Surroundings {
            parent: relatives.parent.map(|parent| self.role(parent)),
            previous: sibling(relatives.previous),
            next: sibling(relatives.next),
            children: Children {
                has_attributes: sibling(relatives.first_child) == Sibling::Attribute,
                content,
            },
        };
        let (symbol, role) = (grammar.symbol(relatives.own.rule), self.role(relatives.own));
        (Site { symbol, format: self.format, role, around }, relatives)
    }
}

/// The number of a relative that a repair has shown to exist.
fn number(leaf: Option<Occurrence>) -> u64 {
    leaf.expect("the repair is about it").place.start
}
