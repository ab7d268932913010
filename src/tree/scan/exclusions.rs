//! Decides which paths a walk leaves out: those that match `--exclude`, git's ignore rules, and the contents of caches.

use super::gitignore::IgnoreRules;
use super::sources::{Root, Sources};
use crate::base::error::Result;
use crate::member::path::{ancestors, components, join, stored_name};
use crate::member::pattern::{Pattern, is_spelled_as_path};
use crate::member::pattern_set::PatternSet;
use crate::member::tally::Tally;
use crate::platform::{self, Status, SystemPath, as_path, with_slashes};
use std::collections::HashMap;
use std::io::{self, Read};
use std::path::Path;

pub(crate) const CACHE_TAG: &[u8] = b"CACHEDIR.TAG";
const CACHE_SIGNATURE: &[u8] = b"Signature: 8a477f597d28d172789f06886806bc55";

/// Whether a directory says that it is a cache, by the Cache Directory Tagging Specification.
pub(crate) fn is_cache(directory: &Path) -> io::Result<bool> {
    let tag = SystemPath::new(directory.join(as_path(CACHE_TAG)))?;
    if !platform::if_present(tag.status(true))?.is_some_and(|status| status.is_regular()) {
        return Ok(false);
    }
    let mut start = Vec::new();
    tag.open_regular(true)?
        .0
        .take(CACHE_SIGNATURE.len() as u64)
        .read_to_end(&mut start)?;
    Ok(start == CACHE_SIGNATURE)
}

pub(crate) struct Exclusions<'a> {
    sources: &'a Sources,
    names: PatternSet,
    /// The exclusions that are spelled as paths. Each also means that place on disk, under whatever name it would be
    /// stored. The keys are directories, as from [`absolute_spellings`], and each one's patterns are relative to it.
    places: HashMap<Vec<u8>, PatternSet>,
}

impl<'a> Exclusions<'a> {
    pub(crate) fn new(sources: &'a Sources) -> Result<Self> {
        let mut places = HashMap::<_, PatternSet>::new();
        let is_place = |text: &[u8]| is_spelled_as_path(text) || platform::volume_len(as_path(text)) > 0;
        for (text, _) in sources.exclusions.iter().filter(|(text, _)| is_place(text)) {
            // The longest leading directory that exists is taken literally, even if its name looks like a glob.
            let mut bare = &text[..];
            while let Some(shorter) = bare.strip_suffix(b"/").or(bare.strip_suffix(b"/.")) {
                bare = shorter;
            }
            let mut directories = ancestors(bare).rev();
            let on_disk = |directory: &[u8]| sources.directory.join(as_path(&[directory, b"/"].concat()));
            let Some(directory) = directories.find(|directory| on_disk(directory).is_dir()) else {
                continue;
            };
            let rest = Pattern::exclusion(&[b".", &text[directory.len()..]].concat())?;
            for directory in absolute_spellings(&on_disk(directory), true) {
                places.entry(directory).or_default().push(rest.clone());
            }
        }
        let names = sources.exclusions.iter().map(|(_, pattern)| pattern.clone()).collect();
        Ok(Self { sources, names, places })
    }

    pub(crate) fn under<'r>(&'r self, root: &'r Root) -> RootExclusions<'r> {
        let sources = self.sources;
        let needs_spellings = !self.places.is_empty();
        RootExclusions {
            all: self,
            root,
            spellings: if needs_spellings {
                absolute_spellings(&root.on_disk, sources.follow_symlinks)
            } else {
                Vec::new()
            },
            ignore_rules: None,
        }
    }
}

/// The absolute forms of `path`, without the leading slash: as it is written, and with its symlinks resolved.
fn absolute_spellings(path: &Path, follow: bool) -> Vec<Vec<u8>> {
    // The written form is left out if it has `..`, which after a symlink leads elsewhere than the text says.
    let has_parent_steps = components(&with_slashes(path)).any(|component| component == b"..");
    let written = std::path::absolute(path).ok().filter(|_| !has_parent_steps);
    let is_symlink = Status::of_path(path, false).is_ok_and(|status| status.is_symlink());
    let link_itself = path.file_name().filter(|_| is_symlink).and_then(|name| {
        let parent = path.with_file_name(".").canonicalize().ok()?;
        Some(parent.join(name))
    });
    let resolved = path.canonicalize().ok().filter(|_| follow || !is_symlink);
    let mut spellings: Vec<_> = [written, link_itself, resolved]
        .iter()
        .flatten()
        .map(|path| stored_name(&with_slashes(path)).1)
        .collect();
    spellings.dedup();
    spellings
}

pub(crate) struct RootExclusions<'a> {
    all: &'a Exclusions<'a>,
    root: &'a Root,
    spellings: Vec<Vec<u8>>,
    /// Git's rules, loaded at the first need: a long list of files has as many roots, and most need none.
    ignore_rules: Option<IgnoreRules>,
}

impl RootExclusions<'_> {
    /// Whether the member `name` is excluded. It need not exist on disk. Git's rules are applied to it alone, not to
    /// the directories above it.
    pub(crate) fn excludes(&mut self, name: &[u8], is_directory: bool, tally: &mut Tally) -> bool {
        let sources = self.all.sources;
        let relative = self.root.relative(name);
        if self.all.names.covers(name, is_directory)
            || self
                .spellings
                .iter()
                .any(|root| self.is_excluded_place(&join(root, relative), is_directory))
        {
            return true;
        }
        // Any symlink on the way may have led to an excluded place.
        if sources.follow_symlinks
            && !self.all.places.is_empty()
            && let Ok(resolved) = self.root.path_of(name).canonicalize()
            && self.is_excluded_place(&stored_name(&with_slashes(&resolved)).1, is_directory)
        {
            return true;
        }
        if !sources.gitignore || relative.is_empty() {
            return false;
        }
        let rules = self
            .ignore_rules
            .get_or_insert_with(|| IgnoreRules::new(&self.root.on_disk, &sources.directory, tally));
        rules.ignores(relative, is_directory, tally)
    }

    fn is_excluded_place(&self, path: &[u8], is_directory: bool) -> bool {
        let splits = ancestors(path).map(|directory| (directory, &path[directory.len() + 1..]));
        splits.chain([(&[][..], path)]).any(|(directory, rest)| {
            let patterns = self.all.places.get(directory);
            patterns.is_some_and(|patterns| patterns.covers(rest, is_directory))
        })
    }
}
