/*
 * repairs.h
 *	  Evaluates part of a query on one repair after another.
 */
#ifndef CQA_REPAIRS_H
#define CQA_REPAIRS_H

#include "lineage/rows.h"

/* Evaluates the operator's left side on what its stores hold. */
typedef CqaRows *(*CqaRunner)(void *argument);

/* "inputs" has the rows of all repairs for each store; the runner returns "columns". */
extern CqaRows *cqa_each_repair(CqaEngine *engine, const CqaOperator *op, List *inputs,
								List *columns, CqaRunner run, void *argument);

#endif
