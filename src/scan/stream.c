/*
 * stream.c
 *	  Runs SQL through SPI, as the caller and in the caller's snapshot.
 *
 * This is the only way by which cqa reads user data, so grants, row security
 * and security barriers hold as in any query.  Rows go straight to a receiver;
 * SPI keeps none.
 */
#include "postgres.h"

#include "executor/spi.h"
#include "nodes/nodeFuncs.h"
#include "tcop/tcopprot.h"
#include "utils/datum.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "base/budget.h"
#include "base/compat.h"
#include "scan/stream.h"

/* Wide values end a batch early. */
#define BATCH_BYTES ((Size) 1024 * 1024)

typedef struct Receiver
{
	DestReceiver base;
	List *types;
	MemoryContext caller;

	/* Reading the clock at each row would cost too much, unless rows are slow. */
	int stride;
	int since_tick;
	TimestampTz last_tick;

	Tuplestorestate *store;

	CqaConsumer consumer;
	void *argument;
	CqaBatch batch;
	MemoryContext values;
	Size bytes;
	bool stopped;
} Receiver;

static void
tick(Receiver *receiver)
{
	TimestampTz now = GetCurrentTimestamp();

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
	Receiver *receiver = (Receiver *) self;
	bool expected = descriptor->natts == list_length(receiver->types);

	for (int i = 0; i < descriptor->natts && expected; i++)
	{
		Form_pg_attribute column = TupleDescAttr(descriptor, i);

		expected = column->atttypid == list_nth_oid(receiver->types, i);
		if (receiver->consumer != NULL)
		{
			receiver->batch.columns[i].length = column->attlen;
			receiver->batch.columns[i].by_value = column->attbyval;
		}
	}
	/* A function or operator was replaced after the query was analysed. */
	if (!expected)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("the types in the query changed while cqa was running it"));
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
	receiver->batch.nrows = 0;
	receiver->bytes = 0;
}

static pg_noinline void
copy_value(Receiver *receiver, CqaVector *vector, int row)
{
	MemoryContext previous = MemoryContextSwitchTo(receiver->values);
	Datum *value = &vector->values[row];

	*value = vector->length == -1 ? PointerGetDatum(PG_DETOAST_DATUM_COPY(*value))
								  : datumCopy(*value, false, vector->length);
	MemoryContextSwitchTo(previous);
	receiver->bytes += cqa_value_size(vector, row);
}

static bool
receive_into_batch(TupleTableSlot *slot, DestReceiver *self)
{
	Receiver *receiver = (Receiver *) self;
	CqaBatch *batch = &receiver->batch;
	int row = batch->nrows++;

	slot_getallattrs(slot);
	for (int i = 0; i < batch->ncolumns; i++)
	{
		CqaVector *vector = &batch->columns[i];

		vector->nulls[row] = slot->tts_isnull[i];
		vector->values[row] = slot->tts_values[i];
		if (!vector->by_value && !slot->tts_isnull[i])
			copy_value(receiver, vector, row);
	}
	if (unlikely(++receiver->since_tick == receiver->stride))
		tick(receiver);
	if (unlikely(batch->nrows == CQA_BATCH_ROWS || receiver->bytes > BATCH_BYTES))
		flush(receiver);
	return !receiver->stopped;
}

static void
run(const char *sql, Receiver *receiver)
{
	SPIExecuteOptions options = {.read_only = true, .dest = &receiver->base};
	int status;

	receiver->base.rStartup = start_receiving;
	receiver->base.rShutdown = do_nothing;
	receiver->base.rDestroy = do_nothing;
	receiver->base.mydest = DestTuplestore;
	receiver->caller = CurrentMemoryContext;
	receiver->stride = 1;
	receiver->last_tick = GetCurrentTimestamp();

	ereport(DEBUG1, errmsg_internal("cqa runs: %s", sql));
	if (SPI_connect() != SPI_OK_CONNECT)
		elog(ERROR, "SPI_connect failed");
	status = SPI_execute_extended(sql, &options);
	if (status != SPI_OK_SELECT)
		elog(ERROR, "SPI_execute_extended failed: %s", SPI_result_code_string(status));
	SPI_finish();
	tick(receiver);
}

void
cqa_stream(const char *sql, List *columns, CqaConsumer consumer, void *argument)
{
	Receiver receiver = {.base.receiveSlot = receive_into_batch};
	ListCell *cell;

	foreach(cell, columns)
		receiver.types = lappend_oid(receiver.types, exprType(lfirst(cell)));
	receiver.consumer = consumer;
	receiver.argument = argument;
	receiver.batch.ncolumns = list_length(columns);
	receiver.batch.columns = palloc(list_length(columns) * sizeof(CqaVector));
	receiver.values = AllocSetContextCreate(CurrentMemoryContext, "cqa batch",
											ALLOCSET_DEFAULT_SIZES);
	run(sql, &receiver);
	if (receiver.batch.nrows > 0 && !receiver.stopped)
		flush(&receiver);
	MemoryContextDelete(receiver.values);
	pfree(receiver.batch.columns);
}

void
cqa_stream_into(const char *sql, TupleDesc descriptor, Tuplestorestate *store)
{
	Receiver receiver = {.base.receiveSlot = receive_into_store, .store = store};

	for (int i = 0; i < descriptor->natts; i++)
		receiver.types =
			lappend_oid(receiver.types, TupleDescAttr(descriptor, i)->atttypid);
	run(sql, &receiver);
}

/* What the planner expects of a serial plan, whatever the parameters' values. */
CqaEstimate
cqa_estimate(const char *sql, const Oid *param_types, int nparams)
{
	MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "cqa estimate",
												  ALLOCSET_DEFAULT_SIZES);
	MemoryContext previous = MemoryContextSwitchTo(scratch);
	List *queries = pg_analyze_and_rewrite_fixedparams(linitial(pg_parse_query(sql)),
													   sql, param_types, nparams, NULL);
	Plan *plan = pg_plan_query(linitial(queries), sql, 0, NULL)->planTree;
	CqaEstimate estimate = {plan->total_cost, plan->plan_rows};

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

/* Of a value that is passed by reference. */
Size
cqa_value_size(const CqaVector *vector, int row)
{
	if (vector->length == -1)
		return VARSIZE(DatumGetPointer(vector->values[row]));
	return datumGetSize(vector->values[row], false, vector->length);
}
