//! What the encoder and the decoder need to start a *pass*: one run of the model, over a block or over the list of its
//! words. It also picks the model's Rust type for the recipe (the model's settings) that the header names.

use super::header::Header;
use crate::codec::CodecError;
use crate::codec::simd::Backend;
use crate::codec::tuned::predict::{mixer::Mixer, model::Model};
use crate::codec::tuned::recipe::{GROUP, Layer, Version};
use crate::codec::tuned::symbols::vocabulary::Vocabulary;
use std::sync::Arc;

pub struct Pass {
    pub backend: Backend,
    pub header: Header,
    pub vocabulary: Arc<Vocabulary>,
    /// The last layer that takes part. Only `mdc analyze` leaves any out, to measure what they gain.
    pub layers: Layer,
}

impl Pass {
    /// The pass that codes the word list of the stream with this `header`.
    pub fn of_word_list(backend: Backend, header: &Header, layers: Layer) -> Self {
        Self {
            backend,
            header: header.of_word_list(),
            vocabulary: Arc::new(Vocabulary::plain(Version::V1)),
            layers,
        }
    }

    /// A new model, with the layers after `self.layers` turned off.
    pub fn model<const GROUPS: usize, M: Mixer<GROUPS>>(&self) -> Result<Model<GROUPS, M>, CodecError> {
        let (recipe, node_count) = (self.header.recipe(), self.vocabulary.trees.node_count());
        let mut model = Model::new(self.header.bucket_bits, node_count, recipe.learning())?;
        for (index, &context) in recipe.contexts.iter().enumerate() {
            if Layer::of(context) > self.layers {
                model.tables[index / GROUP].disable(index % GROUP);
            }
        }
        if self.layers < Layer::Tweedie {
            model.tweedie.disable();
        }
        Ok(model)
    }
}

/// Evaluates `$body` with the number of groups of eight contexts and the type of mixer that `$recipe` has. They are
/// compile-time parameters so that the model's loops are unrolled.
macro_rules! with_model_type {
    ($recipe:expr, |$groups:ident, $mixer:ident| $body:block) => {{
        use $crate::codec::tuned::recipe::*;
        use $crate::codec::tuned::{v1::mixer::V1Mixer, v2::mixer::V2Mixer};
        macro_rules! with {
            ($count:expr, $type:ty) => {{
                const $groups: usize = $count;
                type $mixer = $type;
                $body
            }};
        }
        match ($recipe.preset, $recipe.version) {
            (Preset::Tuned, Version::V1) => with!(TUNED_GROUPS, V1Mixer<$groups, V1_TUNED_SETS>),
            (Preset::Best, Version::V1) => with!(BEST_GROUPS, V1Mixer<$groups, BEST_SETS>),
            (Preset::Tuned, Version::V2) => with!(TUNED_GROUPS, V2Mixer<$groups, V2_TUNED_SETS>),
            (Preset::Best, Version::V2) => with!(BEST_GROUPS, V2Mixer<$groups, BEST_SETS>),
        }
    }};
}
pub(in crate::codec::tuned) use with_model_type;
