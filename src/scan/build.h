/*
 * build.h
 *	  A CqaSelect as an analysed Query.
 */
#ifndef CQA_BUILD_H
#define CQA_BUILD_H

#include "query/select.h"

/* Shares no node with the CqaSelect.  Its relations must be locked already. */
extern Query *cqa_build_query(const CqaSelect *select);

/* SELECT * FROM (query), which keeps the query's order. */
extern Query *cqa_query_around(Query *query);

#endif
