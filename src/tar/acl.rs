//! Converts POSIX ACLs between the binary extended attribute that Linux and mdc store, and the text form in tar
//! streams, such as `user::rw-,group::r--,other::---`.

use crate::platform::Accounts;

/// The attribute and the PAX key of each kind of ACL.
pub(super) const ACL_NAMES: [(&[u8], &str); 2] = [
    (crate::platform::ACCESS_ACL, "SCHILY.acl.access"),
    (crate::platform::DEFAULT_ACL, "SCHILY.acl.default"),
];

const VERSION: [u8; 4] = 2u32.to_le_bytes();
const NO_ID: u32 = u32::MAX;

const OWNER: u8 = 1;
const NAMED_USER: u8 = 2;
const OWNING_GROUP: u8 = 4;
const NAMED_GROUP: u8 = 8;
const MASK: u8 = 16;
const OTHER: u8 = 32;
/// Each kind of rule: its tag in the attribute, its word in the text, and whether it names an account.
const TAGS: [(u8, &str, bool); 6] = [
    (OWNER, "user", false),
    (NAMED_USER, "user", true),
    (OWNING_GROUP, "group", false),
    (NAMED_GROUP, "group", true),
    (MASK, "mask", false),
    (OTHER, "other", false),
];
const PERMISSIONS: [(u8, char); 3] = [(4, 'r'), (2, 'w'), (1, 'x')];

/// Converts an ACL attribute to text. `None` if it is malformed.
pub(super) fn to_text(attribute: &[u8]) -> Option<String> {
    let entry = |&[tag, _, permissions, _, id @ ..]: &[u8; 8]| {
        let &(_, word, is_named) = TAGS.iter().find(|known| known.0 == tag)?;
        let id = match is_named {
            true => u32::from_le_bytes(id).to_string(),
            false => String::new(),
        };
        let letters =
            String::from_iter(PERMISSIONS.map(|(bit, letter)| if permissions & bit != 0 { letter } else { '-' }));
        Some(format!("{word}:{id}:{letters}"))
    };
    let (rules, _) = attribute.strip_prefix(&VERSION)?.as_chunks();
    Some(rules.iter().map(entry).collect::<Option<Vec<_>>>()?.join(","))
}

/// An ACL's rules, sorted as the kernel requires.
pub(super) struct Acl(Vec<Rule>);

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rule {
    tag: u8,
    id: u32,
    permissions: u8,
}

impl Acl {
    /// Parses the text form. `is_wanted` is told whether a rule is marked `default`, and decides whether to keep it:
    /// Solaris puts a directory's own ACL and its default ACL in one text.
    ///
    /// `None` if the text is malformed, or names an account that this system lacks and gives no number for it.
    pub(super) fn from_text(text: &[u8], accounts: &Accounts, is_wanted: impl Fn(bool) -> bool) -> Option<Self> {
        let lines = str::from_utf8(text).ok()?.lines();
        let uncommented = lines.filter_map(|line| line.split('#').next());
        let texts = uncommented.flat_map(|line| line.split(',')).map(str::trim);
        let mut rules = Vec::new();
        for rule in texts.filter(|rule| !rule.is_empty()) {
            let marks = ["default:", "default", "d:"];
            let default_rule = marks.into_iter().find_map(|mark| rule.strip_prefix(mark));
            if is_wanted(default_rule.is_some()) {
                rules.push(Rule::from_text(default_rule.unwrap_or(rule), accounts)?);
            }
        }
        rules.sort_unstable();
        Some(Self(rules)).filter(|acl| acl.is_empty() || acl.is_complete())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether there is a `mask` rule, which limits the named users and all groups. An ACL without one says no more
    /// than a mode does.
    pub(super) fn has_mask(&self) -> bool {
        self.has(MASK)
    }

    /// The permission bits of a file that has this ACL.
    pub(super) fn mode(&self) -> u32 {
        let group = if self.has_mask() { MASK } else { OWNING_GROUP };
        let bits = |tag| self.rule(tag).map_or(0, |rule| u32::from(rule.permissions));
        bits(OWNER) << 6 | bits(group) << 3 | bits(OTHER)
    }

    pub(super) fn to_attribute(&self) -> Vec<u8> {
        let encode = |rule: &Rule| [[rule.tag, 0, rule.permissions, 0], rule.id.to_le_bytes()];
        let rules = self.0.iter().flat_map(encode);
        [VERSION].into_iter().chain(rules).flatten().collect()
    }

    fn rule(&self, tag: u8) -> Option<&Rule> {
        self.0.iter().find(|rule| rule.tag == tag)
    }

    fn has(&self, tag: u8) -> bool {
        self.rule(tag).is_some()
    }

    fn is_complete(&self) -> bool {
        let needs_mask = self.has(NAMED_USER) || self.has(NAMED_GROUP);
        self.has(OWNER) && self.has(OWNING_GROUP) && self.has(OTHER) && (self.has_mask() || !needs_mask)
    }
}

impl Rule {
    fn from_text(text: &str, accounts: &Accounts) -> Option<Self> {
        let fields: Vec<&str> = text.splitn(5, ':').map(str::trim).collect();
        let (word, name, letters, number) = match fields[..] {
            // Solaris writes no empty name for `mask` and `other`.
            [word, letters] => (word, "", letters, None),
            [word, name, letters] => (word, name, letters, None),
            [word, name, letters, number] => (word, name, letters, number.parse().ok()),
            _ => return None,
        };
        let is_spelled = |known: &str| word == known || word == &known[..1];
        let &(tag, ..) = TAGS
            .iter()
            .find(|&&(_, known, is_named)| is_spelled(known) && is_named != name.is_empty())?;
        // As with owners, the account's name is preferred to the number that it had on the other machine.
        let id = match tag {
            NAMED_USER => name.parse().ok().or_else(|| accounts.uid(name.as_bytes())).or(number)?,
            NAMED_GROUP => name.parse().ok().or_else(|| accounts.gid(name.as_bytes())).or(number)?,
            _ => NO_ID,
        };
        let granted = PERMISSIONS.iter().filter(|(_, letter)| letters.contains(*letter));
        Some(Self {
            tag,
            id,
            permissions: granted.map(|(bit, _)| bit).sum(),
        })
    }
}
