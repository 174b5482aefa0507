/*
 * outcomes.h
 *	  All the values that a varying cell can have.
 *
 * Here and elsewhere, "given" is a condition under which the cell has a meaning.
 * Nothing is computed for a repair in which it does not hold, and no result is valid
 * there.
 */
#ifndef CQA_OUTCOMES_H
#define CQA_OUTCOMES_H

#include "lineage/value.h"

/*
 * Fills an empty list with known cells, no two the same.  Where "given" holds, the
 * condition of exactly one does.  Some may hold in no repair.  Returns false if there
 * are more than "limit" or so.
 */
extern bool cqa_outcomes(CqaEngine *engine, CqaCell cell, CqaCond given, Size limit,
						 CqaPieces *outcomes);

/*
 * The same, but only by listing the local repairs of a small cell, which is exact to
 * the last digit.
 */
extern bool cqa_listed_outcomes(CqaEngine *engine, CqaCell cell, CqaCond given,
								CqaPieces *outcomes);

/* The same, even if that has failed before, perhaps under a weaker condition. */
extern bool cqa_relisted_outcomes(CqaEngine *engine, CqaCell cell, CqaCond given,
								  CqaPieces *outcomes);

/* Raises 54000, with this hint or a general one, if there are too many. */
extern CqaPieces cqa_all_outcomes(CqaEngine *engine, CqaCell cell, CqaCond given,
								  const char *hint);

/* The condition that the cell is NULL. */
extern CqaCond cqa_is_null(CqaEngine *engine, CqaCell cell, CqaCond given);

/*
 * For a small function of totals that is compared again and again.  Replaces it by a
 * cell that has its outcomes in order, and is equal to it unless it is NULL.
 */
extern bool cqa_ranked_outcomes(CqaEngine *engine, CqaCell *cell, CqaCond given);

#endif
