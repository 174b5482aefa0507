/*
 * formula.h
 *	  An expression that cqa computes itself, since it may read cells that vary.
 */
#ifndef CQA_FORMULA_H
#define CQA_FORMULA_H

#include "lineage/compare.h"

typedef struct CqaFormula CqaFormula;

/* Where the columns of an expression come from. */
typedef struct CqaResolver
{
	/* The expression that defines a column, or NULL if the column is in a slot. */
	Expr *(*definition)(const Var *column, void *argument);

	/* The slot for such a column, or for a subquery, which PostgreSQL computes. */
	int (*slot)(Expr *leaf, void *argument);
	bool (*varies)(Expr *expr, void *argument);
	void *argument;
} CqaResolver;

extern CqaFormula *cqa_compile(Expr *expr, const CqaResolver *resolver);

/* The formula that is just this slot. */
extern CqaFormula *cqa_slot_formula(int slot);

/*
 * The value for a row that has these slots and is there where "given" holds.  A known
 * result is in the current memory context, and one that varies in the engine's.
 */
extern CqaCell cqa_compute(CqaEngine *engine, const CqaFormula *formula,
						   const CqaCell *slots, CqaCond given);

/*
 * The same for a boolean, without keeping a cell.  "is_total" is set as cqa_is_total
 * would find it.
 */
extern CqaTruth cqa_compute_truth(CqaEngine *engine, const CqaFormula *formula,
								  const CqaCell *slots, CqaCond given, bool *is_total);

#endif
