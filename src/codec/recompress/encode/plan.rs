//! The tasks of encoding a block, and what each waits for.
//!
//! A batch has up to three: opening its streams; sorting them, after the batch before; and coding its pictures, after
//! those of the batch before. When all is sorted, every stream of bytes becomes a task.

use super::batch::Batch;
use super::picture_memory;
use super::streams::Stream;
use super::workshop::Workshop;
use crate::codec::recompress::decode::REBUILDING_BYTES;
use crate::codec::recompress::find::Cost;
use crate::codec::recompress::tasks::{Task, Tasks, Window};
use crate::codec::tuned::{self, Preset};

pub fn plan<'a>(batches: &'a [Batch<'_>], workshop: &'a Workshop<'_>, cost: Cost, preset: Preset) -> Tasks<'a> {
    let mut tasks = Tasks::default();
    let mut window = Window::default();
    let (mut last_sorted, mut last_pictures) = (None, None);
    for batch in batches {
        let memory = batch.workspace + REBUILDING_BYTES;
        let sort = |effort| Task::new(effort, |turn| workshop.sort(batch, turn)).with_memory(memory);
        if batch.fits_window() {
            let open = Task::new(batch.opening_effort, |turn| workshop.open_ahead(batch, turn));
            let opened = tasks.add(open.with_memory(memory).after(window.make_room(batch.opened_bytes)));
            last_sorted = Some(tasks.add(sort(0).after([opened]).after(last_sorted)));
            let pictures = Task::new(batch.picture_effort, |turn| workshop.code_pictures(batch, turn));
            let pictures = tasks.add(pictures.after(last_sorted).after(last_pictures));
            window.add(batch.opened_bytes, pictures);
            last_pictures = Some(pictures);
        } else {
            last_sorted = Some(tasks.add(sort(batch.opening_effort + batch.picture_effort).after(last_pictures)));
            last_pictures = last_sorted;
        }
    }
    let end_pictures = Task::new(0, |_| {
        workshop.end_pictures();
        Ok(())
    });
    tasks.add(end_pictures.after(last_pictures));
    let end_sorting = Task::forking(cost.stream_bytes as u64, move |turn| {
        let streams = workshop.end_sorting(turn)?.into_iter();
        Ok(streams.map(|stream| stream_task(stream, workshop, preset)).collect())
    });
    tasks.add(end_sorting.after(last_sorted));
    tasks.overlap_memory = window.peak_bytes() + picture_memory(cost, preset);
    tasks
}

fn stream_task<'a>(stream: Stream, workshop: &'a Workshop<'_>, preset: Preset) -> Task<'a> {
    let memory = stream
        .content
        .map_or(0, |_| tuned::encode_memory(stream.plain.len(), preset));
    Task::new(stream.effort(), |turn| workshop.code_stream(stream, turn)).with_memory(memory)
}
