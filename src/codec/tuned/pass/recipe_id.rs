//! The one table of recipes, by the number that a stream's header holds. A recipe is the model's settings for one kind
//! of data. Released streams name these numbers, so a new recipe goes at the end.

use crate::codec::tuned::recipe::Recipe;
use crate::codec::tuned::{v1::recipes as v1, v2::recipes as v2};

/// The number of a recipe that exists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RecipeId(u8);

impl RecipeId {
    pub fn from_number(number: u8) -> Option<Self> {
        (1..=RECIPES.len()).contains(&number.into()).then_some(Self(number))
    }

    pub fn number(self) -> u8 {
        self.0
    }

    /// The recipe's index in [`RECIPES`].
    pub fn index(self) -> usize {
        usize::from(self.0) - 1
    }

    pub fn recipe(self) -> &'static Recipe {
        &RECIPES[self.index()]
    }
}

macro_rules! recipes {
    ($($number:literal $name:ident = $recipe:expr,)*) => {
        impl RecipeId {
            $(pub const $name: Self = Self($number);)*
        }

        pub const RECIPES: &[Recipe] = &[$($recipe),*];

        /// An array of `$function::<INDEX>()` for each index of [`RECIPES`].
        macro_rules! for_each_recipe {
            ($function:ident) => { [$($function::<{ $number - 1 }>()),*] };
        }
        pub(super) use for_each_recipe;
    };
}

recipes! {
    1 V1_TEXT = v1::TEXT,
    2 V1_SHORT_TEXT = v1::SHORT_TEXT,
    3 V1_TABLE = v1::TABLE,
    4 V1_BINARY = v1::BINARY,
    5 V1_X86 = v1::X86,
    6 WORD_LIST = v1::WORD_LIST,
    7 V1_BEST_TEXT = v1::BEST_TEXT,
    8 V1_BEST_SHORT_TEXT = v1::BEST_SHORT_TEXT,
    9 V1_BEST_TABLE = v1::BEST_TABLE,
    10 V1_BEST_BINARY = v1::BEST_BINARY,
    11 V1_BEST_X86 = v1::BEST_X86,
    12 ARM64 = v2::ARM64,
    13 BEST_ARM64 = v2::BEST_ARM64,
    14 AUDIO = v2::AUDIO,
    15 BEST_AUDIO = v2::BEST_AUDIO,
    16 PROSE = v2::PROSE,
    17 CODE = v2::CODE,
    18 COLUMNS = v2::COLUMNS,
    19 NUMBERS = v2::NUMBERS,
    20 SHORT_TEXT = v2::SHORT_TEXT,
    21 TABLE = v2::TABLE,
    22 BINARY = v2::BINARY,
    23 RECORDS = v2::RECORDS,
    24 SAMPLES = v2::SAMPLES,
    25 X86 = v2::X86,
    26 BEST_TEXT = v2::BEST_TEXT,
    27 BEST_COLUMNS = v2::BEST_COLUMNS,
    28 BEST_SHORT_TEXT = v2::BEST_SHORT_TEXT,
    29 BEST_BINARY = v2::BEST_BINARY,
    30 BEST_SAMPLES = v2::BEST_SAMPLES,
    31 BEST_X86 = v2::BEST_X86,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::tuned::feature::Feature::*;
    use crate::codec::tuned::recipe::{BEST_GROUPS, GROUP, MAX_SELECTORS, Preset, TUNED_GROUPS};

    #[test]
    fn recipes_are_numbered_in_their_order() {
        fn index<const INDEX: usize>() -> usize {
            INDEX
        }
        assert!(for_each_recipe!(index).into_iter().eq(0..RECIPES.len()));
    }

    #[test]
    fn every_recipe_fits_the_engine() {
        for recipe in RECIPES {
            let (groups, selectors) = if recipe.preset == Preset::Best {
                (BEST_GROUPS, MAX_SELECTORS)
            } else {
                (TUNED_GROUPS, 1)
            };
            assert_eq!(
                (recipe.contexts.len(), recipe.selectors.len()),
                (groups * GROUP, selectors)
            );
            assert!(recipe.contexts.iter().all(|context| (1..=3).contains(&context.len())));
            assert!(recipe.match_orders.len() <= 2 && recipe.match_orders.iter().all(|order| (1..16).contains(order)));
            assert!(recipe.min_run_len >= 16);
            assert!(recipe.learning().rate(0) <= i16::MAX / 5);
        }
    }

    /// `context::units` keeps its features only for a recipe that reads the part of a unit; in any other they stay 0.
    #[test]
    fn a_recipe_that_reads_a_feature_of_units_reads_their_part() {
        for needs in RECIPES.iter().map(Recipe::needs) {
            let reads_opcodes = needs.any([Opcode, Opcodes1, Opcodes2, Opcodes3]);
            let reads_operands = needs.any([Instruction1, Instruction2, Targets2, Registers]);
            assert!(needs.any([PartInstruction]) || !(reads_opcodes || reads_operands));
            assert!(needs.any([PartResidual]) || !needs.any([QuickLevel, SlowLevel, SideLevel]));
        }
    }
}
