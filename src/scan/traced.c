/*
 * traced.c
 *	  Runs a join whose rows are to be traced to the conflicts that they come from.
 *
 * Its rows wait until it ends, or until they are so many that a scan is cheaper than
 * fetching their blocks.  So the count decides between the two, and no estimate of it.
 * They also go on when they begin to crowd the memory.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "base/budget.h"
#include "scan/row_buffer.h"
#include "scan/traced.h"

typedef struct Tracer
{
	List *traces;
	CqaConsumer consumer;
	void *argument;
	CqaRowBuffer waiting;
	bool goes_on;
} Tracer;

/* 0 if there is nothing left to fetch. */
static double
rows_to_wait_for(const Tracer *tracer)
{
	double rows = 0;
	ListCell *cell;

	foreach(cell, tracer->traces)
		rows = Max(rows, cqa_rows_worth_fetching(((CqaTrace *) lfirst(cell))->reader));
	return rows;
}

/* One fetch serves all the items of a relation. */
static void
fetch_for_waiting_rows(const Tracer *tracer)
{
	List *done = NIL;
	ListCell *cell;
	ListCell *other;

	foreach(cell, tracer->traces)
	{
		CqaBlockReader *reader = ((CqaTrace *) lfirst(cell))->reader;
		List *places = NIL;

		if (cqa_rows_worth_fetching(reader) == 0 || list_member_ptr(done, reader))
			continue;
		done = lappend(done, reader);
		foreach(other, tracer->traces)
		{
			if (((CqaTrace *) lfirst(other))->reader == reader)
				places = lappend(places, ((CqaTrace *) lfirst(other))->positions);
		}
		cqa_fetch_blocks(reader, tracer->waiting.batches, places);
	}
}

static void
release_waiting_rows(Tracer *tracer)
{
	ListCell *cell;

	if (tracer->waiting.batches == NIL)
		return;
	fetch_for_waiting_rows(tracer);
	foreach(cell, tracer->waiting.batches)
	{
		tracer->goes_on =
			tracer->goes_on && tracer->consumer(lfirst(cell), tracer->argument);
		cqa_budget_tick(0);
	}
	cqa_row_buffer_clear(&tracer->waiting);
}

static bool
take_batch(const CqaBatch *batch, void *argument)
{
	Tracer *tracer = argument;
	double patience = rows_to_wait_for(tracer);
	CqaSelection all;

	if (patience == 0)
		return tracer->consumer(batch, tracer->argument);
	cqa_select_all(&all, batch->nrows);
	cqa_row_buffer_add(&tracer->waiting, batch, batch->ncolumns, &all);
	if ((double) (list_length(tracer->waiting.batches) - 1) * CQA_BATCH_ROWS >
			patience ||
		MemoryContextMemAllocated(tracer->waiting.context, false) >
			cqa_budget_remaining() / 8)
		release_waiting_rows(tracer);
	return tracer->goes_on;
}

void
cqa_stream_traced(CqaStreamer stream, const CqaSelect *join, List *traces,
				  CqaConsumer consumer, void *argument)
{
	Tracer tracer = {traces, consumer, argument, .goes_on = true};

	stream(join, take_batch, &tracer);
	release_waiting_rows(&tracer);
}
