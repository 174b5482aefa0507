/*
 * stream.h
 *	  Runs SQL through SPI, as the caller and in the caller's snapshot.
 */
#ifndef CQA_STREAM_H
#define CQA_STREAM_H

#include "nodes/pg_list.h"
#include "utils/tuplestore.h"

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
} CqaEstimate;

/* "columns" holds an expression of the right type for each column of the result. */
extern void cqa_stream(const char *sql, List *columns, CqaConsumer consumer,
					   void *argument);
extern void cqa_stream_into(const char *sql, TupleDesc descriptor,
							Tuplestorestate *store);
extern CqaEstimate cqa_estimate(const char *sql, const Oid *param_types, int nparams);

extern void cqa_select_all(CqaSelection *selection, int nrows);
extern Size cqa_value_size(const CqaVector *vector, int row);

#endif
