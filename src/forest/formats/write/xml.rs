//! XML in UTF-8, with no white space added inside a root, and each root on a line of its own.
//!
//! A node of the kind `node` becomes what its label says: `@name`, `#text`, `#comment`, `?target`,
//! or else an element. An element's value waits for its end, as attributes may come after it.

use rustc_hash::FxHashSet;

use super::{Style, Syntax, TextStack, Written};
use crate::base::Kind;
use crate::forest::formats::lexical::xml::{first_forbidden, is_name, is_space};
use crate::forest::formats::quoted;

/// With more bytes of attribute names than this, a set of them beats searching them all.
const FEW_BYTES: usize = 256;

/// What the innermost open element holds so far, or the forest if none is open.
#[derive(Clone, Copy, PartialEq)]
enum Holds {
    /// At most attributes, so its start tag is still open.
    Nothing,
    OnlyText,
    TextLast,
    MarkupLast,
}

pub(super) struct Xml {
    fragment: bool,
    elements: TextStack,
    holds: Holds,
    /// The kind of the innermost open node, if that is not an element.
    leaf: Option<Kind>,
    leaf_has_value: bool,
    /// The escaped value of the innermost open element.
    value: String,
    /// The labels of that element's first attributes, end to end. Later ones are in the set.
    few_attributes: String,
    more_attributes: FxHashSet<Box<str>>,
    has_element: bool,
}

impl Xml {
    pub(super) fn new(style: Style) -> Xml {
        Xml {
            fragment: style.fragment,
            elements: TextStack::default(),
            holds: Holds::Nothing,
            leaf: None,
            leaf_has_value: false,
            value: String::new(),
            few_attributes: String::new(),
            more_attributes: FxHashSet::default(),
            has_element: false,
        }
    }

    fn start_attribute(&mut self, out: &mut String, label: &str) -> Written {
        let name = &label[1..];
        if self.holds != Holds::Nothing {
            return Err(format!("the attribute {} follows other children", quoted(label)));
        }
        let is_new = self.few_attributes.split('@').all(|earlier| earlier != name)
            && if self.few_attributes.len() < FEW_BYTES {
                self.few_attributes.push_str(label);
                true
            } else {
                self.more_attributes.insert(name.into())
            };
        if !is_new {
            return Err(format!("the attribute {} comes twice", quoted(label)));
        }
        out.extend([if self.elements.is_empty() { "" } else { " " }, name, "=\""]);
        Ok(())
    }

    /// Ends the parent's start tag if it is still open, before a child that is not an attribute.
    fn start_content(&mut self, out: &mut String, kind: Kind) -> Written {
        if !self.value.is_empty() {
            return Err(format!("{} has both a value and children", quoted(self.elements.top())));
        }
        match (self.holds, self.elements.is_empty()) {
            (Holds::Nothing, false) => out.push('>'),
            (Holds::MarkupLast, true) => out.push('\n'),
            _ => {}
        }
        self.holds = match (kind, self.holds) {
            (Kind::Text, Holds::Nothing) => Holds::OnlyText,
            (Kind::Text, Holds::MarkupLast) => Holds::TextLast,
            (Kind::Text, _) => return Err("two `#text` nodes in a row would merge".into()),
            _ => Holds::MarkupLast,
        };
        Ok(())
    }

    fn start_element(&mut self, out: &mut String, name: &str) {
        out.extend(["<", name]);
        self.elements.push().push_str(name);
        self.few_attributes.clear();
        if !self.more_attributes.is_empty() {
            self.more_attributes = FxHashSet::default();
        }
        (self.holds, self.has_element) = (Holds::Nothing, true);
    }

    fn end_element(&mut self, out: &mut String) -> Written {
        let name = self.elements.top();
        match self.holds {
            Holds::Nothing if self.value.is_empty() => out.push_str("/>"),
            Holds::Nothing => out.extend([">", &self.value, "</", name, ">"]),
            Holds::OnlyText => {
                return Err(format!("a lone `#text` would become the value of {}", quoted(name)));
            }
            _ => out.extend(["</", name, ">"]),
        }
        self.value.clear();
        self.elements.pop();
        self.holds = Holds::MarkupLast;
        Ok(())
    }
}

impl Syntax for Xml {
    fn open(&mut self, out: &mut String, label: &str, kind: Kind) -> Written {
        let kind = xml_kind(label, kind)?;
        if let Some(parent) = self.leaf {
            return Err(format!("{} is a child, which no {parent} can have", quoted(label)));
        }
        if matches!(kind, Kind::Attribute | Kind::Text)
            && self.elements.is_empty()
            && !self.fragment
        {
            return Err(format!("{} stands outside every element", quoted(label)));
        }
        (self.leaf, self.leaf_has_value) = ((kind != Kind::Element).then_some(kind), false);
        if kind == Kind::Attribute {
            return self.start_attribute(out, label);
        }
        self.start_content(out, kind)?;
        match kind {
            Kind::Element => self.start_element(out, label),
            Kind::Comment => out.push_str("<!--"),
            Kind::Instruction => out.extend(["<", label]),
            _ => {}
        }
        Ok(())
    }

    fn value(&mut self, out: &mut String, value: &str) -> Written {
        if let Some((_, character)) = first_forbidden(value) {
            let code = u32::from(character);
            return Err(format!("{} holds U+{code:04X}, which XML forbids", quoted(value)));
        }
        self.leaf_has_value = true;
        match self.leaf {
            None => push_escaped(&mut self.value, value, false),
            Some(Kind::Comment) if fits_comment(value) => out.push_str(value),
            Some(Kind::Instruction) if fits_instruction(value) => out.extend([" ", value]),
            Some(kind @ (Kind::Comment | Kind::Instruction)) => {
                return Err(format!("no {kind} can hold {}", quoted(value)));
            }
            Some(kind) => push_escaped(out, value, kind == Kind::Attribute),
        }
        Ok(())
    }

    fn close(&mut self, out: &mut String) -> Written {
        match self.leaf.take() {
            None => return self.end_element(out),
            Some(Kind::Attribute) => out.push('"'),
            Some(Kind::Comment) => out.push_str("-->"),
            Some(Kind::Instruction) => out.push_str("?>"),
            Some(_) if self.leaf_has_value => {}
            Some(_) => return Err("an empty `#text` would vanish".into()),
        }
        Ok(())
    }

    fn finish(&mut self, _: &mut String) -> Written {
        if self.has_element || self.fragment { Ok(()) } else { Err("there is no element".into()) }
    }
}

/// What the node is in XML, if its label and its kind agree on that.
fn xml_kind(label: &str, kind: Kind) -> Result<Kind, String> {
    let is_target = |name: &str| is_name(name) && !name.eq_ignore_ascii_case("xml");
    let implied = match label {
        "#text" => Some(Kind::Text),
        "#comment" => Some(Kind::Comment),
        _ if label.strip_prefix('@').is_some_and(is_name) => Some(Kind::Attribute),
        _ if label.strip_prefix('?').is_some_and(is_target) => Some(Kind::Instruction),
        _ => is_name(label).then_some(Kind::Element),
    };
    match implied {
        Some(implied) if kind == implied || kind == Kind::Node => Ok(implied),
        None if matches!(kind, Kind::Node | Kind::Element) => {
            Err(format!("the label {} is not an XML name", quoted(label)))
        }
        _ => Err(format!("XML has no node of the kind `{kind}` and the label {}", quoted(label))),
    }
}

fn fits_comment(text: &str) -> bool {
    !text.contains("--") && !text.ends_with('-') && !text.contains('\r')
}

fn fits_instruction(text: &str) -> bool {
    !text.contains("?>") && !text.bytes().next().is_some_and(is_space) && !text.contains('\r')
}

fn push_escaped(out: &mut String, text: &str, in_attribute: bool) {
    let mut copied = 0;
    for (offset, byte) in text.bytes().enumerate() {
        let escape = match byte {
            b'&' => "&amp;",
            b'<' => "&lt;",
            b'>' => "&gt;",
            b'\r' => "&#13;",
            b'"' if in_attribute => "&quot;",
            b'\n' if in_attribute => "&#10;",
            b'\t' if in_attribute => "&#9;",
            _ => continue,
        };
        out.extend([&text[copied..offset], escape]);
        copied = offset + 1;
    }
    out.push_str(&text[copied..]);
}
