/*
 * compare.h
 *	  Conditions on cells that vary.
 */
#ifndef CQA_COMPARE_H
#define CQA_COMPARE_H

#include "lineage/cell.h"
#include "lineage/engine.h"
#include "solve/cond.h"

/*
 * A boolean of SQL in each repair.  The two exclude each other; elsewhere it is false.
 */
typedef struct CqaTruth
{
	CqaCond yes;
	CqaCond unknown;
} CqaTruth;

extern CqaTruth cqa_truth(CqaEngine *engine, CqaCell cell, CqaCond given);

/* The reverse; is_total is as in CqaValue. */
extern CqaCell cqa_truth_cell(CqaEngine *engine, CqaTruth truth, bool is_total);

/*
 * The conditions that a sorts before b, and that they tie.  NULL sorts as the ordering
 * says.
 */
extern void cqa_order_of(CqaEngine *engine, const CqaType *type, CqaOrdering *ordering,
						 CqaCell a, CqaCell b, CqaCond given, CqaCond *before,
						 CqaCond *tied);

/* The condition that a cell has this known value, as DISTINCT compares them. */
extern CqaCond cqa_has_value(CqaEngine *engine, const CqaType *type, CqaCell cell,
							 CqaCell known, CqaCond given);

#endif
