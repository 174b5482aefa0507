/*
 * spelling.h
 *	  Values that are equal and yet look different, as 1.0 and 1.00 do.
 */
#ifndef CQA_SPELLING_H
#define CQA_SPELLING_H

#include "lineage/rows.h"
#include "lineage/value.h"

/* The rows that have become one, by how they spell their first cells. */
typedef struct CqaSpellings
{
	CqaRow *row;	/* of the output; it holds the first spelling */
	bool is_sure;	/* some row that has it is in every repair */
	CqaConds conds; /* until then: those of the rows that have it */
	struct CqaSpellings *next;
} CqaSpellings;

/*
 * Takes in a row whose first "ncells" cells are known, and equal those of the others.
 */
extern void cqa_add_spelling(CqaSpellings *spellings, const CqaRows *table, int ncells,
							 const CqaRow *row);

/*
 * Sets those cells of the output row, and returns the condition that some row is there.
 */
extern CqaCond cqa_settle_spelling(CqaEngine *engine, const CqaOperator *op,
								   CqaSpellings *spellings, CqaRows *output,
								   int ncells);

/* Leaves a piece for each spelling of some equal values, so that at most one counts. */
extern void cqa_keep_one_spelling(CqaEngine *engine, const CqaOperator *op,
								  const CqaType *type, CqaPieces *equal);

/*
 * For the terms of a min or a max: a tie decides which of the equal ones wins.  The
 * first settles that among the known terms.  The second does the rest, by their order.
 */
extern void cqa_settle_known_terms(CqaEngine *engine, const CqaOperator *op,
								   const CqaType *type, CqaOrdering *ordering,
								   CqaPieces *terms);
extern void cqa_settle_varying_terms(CqaEngine *engine, const CqaOperator *op,
									 const CqaType *type, CqaPieces *terms);

#endif
