/*
 * build.h
 *	  A CqaSelect as an analysed Query.
 */
#ifndef CQA_BUILD_H
#define CQA_BUILD_H

#include "query/select.h"

/* Shares no node with the CqaSelect.  Its relations must be locked already. */
extern Query *cqa_build_query(const CqaSelect *select);

/*
 * Before a relation of the query is replaced by a subquery: appends the columns that
 * are read of it to "columns", as row expressions, and numbers the Vars by that list.
 */
extern List *cqa_renumber_columns(Query *query, int varno, List *columns);

/* SELECT * FROM (query), which keeps the query's order. */
extern Query *cqa_query_around(Query *query);

#endif
