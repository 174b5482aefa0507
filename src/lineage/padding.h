/*
 * padding.h
 *	  The rows that an outer join adds to the inner one.
 */
#ifndef CQA_PADDING_H
#define CQA_PADDING_H

#include "lineage/rows.h"

/*
 * The first "nmatches" rows of "joined" are those of the inner join.  Adds each row of
 * a numbered side, for the repairs in which none of them uses it.
 */
extern void cqa_pad_rows(CqaEngine *engine, CqaRows *joined, Size nmatches,
						 const CqaRows *side);

#endif
