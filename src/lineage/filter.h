/*
 * filter.h
 *	  The conditions of a pipeline that cqa tests itself.
 */
#ifndef CQA_FILTER_H
#define CQA_FILTER_H

#include "lineage/formula.h"
#include "lineage/supply.h"

typedef struct CqaFilter CqaFilter;

extern CqaFilter *cqa_filter(const CqaSupply *supply, Expr *condition,
							 const CqaResolver *resolver);

/*
 * Restricts a row of the join to the repairs in which it passes the filters.  Returns
 * false if there is plainly none.  "parts" has, for each input in memory, the index of
 * the row that it gave.
 */
extern bool cqa_apply_filters(CqaEngine *engine, List *filters, const CqaCell *slots,
							  const Size *parts, CqaRow *row);

#endif
