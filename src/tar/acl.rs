//! POSIX ACLs between Linux's extended attributes and the text that tar programs exchange.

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
/// Each tag, its word, and whether it names an account.
const TAGS: [(u8, &str, bool); 6] = [
    (OWNER, "user", false),
    (NAMED_USER, "user", true),
    (OWNING_GROUP, "group", false),
    (NAMED_GROUP, "group", true),
    (MASK, "mask", false),
    (OTHER, "other", false),
];
const PERMISSIONS: [(u8, char); 3] = [(4, 'r'), (2, 'w'), (1, 'x')];

pub(super) fn to_text(attribute: &[u8]) -> Option<String> {
    let entry = |&[tag, _, permissions, _, id @ ..]: &[u8; 8]| {
        let &(_, word, is_named) = TAGS.iter().find(|known| known.0 == tag)?;
        let id = if is_named {
            u32::from_le_bytes(id).to_string()
        } else {
            String::new()
        };
        let letters =
            String::from_iter(PERMISSIONS.map(|(bit, letter)| if permissions & bit != 0 { letter } else { '-' }));
        Some(format!("{word}:{id}:{letters}"))
    };
    Some(
        attribute
            .strip_prefix(&VERSION)?
            .as_chunks()
            .0
            .iter()
            .map(entry)
            .collect::<Option<Vec<_>>>()?
            .join(","),
    )
}

/// Sorted, since the kernel takes no other order.
pub(super) struct Acl(Vec<Rule>);

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rule {
    tag: u8,
    id: u32,
    permissions: u8,
}

impl Acl {
    /// `is_wanted` chooses among the rules by whether they are marked as defaults.
    ///
    /// `None` if the text is malformed, or names an account that has no number here or there.
    pub(super) fn from_text(text: &[u8], accounts: &Accounts, is_wanted: impl Fn(bool) -> bool) -> Option<Self> {
        let uncommented = str::from_utf8(text)
            .ok()?
            .lines()
            .filter_map(|line| line.split('#').next());
        let mut rules = Vec::new();
        for rule in uncommented
            .flat_map(|line| line.split(','))
            .map(str::trim)
            .filter(|rule| !rule.is_empty())
        {
            let default_rule = ["default:", "default", "d:"]
                .into_iter()
                .find_map(|mark| rule.strip_prefix(mark));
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

    /// An ACL without a mask says no more than a mode does.
    pub(super) fn has_mask(&self) -> bool {
        self.has(MASK)
    }

    /// The permission bits that setting it gives a file.
    pub(super) fn mode(&self) -> u32 {
        let group = if self.has_mask() { MASK } else { OWNING_GROUP };
        let bits = |tag| {
            self.0
                .iter()
                .find(|rule| rule.tag == tag)
                .map_or(0, |rule| u32::from(rule.permissions))
        };
        bits(OWNER) << 6 | bits(group) << 3 | bits(OTHER)
    }

    pub(super) fn to_attribute(&self) -> Vec<u8> {
        let rules = self
            .0
            .iter()
            .flat_map(|rule| [[rule.tag, 0, rule.permissions, 0], rule.id.to_le_bytes()]);
        [VERSION].into_iter().chain(rules).flatten().collect()
    }

    fn has(&self, tag: u8) -> bool {
        self.0.iter().any(|rule| rule.tag == tag)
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
        // As for owners, the name counts before the number that it had on the other machine.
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
