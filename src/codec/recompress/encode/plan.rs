//! The tasks of encoding a block, and what each waits for.
//!
//! A batch has up to three: opening its streams; sorting them, after the batch before; and coding its pictures, after
//! those of the batch before. When all is sorted, every stream of bytes becomes a task.

use super::batch::Batch;
use super::picture_memory;
use super::streams::Stream;
use super::encoder::MixedEncoder;
use crate::codec::recompress::decode::REBUILDING_BYTES;
use crate::codec::recompress::find::Estimate;
use crate::codec::recompress::tasks::{Task, Tasks, Backlog};
use crate::codec::tuned::{self, Preset};

pub fn plan<'a>(batches: &'a [Batch<'_>], encoder: &'a MixedEncoder<'_>, estimate: Estimate, preset: Preset) -> Tasks<'a> {
    let mut tasks = Tasks::default();
    let mut window = Backlog::default();
    let (mut last_sorted, mut last_pictures) = (None, None);
    for batch in batches {
        let memory = batch.workspace + REBUILDING_BYTES;
        let sort = |work| Task::new(work, |context| encoder.sort(batch, context)).with_memory(memory);
        if batch.fits_backlog() {
            let open = Task::new(batch.opening_work, |context| encoder.open_ahead(batch, context));
            let opened = tasks.add(open.with_memory(memory).after(window.make_room(batch.opened_bytes)));
            last_sorted = Some(tasks.add(sort(0).after([opened]).after(last_sorted)));
            let pictures = Task::new(batch.picture_work, |context| encoder.code_pictures(batch, context));
            let pictures = tasks.add(pictures.after(last_sorted).after(last_pictures));
            window.add(batch.opened_bytes, pictures);
            last_pictures = Some(pictures);
        } else {
            last_sorted = Some(tasks.add(sort(batch.opening_work + batch.picture_work).after(last_pictures)));
            last_pictures = last_sorted;
        }
    }
    let end_pictures = Task::new(0, |_| {
        encoder.end_pictures();
        Ok(())
    });
    tasks.add(end_pictures.after(last_pictures));
    let end_sorting = Task::forking(estimate.stream_bytes as u64, move |context| {
        let streams = encoder.end_sorting(context)?.into_iter();
        Ok(streams.map(|stream| stream_task(stream, encoder, preset)).collect())
    });
    tasks.add(end_sorting.after(last_sorted));
    tasks.overlap_memory = window.peak_bytes() + picture_memory(estimate, preset);
    tasks
}

fn stream_task<'a>(stream: Stream, encoder: &'a MixedEncoder<'_>, preset: Preset) -> Task<'a> {
    let memory = stream
        .content
        .map_or(0, |_| tuned::encode_memory(stream.plain.len(), preset));
    Task::new(stream.work(), |context| encoder.code_stream(stream, context)).with_memory(memory)
}
