/*
 * limit.h
 *	  LIMIT, OFFSET and DISTINCT ON.
 */
#ifndef CQA_LIMIT_H
#define CQA_LIMIT_H

#include "lineage/rows.h"

/* "keys" are its own, and the instance if it is part of a correlated subquery. */
extern CqaRows *cqa_limit_rows(CqaEngine *engine, const CqaOperator *op, CqaRows *input,
							   List *keys);

#endif
