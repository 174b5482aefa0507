/*
 * less.h
 *	  The condition that one cell is less than another.
 */
#ifndef CQA_LESS_H
#define CQA_LESS_H

#include "fmgr.h"

#include "lineage/value.h"

/* How to compare a value of one type with a value of another. */
typedef struct CqaComparison
{
	CqaEngine *engine;
	const CqaType *types[2];
	Oid family;
	Oid collation;
	FmgrInfo function; /* the B-tree's comparison of the first type with the second */
} CqaComparison;

/*
 * A question about two cells: is the one on this side less than the other, or equal if
 * that is allowed?  Neither is NULL where "given" holds.
 */
typedef struct CqaLess
{
	CqaCell cells[2];
	int side;
	bool or_equal;
	CqaCond given;
} CqaLess;

/* For an operator of a B-tree family. */
extern CqaComparison cqa_comparison_for(CqaEngine *engine, Oid operator_oid,
										Oid collation, const CqaType *left,
										const CqaType *right);

extern CqaCond cqa_is_less(CqaComparison *comparison, CqaLess question);

#endif
