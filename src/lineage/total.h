/*
 * total.h
 *	  A count, a sum or an extreme, as its rows come in.
 */
#ifndef CQA_TOTAL_H
#define CQA_TOTAL_H

#include "lineage/value.h"

/* What all the groups of one aggregate share. */
typedef struct CqaAdder
{
	CqaAggregateKind kind; /* a rank is a CQA_COUNT */
	const CqaType *type;
	FmgrInfo plus;
	CqaOrdering *ordering;

	/* Where the spellings of equal values tie; NULL if they cannot show. */
	const CqaOperator *ties_in;
} CqaAdder;

typedef struct CqaTotal
{
	CqaCell base; /* of the rows that every repair has */
	bool owns_base;
	CqaPieces terms;
	CqaSeries *series; /* earlier terms */
} CqaTotal;

extern CqaAdder *cqa_adder(CqaEngine *engine, const CqaOperator *op,
						   const CqaAggregate *aggregate);
extern CqaTotal cqa_empty_total(const CqaAdder *adder);

/* Adds a cell where the condition holds, unless it is NULL.  A known cell is copied. */
extern void cqa_add_to_total(CqaEngine *engine, const CqaAdder *adder, CqaTotal *total,
							 CqaCond cond, CqaCell cell);

/*
 * The total so far.  After this, a count or a sum may be copied, and each copy added
 * to. An extreme is finished.
 */
extern CqaCell cqa_total_cell(CqaEngine *engine, CqaAdder *adder, CqaTotal *total);

#endif
