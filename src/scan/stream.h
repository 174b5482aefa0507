/*
 * stream.h
 *	  Runs a CqaSelect, and hands its rows on in batches or stores them.
 */
#ifndef CQA_STREAM_H
#define CQA_STREAM_H

#include "nodes/pg_list.h"
#include "utils/datum.h"
#include "utils/tuplestore.h"

#include "query/select.h"

/* Rows at a time: enough to hide cache misses, few enough to stay in cache. */
#define CQA_BATCH_ROWS 512

/* One column of a batch.  Values are detoasted, and last until the next batch. */
typedef struct CqaVector
{
	int16 length; /* typlen */
	bool by_value;
	bool nulls[CQA_BATCH_ROWS];
	Datum values[CQA_BATCH_ROWS];
} CqaVector;

typedef struct CqaBatch
{
	int nrows;
	int ncolumns;
	CqaVector *columns;
} CqaBatch;

/* Some rows of a batch, in order. */
typedef struct CqaSelection
{
	int count;
	uint16 rows[CQA_BATCH_ROWS];
} CqaSelection;

/* Runs in the memory context of cqa_stream's caller.  False stops the query. */
typedef bool (*CqaConsumer)(const CqaBatch *batch, void *argument);

typedef struct CqaEstimate
{
	double cost;
	double rows;
	int width;
} CqaEstimate;

extern void cqa_stream(const CqaSelect *select, CqaConsumer consumer, void *argument);
extern void cqa_stream_into(const CqaSelect *select, Tuplestorestate *store);

/* What the planner expects of a serial plan, whatever the values of its parameters. */
extern CqaEstimate cqa_estimate(const CqaSelect *select);

/* An empty batch with a column for each expression. */
extern CqaBatch cqa_batch_for(List *outputs);

extern void cqa_select_all(CqaSelection *selection, int nrows);

/* Of a value that is passed by reference. */
static inline Size
cqa_value_size(const CqaVector *vector, int row)
{
	if (vector->length == -1)
		return VARSIZE(DatumGetPointer(vector->values[row]));
	return datumGetSize(vector->values[row], false, vector->length);
}

#endif
