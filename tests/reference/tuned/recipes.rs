//! "Recipes" of both versions. They are read from the spec's own tables, so that a slip there fails a test.

use super::features::{FEATURES_BY_NAME, Feature, Features};
use super::step::{Settings, Version};

pub const WORD_LISTS: u8 = 6;
pub const LAST_RECIPE: u8 = 31;

const V1_PAGE: &str = include_str!("../../../spec/tuned-contexts.md");
const V2_PAGE: &str = include_str!("../../../spec/tuned-v2.md");

pub fn version_of(recipe: u8) -> Version {
    if recipe <= 11 { Version::V1 } else { Version::V2 }
}

/// A recipe's cell in the column whose head starts with `head`, if the page has one.
fn cell(page: &'static str, recipe: u8, head: &str) -> Option<&'static str> {
    let cells = |line: &'static str| line.split('|').skip(1).map(str::trim);
    page.split("\n\n")
        .filter(|table| table.starts_with("| Recipe |"))
        .find_map(|table| {
            let column = cells(table.lines().next()?).position(|cell| cell.starts_with(head))?;
            let row = table.lines().find(|line| line.starts_with(&format!("| {recipe} |")))?;
            cells(row).nth(column)
        })
}

fn features(names: &str, separator: &str) -> Vec<Feature> {
    let named = |name| FEATURES_BY_NAME.iter().find(|entry| entry.0 == name).expect(name).1;
    names.split(separator).map(named).collect()
}

pub struct Recipe {
    selectors: Vec<Feature>,
    contexts: Vec<Vec<Feature>>,
    pub match_orders: Vec<usize>,
    pub flag_length: usize,
    pub miss_limit: u32,
    pub match_run_length: Option<usize>,
    pub model: Settings,
}

impl Recipe {
    pub fn numbered(recipe: u8) -> Recipe {
        let version = version_of(recipe);
        let (page, first_contexts) = match version {
            Version::V1 => (V1_PAGE, "Order1, Order2, Order3, "),
            Version::V2 => (V2_PAGE, ""),
        };
        let text = |head| cell(page, recipe, head).expect(head);
        let number = |digits: &str| digits.parse::<usize>().expect(digits);
        let selectors = features(text("Selectors"), ", ");
        let contexts = [first_contexts, text("Contexts")].concat();
        let contexts: Vec<_> = contexts.split(", ").map(|context| features(context, "+")).collect();
        Recipe {
            match_orders: text("Match orders").split(", ").map(number).collect(),
            flag_length: number(text("Flag length")),
            miss_limit: number(text("Miss limit")) as u32,
            match_run_length: cell(page, recipe, "Match run length").map(number),
            model: Settings {
                version,
                contexts: contexts.len(),
                selectors: selectors.len(),
                final_rate: number(text("Final rate")) as i32,
                early_rate: number(text("Early rate")) as i32,
                full_steps: if text("For").starts_with("`best`") {
                    u32::MAX
                } else {
                    1 << 15
                },
            },
            selectors,
            contexts,
        }
    }

    pub fn selectors(&self, features: &Features) -> Vec<usize> {
        self.selectors
            .iter()
            .map(|&selector| features[selector] as usize % 256)
            .collect()
    }

    pub fn hashes(&self, features: &Features) -> Vec<u32> {
        let hash = |context: &Vec<Feature>| {
            let terms = context.iter().zip([1, 0x2C1B_3C6D, 0x297A_2D39]);
            terms
                .map(|(&feature, factor)| features[feature].wrapping_mul(factor))
                .fold(0, u32::wrapping_add)
        };
        self.contexts.iter().map(hash).collect()
    }
}
