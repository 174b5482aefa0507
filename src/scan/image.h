/*
 * image.h
 *	  Tells rows apart by the bytes of the columns that the query reads.
 *
 * Views and foreign tables have no ctid, and some types have no equality.  Rows
 * with the same image behave alike in the query, so they count as one row.
 */
#ifndef CQA_IMAGE_H
#define CQA_IMAGE_H

#include "lib/stringinfo.h"

#include "scan/stream.h"
#include "query/query.h"

/* A row that a counterexample keeps. */
typedef struct CqaPick
{
	CqaRelation *relation;
	bytea *image;
} CqaPick;

/* The image lasts until the buffer is next used.  positions is a List of int. */
extern bytea *cqa_row_image(StringInfo buffer, const CqaRelation *relation,
							const CqaBatch *batch, List *positions, int row);
extern bool cqa_same_image(const bytea *a, const bytea *b);
extern List *cqa_blocks_of_images(const CqaRelation *relation, List *images);
extern void cqa_report_changed_rows(const CqaRelation *relation)
	pg_attribute_noreturn();
extern List *cqa_add_pick(List *picks, CqaRelation *relation, bytea *image);

/* The positions of the expressions in a select list, to which it adds the new ones. */
extern List *cqa_add_to_select_list(List **select_list, List *exprs);

/* SELECT exprs FROM relation WHERE conditions, for row expressions. */
extern char *cqa_scan_sql(const CqaRelation *relation, List *exprs, List *conditions);

#endif
