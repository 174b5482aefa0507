/*
 * anti_join.h
 *	  Keeping the rows that meet nothing in a step.
 */
#ifndef CQA_ANTI_JOIN_H
#define CQA_ANTI_JOIN_H

#include "rewrite/step.h"

/*
 * Restricts the SELECT, which must bind all the step's variables, to such rows.  The
 * planner may expect just one, so nothing should be joined to the result.
 */
extern void cqa_anti_join(CqaSelect *select, CqaStep *step, List *bindings);

/* The same, and each EXCEPT of the links below becomes an anti-join too. */
extern void cqa_anti_join_links(CqaWriter *writer, CqaSelect *select, CqaStep *step,
								List *bindings);

#endif
