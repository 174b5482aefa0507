/*
 * table.h
 *	  Answers, as rows of ids.
 */
#ifndef CQA_TABLE_H
#define CQA_TABLE_H

#include "scan/dict.h"
#include "query/query.h"

/* After its ids, each row has one more element: 1 if it is certain, else 0. */
typedef struct CqaTable
{
	List *variables; /* or a CqaColumn for a spelling, a CqaOutput for a column of a
						union */
	List *dicts;
	int width;
	uint32 nrows;
	uint32 *cells;
	Size capacity;
} CqaTable;

static inline uint32 *
cqa_table_row(const CqaTable *table, uint32 row)
{
	return table->cells + (Size) row * (table->width + 1);
}

/* table.c */
extern CqaTable *cqa_table_create(List *variables, List *dicts);
extern uint32 *cqa_table_append(CqaTable *table, bool certain);
extern void cqa_table_remove_duplicates(CqaTable *table);
extern void cqa_table_keep_certain(CqaTable *table);
extern CqaTable *cqa_table_join(List *tables);

/* emit.c; the descriptor has the query's columns, and may add one for "certain" */
extern void cqa_emit(const CqaQuery *query, const CqaTable *table, TupleDesc descriptor,
					 Tuplestorestate *store);

#endif
