/*
 * inline.h
 *	  Removes WITH from a query.
 */
#ifndef CQA_INLINE_H
#define CQA_INLINE_H

#include "nodes/parsenodes.h"

/*
 * Changes the query in place.  A subquery that is one of several copies keeps its
 * ctename.
 */
extern void cqa_inline_ctes(Query *query);

#endif
