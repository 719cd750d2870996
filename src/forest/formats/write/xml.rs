//! XML. With no details, no white space is added inside a root, and each root has a line of its own.
//!
//! A node of the kind `node` becomes what its label says: `@name`, `#text`, `#comment`, `?target`,
//! or else an element. An element's value waits for its end, as attributes may come after it.

use rustc_hash::FxHashSet;

use super::{Details, Pen, Style, Syntax, TextStack, Written};
use crate::base::Kind;
use crate::forest::formats::layout::spelling;
use crate::forest::formats::lexical::xml::{first_forbidden, is_name, is_space};
use crate::forest::formats::quoted;
use crate::forest::fslp::Detail;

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
    style: Style,
    elements: TextStack,
    holds: Holds,
    /// The kind of the innermost open node, if that is not an element.
    leaf: Option<Kind>,
    leaf_has_value: bool,
    /// The value of the innermost open element.
    value: String,
    /// The white space before that element's `>`, and before its `/>`.
    spaces: [String; 2],
    /// Of the open attribute.
    quote: char,
    /// The labels of that element's first attributes, end to end. Later ones are in the set.
    few_attributes: String,
    more_attributes: FxHashSet<Box<str>>,
    has_element: bool,
}

impl Xml {
    pub(super) fn new(style: Style) -> Xml {
        Xml {
            style,
            elements: TextStack::default(),
            holds: Holds::Nothing,
            leaf: None,
            leaf_has_value: false,
            value: String::new(),
            spaces: Default::default(),
            quote: '"',
            few_attributes: String::new(),
            more_attributes: FxHashSet::default(),
            has_element: false,
        }
    }

    fn start_attribute(&mut self, out: &mut Pen, details: &Details, label: &str) -> Written {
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
        let needs_space = !self.elements.is_empty() && !details.has(Detail::Implied);
        match details.text(Detail::Lead) {
            "" if needs_space => out.push(' '),
            lead => out.push_str(lead),
        }
        out.mark();
        let middle = details.get(Detail::Middle).unwrap_or("=\"");
        self.quote = if middle.ends_with('\'') { '\'' } else { '"' };
        // An exact spelling may stand for no value at all, as an empty entity does.
        out.extend([
            name,
            middle,
            details.get(Detail::Value).and_then(spelling::exact).unwrap_or(""),
        ]);
        Ok(())
    }

    /// Ends the parent's start tag if it is still open, before a child that is not an attribute.
    fn start_content(&mut self, out: &mut Pen, details: &Details, kind: Kind) -> Written {
        if !self.value.is_empty() {
            return Err(format!("{} has both a value and children", quoted(self.elements.top())));
        }
        match (self.holds, self.elements.is_empty()) {
            (Holds::Nothing, false) => out.extend([&self.spaces[0], ">"]),
            (Holds::MarkupLast, true) if !details.has(Detail::Lead) => out.push('\n'),
            _ => {}
        }
        out.push_str(details.text(Detail::Lead));
        out.mark();
        self.holds = match (kind, self.holds) {
            (Kind::Text, Holds::Nothing) => Holds::OnlyText,
            (Kind::Text, Holds::MarkupLast) => Holds::TextLast,
            (Kind::Text, _) => return Err("two `#text` nodes in a row would merge".into()),
            _ => Holds::MarkupLast,
        };
        Ok(())
    }

    fn start_element(&mut self, out: &mut String, details: &Details, name: &str) {
        for (space, detail) in self.spaces.iter_mut().zip([Detail::Middle, Detail::Start]) {
            space.clear();
            space.push_str(details.text(detail));
        }
        out.extend(["<", name]);
        self.elements.push().push_str(name);
        self.few_attributes.clear();
        if !self.more_attributes.is_empty() {
            self.more_attributes = FxHashSet::default();
        }
        (self.holds, self.has_element) = (Holds::Nothing, true);
    }

    fn end_element(&mut self, out: &mut String, details: &Details) -> Written {
        let name = self.elements.top();
        let is_empty =
            self.value.is_empty() && !details.has(Detail::Trail) && !details.has(Detail::End);
        if self.holds == Holds::OnlyText {
            return Err(format!("a lone `#text` would become the value of {}", quoted(name)));
        } else if self.holds == Holds::Nothing && is_empty {
            out.extend([&self.spaces[1], "/>"]);
        } else {
            if self.holds == Holds::Nothing {
                out.extend([&self.spaces[0], ">", details.text(Detail::Infix)]);
                self.push_text(out, &self.value, None, details);
            }
            out.extend([details.text(Detail::Trail), "</", name, details.text(Detail::End), ">"]);
        }
        self.value.clear();
        self.elements.pop();
        self.holds = Holds::MarkupLast;
        Ok(())
    }

    #[inline]
    fn push_text(&self, out: &mut String, text: &str, quote: Option<char>, details: &Details) {
        let style = if self.style.has_details {
            details.text(Detail::Value)
        } else {
            spelling::COMPACT_XML
        };
        spelling::push_xml(out, text, quote, style, self.style.charset);
    }
}

impl Syntax for Xml {
    fn open(&mut self, out: &mut Pen, details: &Details, label: &str, kind: Kind) -> Written {
        let kind = xml_kind(label, kind)?;
        if let Some(parent) = self.leaf {
            return Err(format!("{} is a child, which no {parent} can have", quoted(label)));
        }
        if matches!(kind, Kind::Attribute | Kind::Text)
            && self.elements.is_empty()
            && !self.style.fragment
        {
            return Err(format!("{} stands outside every element", quoted(label)));
        }
        (self.leaf, self.leaf_has_value) = ((kind != Kind::Element).then_some(kind), false);
        if kind == Kind::Attribute {
            return self.start_attribute(out, details, label);
        }
        self.start_content(out, details, kind)?;
        match kind {
            Kind::Element => self.start_element(out, details, label),
            Kind::Comment => out.push_str("<!--"),
            Kind::Instruction => out.extend(["<", label, details.text(Detail::Middle)]),
            _ => {}
        }
        Ok(())
    }

    fn value(&mut self, out: &mut Pen, details: &Details, value: &str) -> Written {
        if let Some((_, character)) = first_forbidden(value) {
            let code = u32::from(character);
            return Err(format!("{} holds U+{code:04X}, which XML forbids", quoted(value)));
        }
        self.leaf_has_value = true;
        let source = || details.get(Detail::Value).and_then(spelling::exact).unwrap_or(value);
        match self.leaf {
            None => self.value.push_str(value),
            Some(Kind::Comment) if fits_comment(value) => out.push_str(source()),
            Some(Kind::Instruction) if fits_instruction(value) => {
                out.extend([if details.has(Detail::Middle) { "" } else { " " }, source()])
            }
            Some(kind @ (Kind::Comment | Kind::Instruction)) => {
                return Err(format!("no {kind} can hold {}", quoted(value)));
            }
            Some(Kind::Attribute)
                if details.get(Detail::Value).and_then(spelling::exact).is_some() => {}
            Some(kind) => {
                self.push_text(out, value, (kind == Kind::Attribute).then_some(self.quote), details)
            }
        }
        Ok(())
    }

    fn close(&mut self, out: &mut Pen, details: &Details) -> Written {
        match self.leaf.take() {
            None => return self.end_element(out, details),
            Some(Kind::Attribute) => out.push(self.quote),
            Some(Kind::Comment) => out.push_str("-->"),
            Some(Kind::Instruction) => out.push_str("?>"),
            Some(_) if self.leaf_has_value => {}
            Some(_) => return Err("an empty `#text` would vanish".into()),
        }
        Ok(())
    }

    fn finish(&mut self, _: &mut Pen) -> Written {
        if self.has_element || self.style.fragment {
            Ok(())
        } else {
            Err("there is no element".into())
        }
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
