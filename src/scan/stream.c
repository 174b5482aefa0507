/*
 * stream.c
 *	  Runs a CqaSelect, and hands its rows on in batches or stores them.
 *
 * Rows go straight from the executor to a receiver; SPI keeps none.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "rewrite/rewriteHandler.h"
#include "tcop/tcopprot.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "base/arrays.h"
#include "base/budget.h"
#include "base/compat.h"
#include "deparse/select_text.h"
#include "scan/build.h"
#include "scan/guard.h"
#include "scan/stream.h"
#include "scan/wide.h"

/* Wide values end a batch early. */
#define BATCH_BYTES ((Size) 1024 * 1024)

typedef struct Receiver
{
	DestReceiver base;
	MemoryContext caller;

	/* Reading the clock at each row would cost too much, unless rows are slow. */
	int stride;
	int since_tick;
	TimestampTz last_tick;

	Tuplestorestate *store;

	CqaConsumer consumer;
	void *argument;
	CqaPacking *packing; /* NULL unless the scan is too wide */
	CqaBatch batch;
	MemoryContext values;
	CqaArena arena; /* in that context */
	Size bytes;
	bool stopped;
} Receiver;

static void
tick(Receiver *receiver)
{
	TimestampTz now = GetCurrentTimestamp();

	CQA_COUNT(rows_read, receiver->since_tick);
	cqa_budget_tick(receiver->since_tick);
	receiver->stride = TimestampDifferenceExceeds(receiver->last_tick, now, 10)
						   ? 1
						   : Min(receiver->stride * 2, 2 * CQA_BATCH_ROWS);
	receiver->since_tick = 0;
	receiver->last_tick = now;
}

static void
start_receiving(DestReceiver *self, int operation, TupleDesc descriptor)
{
}

static void
do_nothing(DestReceiver *self)
{
}

static bool
receive_into_store(TupleTableSlot *slot, DestReceiver *self)
{
	Receiver *receiver = (Receiver *) self;

	tuplestore_puttupleslot(receiver->store, slot);
	if (++receiver->since_tick == receiver->stride)
		tick(receiver);
	return true;
}

static void
flush(Receiver *receiver)
{
	MemoryContext previous = MemoryContextSwitchTo(receiver->caller);

	receiver->stopped = !receiver->consumer(&receiver->batch, receiver->argument);
	MemoryContextSwitchTo(previous);
	MemoryContextReset(receiver->values);
	receiver->arena = (CqaArena){0};
	receiver->batch.nrows = 0;
	receiver->bytes = 0;
}

/* Most values are short, and are copied without a call to the allocator. */
static void
copy_value(Receiver *receiver, CqaVector *vector, int row)
{
	const char *source = DatumGetPointer(vector->values[row]);
	bool is_short =
		vector->length == -1 && VARATT_IS_SHORT(source) && !VARATT_IS_EXTERNAL(source);
	MemoryContext previous = MemoryContextSwitchTo(receiver->values);
	char *copy;

	if (is_short)
	{
		Size length = VARSIZE_SHORT(source) - VARHDRSZ_SHORT;

		copy = cqa_arena_alloc(&receiver->arena, VARHDRSZ + length);
		SET_VARSIZE(copy, VARHDRSZ + length);
		memcpy(VARDATA(copy), VARDATA_SHORT(source), length);
	}
	else if (vector->length == -1 && VARATT_IS_EXTENDED(source))
		copy = (char *) PG_DETOAST_DATUM_COPY(vector->values[row]);
	else
		copy = cqa_arena_copy(&receiver->arena, source, cqa_value_size(vector, row));
	MemoryContextSwitchTo(previous);
	vector->values[row] = PointerGetDatum(copy);
	receiver->bytes += cqa_value_size(vector, row);
}

static bool
receive_into_batch(TupleTableSlot *slot, DestReceiver *self)
{
	Receiver *receiver = (Receiver *) self;
	CqaBatch *batch = &receiver->batch;
	int row = batch->nrows++;
	const Datum *values = slot->tts_values;
	const bool *nulls = slot->tts_isnull;

	slot_getallattrs(slot);
	if (unlikely(receiver->packing != NULL))
	{
		MemoryContext previous = MemoryContextSwitchTo(receiver->values);

		cqa_unpack(receiver->packing, slot);
		MemoryContextSwitchTo(previous);
		values = receiver->packing->values;
		nulls = receiver->packing->nulls;
	}
	for (int i = 0; i < batch->ncolumns; i++)
	{
		CqaVector *vector = &batch->columns[i];

		vector->nulls[row] = nulls[i];
		vector->values[row] = values[i];
		if (!vector->by_value && !nulls[i])
			copy_value(receiver, vector, row);
	}
	if (unlikely(++receiver->since_tick == receiver->stride))
		tick(receiver);
	if (unlikely(batch->nrows == CQA_BATCH_ROWS || receiver->bytes > BATCH_BYTES))
		flush(receiver);
	return !receiver->stopped;
}

static void
run(const CqaSelect *select, Receiver *receiver)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "cqa scan", ALLOCSET_DEFAULT_SIZES);

	receiver->base.rStartup = start_receiving;
	receiver->base.rShutdown = do_nothing;
	receiver->caller = MemoryContextSwitchTo(scratch);
	receiver->stride = 1;
	receiver->last_tick = GetCurrentTimestamp();

	/*
	 * PostgreSQL cannot print a query over rows that cqa holds, nor a lateral one
	 * alone.
	 */
	if (message_level_is_interesting(DEBUG1) && !select->is_internal)
	{
		char *sql = cqa_select_sql(CQA_DISPLAY, select);

		ereport(DEBUG1, errmsg_internal("cqa runs: %s", sql));
	}
	if (receiver->consumer != NULL && cqa_is_too_wide(select))
		receiver->packing = palloc(sizeof(CqaPacking));
	cqa_guarded_read("SELECT *",
					 receiver->packing != NULL
						 ? cqa_packed_query(select, receiver->packing)
						 : cqa_build_query(select),
					 select, &receiver->base);
	MemoryContextSwitchTo(receiver->caller);
	MemoryContextDelete(scratch);
	tick(receiver);
}

CqaBatch
cqa_batch_for(List *outputs)
{
	CqaBatch batch = {0, list_length(outputs),
					  palloc(list_length(outputs) * sizeof(CqaVector))};
	ListCell *cell;

	foreach(cell, outputs)
	{
		CqaVector *vector = &batch.columns[foreach_current_index(cell)];

		get_typlenbyval(exprType(lfirst(cell)), &vector->length, &vector->by_value);
	}
	return batch;
}

void
cqa_stream(const CqaSelect *select, CqaConsumer consumer, void *argument)
{
	Receiver receiver = {.base.receiveSlot = receive_into_batch};

	receiver.consumer = consumer;
	receiver.argument = argument;
	receiver.batch = cqa_batch_for(select->outputs);
	receiver.values = AllocSetContextCreate(CurrentMemoryContext, "cqa batch",
											ALLOCSET_DEFAULT_SIZES);
	run(select, &receiver);
	if (receiver.batch.nrows > 0 && !receiver.stopped)
		flush(&receiver);
	MemoryContextDelete(receiver.values);
	pfree(receiver.batch.columns);
}

void
cqa_stream_into(const CqaSelect *select, Tuplestorestate *store)
{
	Receiver receiver = {.base.receiveSlot = receive_into_store, .store = store};

	run(select, &receiver);
}

CqaEstimate
cqa_estimate(const CqaSelect *select)
{
	MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "cqa estimate",
												  ALLOCSET_DEFAULT_SIZES);
	MemoryContext previous = MemoryContextSwitchTo(scratch);
	CqaPacking packing;
	Query *query = cqa_is_too_wide(select) ? cqa_packed_query(select, &packing)
										   : cqa_build_query(select);
	Plan *plan = pg_plan_query(linitial(QueryRewrite(query)), "", 0, NULL)->planTree;
	CqaEstimate estimate = {plan->total_cost, plan->plan_rows, plan->plan_width};

	MemoryContextSwitchTo(previous);
	MemoryContextDelete(scratch);
	return estimate;
}

void
cqa_select_all(CqaSelection *selection, int nrows)
{
	selection->count = nrows;
	for (int i = 0; i < nrows; i++)
		selection->rows[i] = (uint16) i;
}
