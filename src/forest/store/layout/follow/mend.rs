//! The details between two anchors, where the old forest and the new one differ.
//!
//! What the old one had there is a list of gaps and of XML's texts. Two gaps in a row had a node or a tag between them,
//! which is gone. The loose events of the new forest take their gaps and spellings from the front of that list.

use std::collections::VecDeque;

use super::{Follower, Loose, Model, Provenance, in_entity};
use crate::base::{Error, Kind};
use crate::forest::formats::Format;
use crate::forest::formats::layout::gaps::{self, Setting};
use crate::forest::formats::layout::{Details, spelling};
use crate::forest::fslp::Detail;
use crate::forest::store::layout::Stop;

enum Item {
    Gap(String),
    /// A text node, or the value of an element, with its spelling. A gap comes on either side of it.
    Text(u64, Option<String>),
}

/// What the old forest had between two anchors.
pub(super) struct Remains {
    items: VecDeque<Item>,
    /// The most gaps in a row that new nodes could take.
    room: usize,
    /// That of a tree whose root is gone.
    heading: Option<String>,
    /// What came before each old root of XML, if the anchor is no root. Only a root can take one: elsewhere it would be text.
    prologs: VecDeque<String>,
    /// Where its gaps lie in the new forest, as far as the anchors tell.
    setting: Setting,
}

impl Remains {
    fn push_gap(&mut self, gap: &str, is_final: bool) {
        let run = self
            .items
            .iter()
            .rev()
            .take(self.room + 1)
            .take_while(|item| matches!(item, Item::Gap(_)))
            .count();
        let setting = Setting {
            is_first: self.setting.is_first && self.items.len() == 1,
            is_last: is_final && self.setting.is_last,
            ..self.setting
        };
        match self.items.back_mut() {
            Some(Item::Gap(last)) if run > self.room => *last = gaps::closed_up(setting, last, gap),
            _ => self.items.push_back(Item::Gap(gap.to_owned())),
        }
    }

    /// Adds a gap that was inside a tree. Between trees, it must lose its comma.
    fn push_inner_gap(&mut self, gap: &str, is_final: bool) {
        self.push_gap(
            &if self.setting.is_top {
                gaps::without_comma(self.setting.format, gap)
            } else {
                gap.into()
            },
            is_final,
        );
    }

    /// Takes the items before index `end` as one gap. Of a text among them, only its comments stay.
    fn take_gap(&mut self, end: usize, setting: Setting) -> Result<String, Error> {
        let (mut gap, is_final) = (None::<String>, end == self.items.len());
        for (index, item) in self.items.drain(..end).enumerate() {
            let setting =
                Setting { is_last: setting.is_last && is_final && index + 1 == end, ..setting };
            gap = Some(match (gap, item) {
                (None, Item::Gap(first)) => first,
                (Some(before), Item::Gap(after)) => gaps::closed_up(setting, &before, &after),
                (before, Item::Text(_, spelling)) => {
                    before.unwrap_or_default() + &comments_in(spelling.as_deref())?
                }
            });
        }
        Ok(gap.unwrap_or_default())
    }

    /// The first gap, if a node stood after it.
    pub(super) fn take_vacancy(&mut self) -> Option<String> {
        let has_vacancy = matches!(self.items.get(1), Some(Item::Gap(_)));
        match self.items.pop_front_if(|_| has_vacancy) {
            Some(Item::Gap(gap)) => Some(gap),
            _ => None,
        }
    }

    pub(super) fn first_gap(&mut self) -> &mut String {
        if !matches!(self.items.front(), Some(Item::Gap(_))) {
            self.items.push_front(Item::Gap(String::new()));
        }
        let Some(Item::Gap(gap)) = self.items.front_mut() else { unreachable!("it was just made") };
        gap
    }

    pub(super) fn has_text(&self) -> bool {
        self.items.iter().any(|item| matches!(item, Item::Text(..)))
    }

    /// Whether nothing but new nodes comes before the end of their parent.
    pub(super) fn is_last(&self) -> bool {
        self.setting.is_last && !self.has_text()
    }
}

/// The comments inside a text that is gone or has changed.
fn comments_in(spelling: Option<&str>) -> Result<String, Error> {
    match spelling {
        Some(own) if spelling::is_entangled(own) => Err(in_entity("#text")),
        _ => Ok(spelling
            .and_then(spelling::exact)
            .map_or(String::new(), |source| gaps::comments(Format::Xml, source))),
    }
}

impl Follower<'_> {
    /// Records the loose events, and then the anchor, which is of this old node. With no anchor the file ends, and
    /// `details` are left with its rest.
    #[inline(never)]
    pub(super) fn mend(&mut self, anchor: Option<(Stop, u64)>) -> Result<(), Error> {
        let loose = std::mem::take(&mut self.loose);
        let (mut remains, old) = self.remains(anchor, &loose)?;
        let mut own = self.details.clone();
        let is_new =
            |one: &Loose| one.stop.is_opening() && !matches!(one.provenance, Provenance::Old);
        let is_amid_entity =
            own.get(Detail::Implied) == Some("") && !own.text(Detail::Lead).contains('&');
        if let Some(new) = loose
            .iter()
            .find(|one| is_new(one))
            .filter(|_| self.level().is_in_entity || is_amid_entity)
        {
            return Err(in_entity(self.new.label(new.stop.symbol)));
        }
        let has_text = loose.iter().any(|one| one.stop.kind == Kind::Text)
            || anchor.is_some_and(|own| {
                own.0.kind == Kind::Element && own.0.has_value && !own.0.is_opening()
            });
        for one in &loose {
            self.put_loose(one, &mut remains, (&own, has_text))?;
        }
        let Some(((new, _), old)) = anchor.zip(old) else {
            let rest = remains.take_gap(remains.items.len(), self.setting(true))?;
            self.details.clear();
            if rest != "\n" {
                self.details.set(Detail::After, &rest);
            }
            return Ok(());
        };
        if !new.is_opening() {
            own = self.closing(own, &mut remains, (old, new))?;
        } else if new.kind != Kind::Attribute {
            let lead = remains.take_gap(remains.items.len(), self.setting(false))?;
            self.details = own;
            self.set_lead(&lead, remains.heading.take_if(|_| !old.is_root), old.is_root);
            own = std::mem::take(&mut self.details);
        }
        self.details = own;
        self.refresh(old, new)?;
        self.put(new, Model::Given(self.details.clone().into()))
    }

    fn setting(&self, is_last: bool) -> Setting {
        Setting {
            format: self.file.format,
            is_top: self.levels.len() == 1,
            is_first: self.level().children == 0,
            is_last,
        }
    }

    /// Tours the old forest through the anchor, whose details are left in `details`. Returns what came before it, with
    /// its own gap.
    fn remains(
        &mut self,
        anchor: Option<(Stop, u64)>,
        loose: &[Loose],
    ) -> Result<(Remains, Option<Stop>), Error> {
        let setting = self.setting(anchor.is_none_or(|own| !own.0.is_opening()));
        let setting = Setting {
            is_top: anchor.is_none_or(|own| own.0.is_root && own.0.is_opening()),
            ..setting
        };
        let mut remains = Remains {
            items: VecDeque::new(),
            room: loose.len(),
            heading: None,
            prologs: VecDeque::new(),
            setting,
        };
        let is_kept =
            |one: &&Loose| matches!(one.provenance, Provenance::Old) && one.stop.is_opening();
        let kept: Vec<u64> = loose
            .iter()
            .filter(is_kept)
            .map(|one| one.node)
            .chain(anchor.filter(|own| own.0.is_opening()).map(|own| own.1))
            .collect();
        while self.old_tour.next.is_some_and(|next| self.file.old_nodes.contains(&next.node))
            && let Some(old) = self.pass_old()
        {
            self.in_step.copy(old.moment, &mut self.details)?;
            let is_anchor = anchor.is_some_and(|(new, node)| {
                (node, new.is_opening()) == (old.node, old.is_opening())
            });
            if !old.is_opening() {
                if old.kind == Kind::Element && old.has_value {
                    remains.push_gap(self.details.text(Detail::Infix), false);
                    remains.items.push_back(Item::Text(
                        old.node,
                        self.details.get(Detail::Value).map(str::to_owned),
                    ));
                }
                remains.push_inner_gap(self.details.text(Detail::Trail), is_anchor);
            } else if old.kind != Kind::Attribute {
                let usual = gaps::usual_lead(
                    self.file.format,
                    old.is_root,
                    old.node == self.file.old_nodes.start,
                );
                let lead = self.details.get(Detail::Lead).unwrap_or(usual);
                if old.is_root && !setting.is_top && setting.format == Format::Xml {
                    remains.prologs.push_back(lead.to_owned());
                    remains.push_gap("", is_anchor)
                } else if old.is_root {
                    remains.push_gap(lead, is_anchor)
                } else {
                    remains.push_inner_gap(lead, is_anchor)
                }
                if !is_anchor {
                    remains.heading = remains.heading.or(self.details.take(Detail::Heading));
                }
            }
            if is_anchor {
                return Ok((remains, Some(old)));
            } else if !old.is_opening() {
                continue;
            } else if self.details.get(Detail::Implied) == Some("") {
                return Err(in_entity(self.old.label(old.symbol)));
            } else if old.kind == Kind::Text {
                remains.items.push_back(Item::Text(
                    old.node,
                    self.details.get(Detail::Value).map(str::to_owned),
                ));
            } else if old.kind != Kind::Attribute {
                let size = if old.has_children {
                    self.old.navigator.subtree_size(self.old.document, old.node)?
                } else {
                    1
                };
                let first_kept = kept.get(kept.partition_point(|&node| node < old.node));
                if self.unwraps || first_kept.is_some_and(|&node| node < old.node + size) {
                    continue;
                }
            }
            while self.pass_old().is_some_and(|inner| inner.node != old.node) {}
        }
        self.in_step.copy(self.old_moment.after_closing(), &mut self.details)?;
        remains.push_gap(self.details.get(Detail::After).unwrap_or("\n"), true);
        Ok((remains, None))
    }

    /// Records a loose event. `next` are the details of the anchor after it, and `has_text` says that the new forest has
    /// XML's text before that.
    fn put_loose(
        &mut self,
        one: &Loose,
        remains: &mut Remains,
        (next, has_text): (&Details, bool),
    ) -> Result<(), Error> {
        let (stop, is_brought) =
            (one.stop, matches!(one.provenance, Provenance::Moved | Provenance::Fragment(_)));
        self.details.clear();
        if is_brought {
            self.bring(one)?;
        }
        let subtree = self.level().subtree.filter(|_| is_brought);
        if !stop.is_opening() {
            if let Some(top) = subtree {
                self.restyle(one, top)?;
            } else if stop.kind == Kind::Element && stop.has_value {
                self.spell_text(stop, one.node, remains)?;
            }
            return self.put(stop, Model::None);
        } else if let Some(top) = subtree {
            self.restyle(one, top)?;
        } else if self.details.get(Detail::Implied) == Some("") {
            return Err(in_entity(self.new.label(stop.symbol)));
        } else if stop.kind == Kind::Attribute {
            self.imitate_attribute(next)?;
        } else if stop.kind == Kind::Text && !is_brought {
            let node = if matches!(one.provenance, Provenance::Old) { one.node } else { u64::MAX };
            self.spell_text(stop, node, remains)?;
        } else {
            // The gaps between trees are not for a node inside one.
            let is_inside = remains.setting.is_top && !stop.is_root;
            let vacancy = if is_inside { None } else { remains.take_vacancy() };
            let (lead, heading) = match vacancy {
                None if is_inside => (gaps::usual_lead(self.file.format, false, true).into(), None),
                Some(lead) => (lead, remains.heading.take()),
                None if stop.kind == Kind::Text => (String::new(), None),
                // A new parent starts where its child did.
                None if !is_brought && stop.has_children => {
                    let lead = std::mem::replace(
                        remains.first_gap(),
                        gaps::usual_lead(self.file.format, false, true).into(),
                    );
                    (lead, next.get(Detail::Heading).map(str::to_owned))
                }
                // The gaps that are left lie inside the new tree, since the anchor does.
                None if stop.is_root
                    && !remains.setting.is_top
                    && self.file.format == Format::Xml =>
                {
                    (gaps::usual_lead(Format::Xml, true, self.level().children == 0).into(), None)
                }
                None => (self.make_room(remains, has_text)?, None),
            };
            let lead = remains.prologs.pop_front_if(|_| stop.is_root).unwrap_or(lead);
            self.imitate_key(next)?;
            self.set_lead(&lead, heading, true);
        }
        self.put(stop, Model::Given(self.details.clone().into()))?;
        let depth = self.levels.len() - 1;
        self.levels[depth].subtree = is_brought.then(|| subtree.unwrap_or(depth));
        Ok(())
    }

    /// Gives `details` the lead of the next node, which `was_root` unless it has only now become one.
    fn set_lead(&mut self, lead: &str, heading: Option<String>, was_root: bool) {
        let Setting { format, is_top, is_first, .. } = self.setting(false);
        let needs_line = is_top && !is_first && !was_root && !lead.contains('\n');
        let lead = if needs_line { &format!("{}\n", lead.trim_end()) } else { lead };
        match lead == gaps::usual_lead(format, is_top, is_first) {
            true => self.details.remove(Detail::Lead),
            false => self.details.set(Detail::Lead, lead),
        }
        match heading {
            _ if !is_top => self.details.remove(Detail::Heading),
            Some(heading) => self.details.set(Detail::Heading, &heading),
            None => {}
        }
    }

    /// The details of an anchor that is a closing.
    fn closing(
        &mut self,
        own: Details,
        remains: &mut Remains,
        (old, new): (Stop, Stop),
    ) -> Result<Details, Error> {
        self.details = own;
        [Detail::Infix, Detail::Value, Detail::Trail]
            .into_iter()
            .for_each(|detail| self.details.remove(detail));
        let gains_value = new.kind == Kind::Element && new.has_value && !remains.has_text();
        if new.kind == Kind::Element && new.has_value {
            self.spell_text(new, old.node, remains)?;
        }
        let mut trail = remains.take_gap(remains.items.len(), self.setting(true))?;
        if gains_value && self.level().is_in_entity {
            return Err(in_entity(self.old.label(old.symbol)));
        } else if gains_value && !new.has_children {
            // White space would become a part of the value.
            trail = gaps::comments(Format::Xml, &trail);
        }
        if !trail.is_empty() {
            self.details.set(Detail::Trail, &trail);
        }
        let has_content = |stop: Stop| stop.has_value || stop.has_children;
        if new.kind == Kind::Element
            && has_content(old)
            && !has_content(new)
            && !self.details.has(Detail::End)
        {
            self.details.set(Detail::End, "");
        }
        Ok(std::mem::take(&mut self.details))
    }

    /// Gives `details` the gap and the spelling of a text of XML, which was that of the old `node` if any was.
    fn spell_text(&mut self, stop: Stop, node: u64, remains: &mut Remains) -> Result<(), Error> {
        let texts = remains.items.iter().enumerate().filter_map(|(at, item)| match item {
            Item::Text(node, _) => Some((at, *node)),
            Item::Gap(_) => None,
        });
        let texts: Vec<(usize, u64)> = texts.collect();
        let (mut found, value) = (
            None,
            if texts.is_empty() { String::new() } else { self.new.value(stop.node)?.to_owned() },
        );
        let own = texts.iter().position(|text| text.1 == node);
        // The old texts that the value is made of. A joined text starts with the node's own.
        for first in own.into_iter().chain(0..texts.len().min(2)) {
            let mut rest = &*value;
            for &(last, node) in &texts[first..] {
                let Some(after) = rest.strip_prefix(self.old.value(node)?) else { break };
                rest = after;
                if rest.is_empty() {
                    found = found.or(Some((texts[first].0, last + 1 - texts[first].0)));
                    break;
                }
            }
        }
        let Some((first, count)) = found.or(own.map(|own| (texts[own].0, 1))) else {
            return Ok(());
        };
        let gap = remains.take_gap(first, self.setting(false))?;
        if !gap.is_empty() {
            self.details.set(if stop.is_opening() { Detail::Lead } else { Detail::Infix }, &gap);
        }
        let parts: Vec<Item> = remains.items.drain(..count).collect();
        let spelling = match &parts[..] {
            [Item::Text(_, spelling)]
                if found.is_some() || spelling.as_deref().and_then(spelling::exact).is_none() =>
            {
                spelling.clone()
            }
            _ => self.joined_spelling(&parts, found.map(|_| &*value), remains)?,
        };
        spelling.into_iter().for_each(|spelling| self.details.set(Detail::Value, &spelling));
        Ok(())
    }

    /// The spelling of `value`, if it is some texts end to end. Otherwise their comments go after it.
    fn joined_spelling(
        &mut self,
        parts: &[Item],
        value: Option<&str>,
        remains: &mut Remains,
    ) -> Result<Option<String>, Error> {
        let (mut source, mut comments, mut is_sound) = (String::new(), String::new(), true);
        let charset = self.file.manner.map(|manner| manner.charset).unwrap_or_default();
        for part in parts {
            let joint = source.len();
            match part {
                Item::Gap(gap) => {
                    [&mut source, &mut comments].into_iter().for_each(|text| text.push_str(gap))
                }
                Item::Text(node, spelling) => {
                    comments.push_str(&comments_in(spelling.as_deref())?);
                    spelling::push_xml(
                        &mut source,
                        self.old.value(*node)?,
                        None,
                        spelling.as_deref().unwrap_or(""),
                        charset,
                    );
                }
            }
            is_sound &= !source.as_bytes()[joint.saturating_sub(2)..]
                .windows(3)
                .take(joint.min(2))
                .any(|three| three == b"]]>");
        }
        if let Some(value) = value.filter(|_| is_sound) {
            return Ok(spelling::of_xml(value, None, &source));
        }
        remains.first_gap().insert_str(0, &comments);
        Ok(None)
    }
}
