/*
 * cell.h
 *	  The value of one column in one row.
 */
#ifndef CQA_CELL_H
#define CQA_CELL_H

#include "fmgr.h"
#include "nodes/primnodes.h"
#include "utils/sortsupport.h"

typedef struct CqaType
{
	Oid oid;
	Oid base; /* under any domain */
	Oid collation;
	int16 length;
	bool by_value;
} CqaType;

/* A cell is known, perhaps as NULL, or it varies from one repair to another. */
typedef struct CqaCell
{
	Datum datum; /* a CqaValue if it varies; never toasted */
	bool isnull;
	bool varies;
} CqaCell;

#define CQA_NULL_CELL ((CqaCell){.isnull = true})

static inline CqaCell
cqa_known(Datum datum)
{
	return (CqaCell){datum};
}

extern const CqaType *cqa_type_of(const void *expr);

/* A copy in the current memory context.  A cell that varies is shared. */
extern CqaCell cqa_copy_cell(const CqaType *type, CqaCell cell);

/* Are they the same bytes, both NULL, or the same varying value? */
extern bool cqa_same_cell(const CqaType *type, CqaCell a, CqaCell b);

/* For known cells, as DISTINCT compares them. */
extern bool cqa_equal_cells(const CqaType *type, CqaCell a, CqaCell b);

/* A way to sort known cells. */
typedef struct CqaOrdering
{
	SortSupportData support;
	Oid sort_operator;
} CqaOrdering;

/* With no operator, the type's own ascending order. */
extern CqaOrdering *cqa_ordering(const CqaType *type, Oid sort_operator,
								 bool nulls_first);

static inline int
cqa_compare_cells(CqaOrdering *ordering, CqaCell a, CqaCell b)
{
	Assert(!a.varies && !b.varies);
	return ApplySortComparator(a.datum, a.isnull, b.datum, b.isnull,
							   &ordering->support);
}

#endif
