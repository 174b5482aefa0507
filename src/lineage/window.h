/*
 * window.h
 *	  Window functions.
 */
#ifndef CQA_WINDOW_H
#define CQA_WINDOW_H

#include "lineage/rows.h"

/* "keys" are its own, and the instance if it is part of a correlated subquery. */
extern CqaRows *cqa_window_rows(CqaEngine *engine, const CqaOperator *op,
								CqaRows *input, List *keys);

#endif
