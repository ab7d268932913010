//! Tests that each of the five layers makes a difference, in every recipe that has it.

use super::*;

/// The recipes in which the word layer gains nothing, as `docs/methods.md` says.
const WITHOUT_WORDS: [RecipeId; 8] = [
    RecipeId::X86,
    RecipeId::RECORDS,
    RecipeId::ARM64,
    RecipeId::BEST_ARM64,
    RecipeId::AUDIO,
    RecipeId::BEST_AUDIO,
    RecipeId::SAMPLES,
    RecipeId::BEST_SAMPLES,
];

fn v2_recipe_ids() -> impl Iterator<Item = RecipeId> {
    recipe_ids().filter(|id| id.recipe().version == Version::V2)
}

#[test]
fn every_layer_changes_the_stream_unless_the_manual_says_that_it_is_absent() {
    for recipe_id in v2_recipe_ids() {
        let (choice, input) = sample(recipe_id);
        let input = [input, prose(3000)].concat();
        let prepared = PreparedBlock::new(&input, choice).unwrap();
        let streams = Layer::ALL.map(|layers| prepared.encode(Backend::fastest(), layers, &mut |_| Ok(())).unwrap());
        for (layer, [without, with]) in Layer::ALL[1..].iter().zip(streams.array_windows()) {
            let is_absent = *layer == Layer::Word && WITHOUT_WORDS.contains(&recipe_id);
            assert_eq!(without == with, is_absent, "{layer:?} in {recipe_id:?}");
        }
    }
}

#[test]
fn every_layer_shrinks_real_text() {
    // The input is real text, because generated text has too little for the layers to find.
    let input = [
        &include_bytes!("../../../../spec/container.md")[..],
        include_bytes!("../../../../spec/paper.md"),
        include_bytes!("../../../../spec/tuned-contexts.md"),
        include_bytes!("../../../../spec/tuned-model.md"),
    ]
    .concat();
    for preset in PRESETS {
        let lengths = ablation(&input, preset, &mut |_| Ok(())).unwrap();
        assert!(lengths.is_sorted_by(|without, with| without > with), "{lengths:?}");
        assert_eq!(lengths[4], pack(&input, preset).len() as u64);
    }
}
