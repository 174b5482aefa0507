/*
 * table.h
 *	  Answers, as rows of ids.
 */
#ifndef CQA_TABLE_H
#define CQA_TABLE_H

#include "utils/tuplestore.h"

#include "query/query.h"

/*
 * A field says what a column of ids holds.  Tables are joined on equal fields.
 * Fields are small integers, so that a List can hold and compare them.
 */
typedef int CqaField;

/* The value of an output variable of the query's only branch. */
static inline CqaField
cqa_variable_field(const CqaVariable *variable)
{
	return 3 * variable->index;
}

/* The value of a column of the query, counted from 0; for a union. */
static inline CqaField
cqa_column_field(int column)
{
	return 3 * column + 1;
}

/* How the value of a column of the query is spelled: see cqa_spellings_for. */
static inline CqaField
cqa_spelling_field(int column)
{
	return 3 * column + 2;
}

/* After its ids, each row has one more element: 1 if it is certain, else 0. */
typedef struct CqaTable
{
	List *fields; /* a CqaField for each column */
	List *dicts;  /* and the dictionary of its ids */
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
extern CqaTable *cqa_table_create(List *fields, List *dicts);
extern uint32 *cqa_table_append(CqaTable *table, bool certain);
extern void cqa_table_remove_duplicates(CqaTable *table);
extern void cqa_table_keep_certain(CqaTable *table);
extern CqaTable *cqa_table_join(List *tables);

/* emit.c; raises the usual error if the count of this LIMIT or OFFSET is negative */
extern int64 cqa_check_row_count(int64 count, const char *clause);

/* emit.c; the descriptor has the query's columns, and may add one for "certain" */
extern void cqa_emit(const CqaQuery *query, const CqaTable *table, TupleDesc descriptor,
					 Tuplestorestate *store);

#endif
