/*
 * ranking.h
 *	  Which rows of a partition sort before which.
 */
#ifndef CQA_RANKING_H
#define CQA_RANKING_H

#include "lineage/rows.h"
#include "solve/cond.h"

/* The sort keys of an operator, as positions in its rows. */
typedef struct CqaSorter
{
	const CqaRows *table;
	int nkeys;
	int *positions;
	CqaOrdering **orderings;
	bool varies; /* some key does, in some row */
} CqaSorter;

extern CqaSorter *cqa_sorter(const CqaRows *table, List *order);

/* For rows whose keys are known. */
extern int cqa_compare_rows(const CqaSorter *sorter, const CqaRow *a, const CqaRow *b);

/* Rows that tie stay in their order. */
extern void cqa_sort_rows(const CqaSorter *sorter, CqaRow **rows, Size count);

typedef struct CqaRanking
{
	CqaEngine *engine;
	const CqaOperator *op;
	const CqaSorter *sorter;
	Size count;
	struct CqaRanked *ranked; /* in the order that CqaPlace speaks of */
	bool ties_look_alike;	  /* in every repair, so any order of them will do */
} CqaRanking;

/* A row whose place beside another differs between repairs. */
typedef struct CqaRival
{
	Size index;
	CqaCond before; /* that it is there and comes first */
	CqaCond tied;	/* that it is there and ties */
} CqaRival;

/*
 * The place of a row.  Wherever they are there, the rows below "before" come earlier,
 * and those from there up to "through" tie with it.  The rivals are the only others
 * that can do either.  The row itself is among those that tie.
 */
typedef struct CqaPlace
{
	Size before;
	Size through;
	List *rivals;
} CqaPlace;

/* Leaves out the rows that "horizon" others surely precede, unless that is negative. */
extern CqaRanking cqa_rank(CqaEngine *engine, const CqaOperator *op,
						   const CqaSorter *sorter, CqaRow **rows, Size count,
						   int64 horizon);
extern CqaRow *cqa_ranked_row(const CqaRanking *ranking, Size index);

/* With settle_ties no other row ties with it, since variables say which comes first. */
extern CqaPlace cqa_place(CqaRanking *ranking, Size index, bool settle_ties);

#endif
