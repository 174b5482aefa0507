/*
 * block_step.h
 *	  One atom's step of a rewriting.
 */
#ifndef CQA_BLOCK_STEP_H
#define CQA_BLOCK_STEP_H

#include "rewrite/step.h"

/* Takes the steps of the subqueries below the atom, and the variables to yield. */
/* If "reached" is given, the step covers only the blocks for which that has a row. */
extern CqaStep *cqa_block_step(CqaWriter *writer, const CqaAtom *atom, List *children,
							   List *variables, CqaSelect *reached);

#endif
