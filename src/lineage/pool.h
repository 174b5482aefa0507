/*
 * pool.h
 *	  The rows of all repairs, grouped by their labels.
 */
#ifndef CQA_POOL_H
#define CQA_POOL_H

#include "lineage/rows.h"

/* "keys" are its own, and the instance if it is part of a correlated subquery. */
extern CqaRows *cqa_pool_rows(CqaEngine *engine, const CqaOperator *op, CqaRows *input,
							  List *keys);

#endif
