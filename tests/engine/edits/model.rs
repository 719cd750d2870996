//! Edits of a plain tree, written from the manual and sharing nothing with the library's.
//!
//! Whether a format can hold a result is asked of its writer.

use msoc::{Edit, EventBuilder, Forest, Format, Kind, LoadOptions, Loader, Position};

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub label: String,
    pub kind: Kind,
    pub value: String,
    pub children: Vec<Node>,
    /// Its number before the edit. A new node has none.
    pub id: Option<u64>,
}

#[derive(Clone, Debug)]
pub enum Action {
    Delete,
    Unwrap,
    Wrap(String),
    Rename(String),
    SetValue(String),
    /// With the text of a fragment, and what it is in an object and elsewhere.
    Insert(Position, &'static str, [Option<Vec<Node>>; 2]),
}

impl Action {
    pub fn edit(&self) -> Edit {
        match self {
            Action::Delete => Edit::delete(),
            Action::Unwrap => Edit::unwrap(),
            Action::Wrap(label) => Edit::wrap(label),
            Action::Rename(label) => Edit::rename(label),
            Action::SetValue(value) => Edit::set_value(value),
            Action::Insert(position, text, _) => Edit::insert(*position, text),
        }
    }
}

pub fn node(label: &str, kind: Kind, value: &str, children: Vec<Node>) -> Node {
    Node { label: label.into(), kind, value: value.into(), children, id: None }
}

pub fn read(format: Format, text: impl Into<Vec<u8>>) -> Forest {
    let options = LoadOptions::default().with_format(format).with_keep_all(format == Format::Xml);
    let bytes = std::io::Cursor::new(text.into());
    Loader::new(&options).reader("data", bytes).unwrap().finish().unwrap()
}

/// The trees of a forest, numbered, as its navigator shows them.
pub fn unfold(forest: &Forest) -> Vec<Node> {
    fn trees(nodes: &mut msoc::Navigator, mut next: u64, end: u64) -> Vec<Node> {
        let mut all = Vec::new();
        while next < end {
            let after = next + nodes.subtree_size(next).unwrap();
            let (label, kind) = (nodes.label(next).unwrap().to_owned(), nodes.kind(next).unwrap());
            let value = nodes.value(next).unwrap().to_owned();
            all.push(Node {
                id: Some(next),
                ..node(&label, kind, &value, trees(nodes, next + 1, after))
            });
            next = after;
        }
        all
    }
    trees(&mut forest.navigator(), 0, forest.node_count())
}

/// Each node in document order, with its parent.
pub fn flatten(trees: &[Node]) -> Vec<(&Node, Option<&Node>)> {
    fn add<'a>(
        trees: &'a [Node],
        parent: Option<&'a Node>,
        all: &mut Vec<(&'a Node, Option<&'a Node>)>,
    ) {
        for tree in trees {
            all.push((tree, parent));
            add(&tree.children, Some(tree), all);
        }
    }
    let mut all = Vec::new();
    add(trees, None, &mut all);
    all
}

pub fn write(trees: &[Node], format: Format) -> Option<Vec<u8>> {
    fn send(trees: &[Node], builder: &mut EventBuilder) {
        for Node { label, kind, value, children, .. } in trees {
            builder.open(label, *kind).and_then(|()| builder.value(value)).unwrap();
            send(children, builder);
            builder.close().unwrap();
        }
    }
    let (mut builder, mut text) = (EventBuilder::new(), Vec::new());
    send(trees, &mut builder);
    builder.finish().ok()?.decompress(format, &mut text).ok().map(|()| text)
}

#[derive(Clone, Copy)]
pub struct Model(pub Format);

impl Model {
    /// The result of editing each node that has an action, unless it is refused.
    pub fn edit(self, trees: &[Node], action: &dyn Fn(u64) -> Option<Action>) -> Option<Vec<Node>> {
        let edited = self.finish(self.edit_row(trees.to_vec(), None, action)?)?;
        let inserts = |(node, _): &(&Node, _)| matches!(node.id.and_then(action), Some(Action::Insert(_, text, _)) if !text.is_empty());
        let repeats_key = ["b", "d"].iter().any(|key| repeats(&edited, key) > repeats(trees, key));
        Some(edited).filter(|_| !(repeats_key && flatten(trees).iter().any(inserts)))
    }

    pub fn relocate(
        self,
        trees: &[Node],
        moved: u64,
        position: Position,
        target: u64,
    ) -> Option<Vec<Node>> {
        let subtree = [flatten(trees)[moved as usize].0.clone()];
        if flatten(&subtree).iter().any(|(node, _)| node.id == Some(target)) {
            return None;
        }
        let rest =
            self.edit_row(trees.to_vec(), None, &|id| (id == moved).then_some(Action::Delete))?;
        let mut insert =
            Action::Insert(position, "", [Some(subtree.to_vec()), Some(subtree.to_vec())]);
        let mut target = target;
        // An attribute goes first or last among the attributes.
        if let (Kind::Attribute, Action::Insert(position, ..)) = (subtree[0].kind, &mut insert) {
            let parent =
                flatten(&rest).into_iter().find(|(node, _)| node.id == Some(target)).unwrap().0;
            match (*position, parent.children.first().filter(|first| first.kind == Kind::Attribute))
            {
                (Position::First, Some(first)) => {
                    (*position, target) = (Position::Before, first.id?)
                }
                (Position::Last, _) => *position = Position::First,
                _ => {}
            }
        }
        self.edit(&rest, &|id| (id == target).then(|| insert.clone()))
    }

    fn finish(self, mut trees: Vec<Node>) -> Option<Vec<Node>> {
        self.normalise(&mut trees, None);
        fn number(trees: &mut [Node], next: &mut u64) {
            for tree in trees {
                (tree.id, *next) = (Some(*next), *next + 1);
                number(&mut tree.children, next);
            }
        }
        number(&mut trees, &mut 0);
        write(&trees, self.0).map(|_| trees)
    }

    fn holds_text(self, node: &Node) -> bool {
        node.kind == Kind::Element || self.0 == Format::Treebank && !node.label.is_empty()
    }

    fn is_text(self, node: &Node) -> bool {
        let is_word =
            self.0 == Format::Treebank && node.children.is_empty() && !node.value.is_empty();
        node.label == "#text" && (node.kind == Kind::Text || is_word)
    }

    /// The value of a node, as a child.
    fn take_text(self, holder: &mut Node) -> Option<Node> {
        let kind = if self.0 == Format::Xml { Kind::Text } else { Kind::Node };
        let has_text = self.holds_text(holder) && !holder.value.is_empty() && !self.is_text(holder);
        has_text.then(|| node("#text", kind, &std::mem::take(&mut holder.value), Vec::new()))
    }

    fn edit_row(
        self,
        row: Vec<Node>,
        parent: Option<Kind>,
        action: &dyn Fn(u64) -> Option<Action>,
    ) -> Option<Vec<Node>> {
        let (mut result, is_keyed) = (Vec::new(), parent == Some(Kind::Object));
        for mut own in row {
            let had_content = own.children.iter().any(|child| child.kind != Kind::Attribute);
            let chosen = own.id.and_then(action);
            if matches!(chosen, Some(Action::Unwrap)) {
                own.children.retain(|child| child.kind != Kind::Attribute);
                if let (Format::Newick, Ok(length)) = (self.0, own.value.parse::<u64>()) {
                    for child in &mut own.children {
                        child.value = (length + child.value.parse().unwrap_or(0)).to_string();
                    }
                }
            }
            own.children = self.edit_row(own.children, Some(own.kind), action)?;
            match chosen {
                None => result.push(own),
                Some(Action::Delete) => {}
                Some(Action::Unwrap) if self.is_text(&own) && !had_content => result.push(own),
                Some(Action::Unwrap) => {
                    result.extend(self.take_text(&mut own));
                    result.extend(own.children);
                }
                Some(Action::Wrap(label)) => {
                    let kind = match self.0 {
                        Format::Xml => Kind::Element,
                        Format::Json if !is_keyed && label == "#item" => Kind::Array,
                        Format::Json => Kind::Object,
                        _ => Kind::Node,
                    };
                    if kind == Kind::Object && !is_keyed {
                        own.label.clone_from(&label);
                    }
                    result.push(node(&label, kind, "", vec![own]));
                }
                Some(Action::Rename(label))
                    if self.0 == Format::Json && !is_keyed && label != own.label =>
                {
                    return None;
                }
                Some(Action::Rename(label)) => result.push(Node { label, ..own }),
                Some(Action::SetValue(value))
                    if self.holds_text(&own) && had_content && !value.is_empty() =>
                {
                    return None;
                }
                Some(Action::SetValue(value)) => {
                    let kind = match own.kind {
                        Kind::Number if value.parse::<u64>().is_err() => Kind::String,
                        Kind::Boolean if value != "true" => Kind::String,
                        Kind::Null => Kind::String,
                        kind => kind,
                    };
                    result.push(Node { kind, value, ..own });
                }
                Some(Action::Insert(position, _, [members, others])) => {
                    let is_inside = matches!(position, Position::First | Position::Last);
                    let is_keyed = if is_inside { own.kind == Kind::Object } else { is_keyed };
                    let new = if is_keyed { members } else { others }?;
                    if is_inside && self.is_text(&own) && !had_content {
                        return None;
                    } else if is_inside {
                        let text = self.take_text(&mut own);
                        own.children.extend(text);
                    }
                    let attributes = own
                        .children
                        .iter()
                        .take_while(|child| child.kind == Kind::Attribute)
                        .count();
                    match position {
                        Position::First => result.push(spliced(own, attributes, new)),
                        Position::Last => {
                            result.push(spliced(own.clone(), own.children.len(), new))
                        }
                        Position::Before => result.extend(new.into_iter().chain([own])),
                        _ => result.extend([own].into_iter().chain(new)),
                    }
                }
            }
        }
        Some(result)
    }

    fn normalise(self, row: &mut Vec<Node>, parent: Option<Kind>) {
        row.retain(|node| {
            node.kind != Kind::Text || !node.value.is_empty() || !node.children.is_empty()
        });
        row.dedup_by(|later, earlier| {
            let joins = [&*later, earlier]
                .iter()
                .all(|text| text.kind == Kind::Text && text.children.is_empty());
            earlier.value.push_str(if joins { &later.value } else { "" });
            joins
        });
        for node in row {
            match parent {
                _ if self.0 != Format::Json => {}
                None => node.label = "#root".into(),
                Some(Kind::Array) => node.label = "#item".into(),
                _ => {}
            }
            if node.children.iter().any(|child| child.kind != Kind::Attribute) {
                let text = self.take_text(node);
                node.children.extend(text);
            }
            self.normalise(&mut node.children, Some(node.kind));
            let content = node.children.iter().skip_while(|child| child.kind == Kind::Attribute);
            if let [only] = content.collect::<Vec<_>>()[..]
                && self.holds_text(node)
                && self.is_text(only)
                && only.children.is_empty()
            {
                node.value = node.children.pop().unwrap().value;
            }
        }
    }
}

fn spliced(mut parent: Node, at: usize, new: Vec<Node>) -> Node {
    parent.children.splice(at..at, new);
    parent
}

/// How many members of objects have this key after an earlier one did.
fn repeats(trees: &[Node], key: &str) -> usize {
    let objects = flatten(trees).into_iter().filter(|(node, _)| node.kind == Kind::Object);
    objects
        .map(|(object, _)| {
            object.children.iter().filter(|member| member.label == key).skip(1).count()
        })
        .sum()
}
