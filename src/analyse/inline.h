/*
 * inline.h
 *	  Removes WITH from a query.
 */
#ifndef CQA_INLINE_H
#define CQA_INLINE_H

#include "nodes/parsenodes.h"

/* Changes the query in place. */
extern void cqa_inline_ctes(Query *query);

#endif
