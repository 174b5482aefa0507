/*
 * bounds.h
 *	  The least and the greatest value of a cell.
 */
#ifndef CQA_BOUNDS_H
#define CQA_BOUNDS_H

#include "lineage/cell.h"
#include "lineage/engine.h"
#include "solve/cond.h"

/* Both are NULL until a value has been seen. */
typedef struct CqaBounds
{
	CqaOrdering *ordering; /* the type's own order, or its reverse */
	CqaCell low;
	CqaCell high;
} CqaBounds;

extern CqaBounds cqa_no_bounds(CqaOrdering *ordering);

/*
 * Widens the bounds to cover the values of the cell in the repairs where "given" holds,
 * NULL aside.  If "loose" is weaker, they may also cover repairs where only that holds.
 * Returns false if it finds no way.
 */
extern bool cqa_try_bounds(CqaEngine *engine, CqaBounds *bounds, CqaCell cell,
						   CqaCond given, CqaCond loose);

/* The same, but it raises 54000 instead. */
extern void cqa_widen_bounds(CqaEngine *engine, CqaBounds *bounds, CqaCell cell,
							 CqaCond given, CqaCond loose);

#endif
