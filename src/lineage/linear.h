/*
 * linear.h
 *	  A varying number as a quotient of sums, which the solver can bound and compare.
 */
#ifndef CQA_LINEAR_H
#define CQA_LINEAR_H

#include "lineage/value.h"
#include "solve/number.h"

/*
 * Where "guard" holds, the number is dividend / (scale * divisor), and both of those
 * are positive.
 */
typedef struct CqaForm
{
	CqaCond guard;
	CqaSum *dividend; /* NULL for a constant; see cqa_dividend */
	CqaNumber scale;
	CqaSum *divisor; /* NULL for 1 */

	bool is_constant; /* the dividend is "constant", and there is no divisor */
	CqaNumber constant;
	bool never_negative; /* the dividend; then see "positive" */
	CqaCond positive;	 /* where such a dividend is not zero */
} CqaForm;

/* A constant gets its sum only now, since most are just compared. */
extern CqaSum *cqa_dividend(CqaEngine *engine, const CqaForm *form);

/*
 * Sets *forms to a List of CqaForm whose guards exclude each other.  They say nothing
 * of the repairs in which the cell is NULL.  In any other, a guard holds unless the
 * cell divides by zero.  Returns false if the cell is not of this shape.
 */
extern bool cqa_forms(CqaEngine *engine, CqaCell cell, const CqaType *type,
					  CqaCond given, List **forms);

/* The same for the quotient of two cells, before any rounding. */
extern bool cqa_quotient_forms(CqaEngine *engine, const CqaValue *call, CqaCond given,
							   List **forms);

/*
 * The condition a < b, or a <= b, where neither is NULL.  False if they have no such
 * form.
 */
extern bool cqa_forms_less(CqaEngine *engine, List *a, List *b, bool or_equal,
						   CqaCond *less);

#endif
