/*
 * setop.h
 *	  EXCEPT and INTERSECT.
 */
#ifndef CQA_SETOP_H
#define CQA_SETOP_H

#include "lineage/rows.h"

/* The inputs have the same columns. */
extern CqaRows *cqa_compare_sets(CqaEngine *engine, const CqaOperator *op,
								 CqaRows *left, CqaRows *right);

#endif
