/*
 * row_bytes.h
 *	  Tells rows apart by the bytes of the columns that the query reads.
 *
 * Views and foreign tables have no ctid, and some types have no equality.  Rows
 * with the same bytes behave alike in the query, so they count as one row.
 */
#ifndef CQA_ROW_BYTES_H
#define CQA_ROW_BYTES_H

#include "lib/stringinfo.h"

#include "query/query.h"
#include "scan/stream.h"

/* A row that a counterexample keeps. */
typedef struct CqaPick
{
	CqaRelation *relation;
	bytea *bytes;
} CqaPick;

/* The result lasts until the buffer is next used.  positions is a List of int. */
extern bytea *cqa_row_bytes(StringInfo buffer, const CqaRelation *relation,
							const CqaBatch *batch, List *positions, int row);
extern bool cqa_same_row_bytes(const bytea *a, const bytea *b);
extern List *cqa_blocks_of_rows(const CqaRelation *relation, List *row_bytes);
extern void cqa_report_changed_rows(const CqaRelation *relation)
	pg_attribute_noreturn();
extern List *cqa_add_pick(List *picks, CqaRelation *relation, bytea *bytes);

#endif
