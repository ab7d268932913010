//! The tasks of encoding a mixed block, and what each waits for.
//!
//! A *batch*, a run of the block's compressed streams, has up to three: decompressing them; building its *segments*
//! (the decoder's instructions), after those of the batch before; and coding its pictures, after those of the batch
//! before. When all segments are built, coding the block's bytes of each kind becomes a task.

use super::batch::Batch;
use super::encoder::{MixedEncoder, picture_memory};
use super::streams::UncodedStream;
use crate::codec::recompress::estimate::{Estimate, REBUILDING_BYTES};
use crate::codec::recompress::tasks::{Backlog, Task, Tasks};
use crate::codec::tuned;

pub fn plan<'a>(batches: &'a [Batch<'_>], encoder: &'a MixedEncoder<'_>, estimate: Estimate) -> Tasks<'a> {
    let mut tasks = Tasks::default();
    let mut backlog = Backlog::default();
    let (mut last_built, mut last_pictures) = (None, None);
    for batch in batches {
        let memory = batch.workspace + REBUILDING_BYTES;
        let build = |work| Task::new(work, |context| encoder.build(batch, context)).with_memory(memory);
        if batch.fits_backlog() {
            let open = Task::new(batch.opening_work, |context| encoder.open_ahead(batch, context));
            let opened = tasks.add(open.with_memory(memory).after(backlog.make_room(batch.opened_bytes)));
            last_built = Some(tasks.add(build(0).after([opened]).after(last_built)));
            let pictures = Task::new(batch.picture_work, |context| encoder.code_pictures(batch, context));
            let pictures = tasks.add(pictures.after(last_built).after(last_pictures));
            backlog.add(batch.opened_bytes, pictures);
            last_pictures = Some(pictures);
        } else {
            last_built = Some(tasks.add(build(batch.opening_work + batch.picture_work).after(last_pictures)));
            last_pictures = last_built;
        }
    }
    let end_pictures = Task::new(0, |_| {
        encoder.end_pictures();
        Ok(())
    });
    tasks.add(end_pictures.after(last_pictures));
    let end_building = Task::forking(estimate.stream_bytes as u64, move |context| {
        let streams = encoder.end_building(context)?.into_iter();
        Ok(streams.map(|stream| stream_task(stream, encoder)).collect())
    });
    tasks.add(end_building.after(last_built));
    tasks.overlap_memory = backlog.peak_bytes() + picture_memory(estimate, encoder.models.preset);
    tasks
}

fn stream_task<'a>(stream: UncodedStream, encoder: &'a MixedEncoder<'_>) -> Task<'a> {
    let model_memory = |_| tuned::encode_memory(stream.plain.len(), encoder.models.preset);
    let memory = stream.content.map_or(0, model_memory);
    Task::new(stream.work(), |context| encoder.code_stream(stream, context)).with_memory(memory)
}
