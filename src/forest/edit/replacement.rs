//! What each action does to one node. The result may still need a [repair](super::repair).

use std::sync::Arc;

use super::fragment::{Fragment, JsonValue, ReadSettings, as_text};
use super::refusals::{check_namespace_rules, refusal};
use super::role::{Content, ITEM, ROOT, Role, Site};
use crate::base::{Error, Hint, Kind, phrase};
use crate::forest::formats::{Format, NOT_FINITE, check_binding, check_node, quoted};
use crate::forest::fslp::{LabelId, Symbol, SymbolId, Symbols, ValueSource};
use crate::forest::reshape::Position;
use crate::forest::store::Origin;

/// What the user asks to be done to a node.
#[derive(Clone, Debug)]
pub(crate) enum Action {
    Delete,
    Unwrap,
    Wrap(Arc<str>),
    Rename(Arc<str>),
    SetValue(Arc<str>),
    Insert(Position, Arc<Fragment>),
    Replace(Arc<Fragment>),
    /// The node becomes this JSON value.
    SetJson(Arc<str>),
}

/// What takes a node's place: `before wrapper(own(declarations first children text last)) after`, where each part
/// may be missing, and the fragment is at most one of `before`, `first`, `last` and `after`. The default
/// has no parts, so it removes the node and keeps its children.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Replacement {
    pub(super) wrapper: Option<SymbolId>,
    pub(super) own: Option<SymbolId>,
    /// A new text node, which takes over the node's value.
    pub(super) text: Option<SymbolId>,
    pub(super) insertion: Option<(Position, ReadSettings)>,
    /// An index in the lists of namespace declarations that elements inherit.
    pub(super) declarations: Option<u32>,
    /// Whether the node is an attribute that goes with its unwrapped element, whose children inherit it
    /// if it is a declaration.
    pub(super) is_handed_down: bool,
    pub(super) value: ValueChange,
}

/// What becomes of a node's value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum ValueChange {
    #[default]
    Dropped,
    /// Some node of the result has the value, which keeps its place in its column.
    Kept,
    /// The value is concatenated with those of the adjacent text nodes.
    Joined { is_last: bool },
}

impl Replacement {
    /// The node has this symbol, and the value that it had.
    pub(super) fn keeping(own: SymbolId) -> Replacement {
        Replacement { own: Some(own), value: ValueChange::Kept, ..Replacement::default() }
    }

    /// The node has this symbol, with another value.
    pub(super) fn becoming(own: SymbolId) -> Replacement {
        Replacement { own: Some(own), ..Replacement::default() }
    }
}

/// Decides replacements, and adds the symbols that they need.
pub(super) struct Decider<'a> {
    pub(super) symbols: &'a mut Symbols,
    pub(super) origin: &'a Origin,
}

impl Decider<'_> {
    pub(super) fn label(&self, symbol: SymbolId) -> &str {
        self.symbols.label(self.symbols.get(symbol).label)
    }

    pub(super) fn relabelled(&mut self, symbol: SymbolId, label: LabelId) -> SymbolId {
        self.symbols.intern(Symbol { label, ..self.symbols.get(symbol).clone() })
    }

    pub(super) fn with_value(&mut self, symbol: SymbolId, value: ValueSource) -> SymbolId {
        self.symbols.intern(Symbol { value, ..*self.symbols.get(symbol) })
    }

    /// The node's value becomes its last child.
    pub(super) fn value_as_child(&mut self, symbol: SymbolId) -> Replacement {
        let holder = self.symbols.get(symbol).clone();
        let text = as_text(self.symbols, holder);
        let text = Some(self.symbols.intern(text));
        Replacement { text, ..Replacement::keeping(self.with_value(symbol, ValueSource::Empty)) }
    }

    /// Removes the node and keeps its children. The caller must remove its attributes.
    pub(super) fn unwrap(&mut self, site: Site) -> Replacement {
        match site.role {
            Role::TextHolder { has_value: true } => {
                Replacement { own: None, ..self.value_as_child(site.symbol) }
            }
            Role::Text => Replacement::keeping(site.symbol),
            _ => Replacement::default(),
        }
    }

    pub(super) fn wrap(&mut self, site: Site, label: LabelId) -> Result<Replacement, Error> {
        let (mut own, has_key) = (site.symbol, site.around.parent == Some(Role::Object));
        let kind = match site.format {
            Format::Xml => Kind::Element,
            Format::Json if has_key => Kind::Object,
            Format::Json if [ITEM, ROOT].contains(&self.symbols.label(label)) => Kind::Array,
            // The new parent can have no key here, so the label becomes the key of the node.
            Format::Json => {
                own = self.relabelled(own, label);
                Kind::Object
            }
            _ => Kind::Node,
        };
        let wrapper = self.symbols.intern(Symbol { label, kind, value: ValueSource::Empty });
        self.check(site.format, wrapper)?;
        Ok(Replacement { wrapper: Some(wrapper), ..Replacement::keeping(own) })
    }

    pub(super) fn rename(&mut self, site: Site, label: LabelId) -> Result<Replacement, Error> {
        let own = self.relabelled(site.symbol, label);
        if site.format == Format::Json
            && site.around.parent != Some(Role::Object)
            && own != site.symbol
        {
            let reason = format!(
                "only a member of an object has a key, such as {}",
                quoted(self.label(own))
            );
            return Err(refusal(site.format, reason));
        }
        self.check(site.format, own).map_err(|error| match site.role {
            Role::Attribute if !self.label(own).starts_with('@') => {
                error.with_help("the label of an attribute starts with `@`")
            }
            _ => error,
        })?;
        Ok(Replacement::keeping(own))
    }

    /// The label and kind that a node of `symbol` needs to hold `value`, as a symbol with no value yet.
    pub(super) fn symbol_for_value(
        &mut self,
        symbol: SymbolId,
        format: Format,
        value: &str,
    ) -> Result<SymbolId, Error> {
        let Symbol { label, mut kind, .. } = *self.symbols.get(symbol);
        if format == Format::Xml {
            check_binding(self.symbols.label(label), kind, value)
                .map_err(|reason| refusal(format, reason))?;
        }
        match check_node(format, self.symbols.label(label), kind, value) {
            // `NaN` and the infinities are not standard JSON, so they become strings.
            Ok(()) if kind == Kind::Number && NOT_FINITE.contains(&value) => kind = Kind::String,
            Ok(()) => {}
            Err(_) if matches!(kind, Kind::Number | Kind::Boolean | Kind::Null) => {
                kind = Kind::String
            }
            // An empty text node is removed by a repair.
            Err(_) if kind == Kind::Text && value.is_empty() => {}
            Err(reason) => return Err(refusal(format, reason)),
        }
        self.symbol_of_kind(symbol, kind)
    }

    pub(super) fn set_value(&mut self, site: Site, value: &str) -> Result<Replacement, Error> {
        let bare = self.symbol_for_value(site.symbol, site.format, value)?;
        let own = self.with_value(bare, ValueSource::of(value));
        self.revalue(site, own)
    }

    /// Gives the node the symbol `own`, which has its new value. Fails if an element also has children.
    pub(super) fn revalue(&self, site: Site, own: SymbolId) -> Result<Replacement, Error> {
        let has_value = self.symbols.get(own).value != ValueSource::Empty;
        if has_value
            && matches!(site.role, Role::TextHolder { .. })
            && site.around.children.content != Content::Nothing
        {
            let reason =
                format!("{} would have both a value and children", quoted(self.label(own)));
            return Err(
                refusal(site.format, reason).with_help("its text is in its `#text` children")
            );
        }
        Ok(Replacement::becoming(own))
    }

    /// Inserts the fragment. To insert first in a node with attributes, call this on the last attribute.
    pub(super) fn insert(&mut self, site: Site, position: Position) -> Replacement {
        let is_inside = matches!(position, Position::First | Position::Last);
        let container = if is_inside { Some(site.role) } else { site.around.parent };
        let settings = ReadSettings::new(site.format, container == Some(Role::Object), self.origin);
        Replacement { insertion: Some((position, settings)), ..self.make_room(site, position) }
    }

    /// The fragment takes the node's place. The caller must remove its descendants.
    pub(super) fn replace(&mut self, site: Site) -> Replacement {
        Replacement {
            insertion: self.insert(site, Position::Before).insertion,
            ..Replacement::default()
        }
    }

    /// The node keeps its label, and gets the kind, the value and the children of `new`. The caller must remove its own.
    pub(super) fn set_json(&mut self, site: Site, new: &JsonValue) -> Result<Replacement, Error> {
        if site.format != Format::Json {
            return Err(Error::usage(format!(
                "only a node of JSON can become a JSON value, and this one is {}",
                site.format
            )));
        }
        let own = self.symbol_of_kind(site.symbol, new.kind)?;
        let own = self.with_value(own, ValueSource::of(&new.value));
        let settings = ReadSettings::new(Format::Json, new.kind == Kind::Object, self.origin);
        Ok(Replacement {
            insertion: new.children.as_ref().map(|_| (Position::Last, settings)),
            ..Replacement::becoming(own)
        })
    }

    /// A symbol with the label of `symbol`, another kind, and no value yet.
    pub(super) fn symbol_of_kind(
        &mut self,
        symbol: SymbolId,
        kind: Kind,
    ) -> Result<SymbolId, Error> {
        if self.origin.structure_only {
            return Err(Error::hinted_usage(phrase![
                "no value can be set, as the data was compressed with ",
                Hint::StructureOnly
            ]));
        }
        Ok(self.symbols.intern(Symbol {
            label: self.symbols.get(symbol).label,
            kind,
            value: ValueSource::Empty,
        }))
    }

    /// Prepares a node for an insertion. Before a last child is added, its value must become a text child,
    /// or else the repair would put that text after the new child.
    pub(super) fn make_room(&mut self, site: Site, position: Position) -> Replacement {
        match (site.role, position) {
            (Role::TextHolder { has_value: true }, Position::Last) => {
                self.value_as_child(site.symbol)
            }
            _ => Replacement::keeping(site.symbol),
        }
    }

    /// Fails unless the format can hold a node of this symbol somewhere.
    fn check(&self, format: Format, symbol: SymbolId) -> Result<(), Error> {
        let Symbol { kind, value, .. } = self.symbols.get(symbol);
        // The node's value was valid when it was read, so any valid value of its kind can stand in for it.
        let value = match (value, kind) {
            (_, Kind::Boolean) => "true",
            (_, Kind::Null) => "null",
            (_, Kind::Number) | (ValueSource::Column(_), _) => "0",
            (ValueSource::Inline(value), _) => value,
            (ValueSource::Empty, _) => "",
        };
        check_node(format, self.label(symbol), *kind, value)
            .map_err(|reason| refusal(format, reason))?;
        if format == Format::Xml {
            check_namespace_rules(self.label(symbol), *kind, value)
        } else {
            Ok(())
        }
    }
}
