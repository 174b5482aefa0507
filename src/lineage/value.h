/*
 * value.h
 *	  Cells that vary from one repair to another.
 *
 * A value has a meaning only in the repairs that have its row.  The constructors return
 * a known cell where they can tell that nothing varies.  They keep the arrays and the
 * cells that they are given, and allocate in the current memory context.
 */
#ifndef CQA_VALUE_H
#define CQA_VALUE_H

#include "base/arrays.h"
#include "lineage/function.h"
#include "lineage/series.h"

typedef enum CqaValueKind
{
	CQA_VALUE_CHOICE,  /* the piece whose condition holds; one does */
	CQA_VALUE_SUM,	   /* "base" plus the terms of "series" that count, or NULL */
	CQA_VALUE_EXTREME, /* the first in "ordering" of the pieces that count */
	CQA_VALUE_CALL	   /* "function" of "arguments" */
} CqaValueKind;

typedef struct CqaValue
{
	CqaValueKind kind;
	const CqaType *type;
	Size size; /* how many conditions it depends on, with repeats; it saturates */

	/* Can it be computed even in a repair where a filter has dropped its row? */
	bool is_total;
	bool has_tie; /* a choice among the ways to settle a tie, or among such choices */
	bool defies_listing; /* it looks small, but has had too many local repairs */

	/* Too many to list unless a condition narrows them.  Calls on it inherit this. */
	bool has_many_repairs;

	/* Of an extreme: not NULL, and sorted if all are known.  Equals go by order. */
	CqaPiece *pieces;
	Size count;
	CqaOrdering *ordering;
	bool all_known;
	CqaCond *prefixes; /* see cqa_any_of_first; CQA_FALSE where not yet computed */

	CqaSeries *series;
	CqaCell base;
	FmgrInfo *plus;

	CqaFunction *function;
	CqaCell *arguments;

	/* For a value that many rows share, such as that of a subquery. */
	List *forms;				   /* see linear.c */
	struct CqaValue *last_call;	   /* see formula.c */
	struct CqaOutcomeOrder *order; /* see cqa_ranked_outcomes */
} CqaValue;

static inline CqaValue *
cqa_value_of(CqaCell cell)
{
	Assert(cell.varies);
	return (CqaValue *) DatumGetPointer(cell.datum);
}

/* A growing list of pieces.  All zeroes is an empty one. */
typedef struct CqaPieces
{
	CqaPiece *pieces;
	Size count;
	Size capacity;
} CqaPieces;

static inline void
cqa_pieces_add(CqaPieces *list, CqaCond cond, CqaCell cell)
{
	if (cond == CQA_FALSE)
		return;
	CQA_RESERVE(list->pieces, list->capacity, list->count + 1);
	list->pieces[list->count++] = (CqaPiece){cond, cell};
}

/*
 * Merges the pieces that have the same cell, under the OR of their conditions.  Cells
 * that are passed by value come out in the order of their datums.
 */
extern void cqa_merge_pieces(CqaEngine *engine, const CqaType *type, CqaPieces *list);

/* The same for just the pieces that stand together, so that the order stays. */
extern void cqa_merge_neighbours(CqaEngine *engine, const CqaType *type,
								 CqaPieces *list);

extern CqaCell cqa_choice_cell(CqaEngine *engine, const CqaType *type, CqaPieces *list,
							   bool is_total);

/* Returns a choice among known cells, noting that a tie decides it. */
extern CqaCell cqa_mark_tie(CqaCell cell);

extern CqaCell cqa_sum_cell(const CqaType *type, FmgrInfo *plus, CqaCell base,
							CqaSeries *series);
extern CqaCell cqa_extreme_cell(const CqaType *type, CqaOrdering *ordering,
								CqaPieces *list);
extern CqaCell cqa_call_cell(CqaFunction *function, CqaCell *arguments);

/* The condition that one of the first pieces counts.  It is remembered. */
extern CqaCond cqa_any_of_first(CqaEngine *engine, CqaValue *value, Size count);

/* Is it worth trying to list the local repairs of the value? */
extern bool cqa_is_listable(CqaCell cell);
extern bool cqa_is_total(CqaCell cell);

/* Is it a sum of type bigint or numeric, in which nothing is rounded? */
extern bool cqa_is_decimal_sum(const CqaValue *value);

/* The value of such a sum whose weighed series comes to these digits. */
extern CqaCell cqa_plus_series(const CqaValue *sum, CqaNumber digits);

/*
 * A numeric sum has as many decimal places as the term with the most.  Returns each
 * such number, under the condition that it is the greatest among the terms that count.
 */
extern CqaPieces cqa_scales_of(CqaEngine *engine, const CqaValue *sum);

/* The known cell that it is in a repair. */
extern CqaCell cqa_cell_in(CqaEngine *engine, CqaCell cell, const CqaRepair *repair);

/* Adds the conditions whose truth decides the cell. */
extern void cqa_add_leaves(CqaCell cell, CqaConds *leaves);

#endif
