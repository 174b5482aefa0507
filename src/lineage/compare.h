/*
 * compare.h
 *	  Conditions on cells that vary.
 */
#ifndef CQA_COMPARE_H
#define CQA_COMPARE_H

#include "lineage/series.h"
#include "solve/cond.h"

/*
 * A boolean of SQL in each repair.  The two exclude each other; elsewhere it is false.
 */
typedef struct CqaTruth
{
	CqaCond yes;
	CqaCond unknown;
} CqaTruth;

/* Is it the same in every repair, on the face of it? */
static inline bool
cqa_is_settled(CqaTruth truth)
{
	return truth.yes == CQA_TRUE || truth.unknown == CQA_TRUE ||
		   (truth.yes == CQA_FALSE && truth.unknown == CQA_FALSE);
}

extern CqaTruth cqa_truth(CqaEngine *engine, CqaCell cell, CqaCond given);

/* The reverse; is_total is as in CqaValue. */
extern CqaCell cqa_truth_cell(CqaEngine *engine, CqaTruth truth, bool is_total);

/*
 * The conditions that the first cell sorts before the second, and that they tie.  They
 * have a meaning where both pieces count.  NULL sorts as the ordering says.
 */
extern void cqa_order_of(CqaEngine *engine, const CqaType *type, CqaOrdering *ordering,
						 CqaPiece first, CqaPiece second, CqaCond *before,
						 CqaCond *tied);

/* The condition that a cell has this known value, as DISTINCT compares them. */
extern CqaCond cqa_has_value(CqaEngine *engine, const CqaType *type, CqaCell cell,
							 CqaCell known, CqaCond given);

#endif
