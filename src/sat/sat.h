/*
 * sat.h
 *	  The method for every query: witnesses, simplification, and a SAT solver.
 *
 * A witness of an answer is a set of rows, no two of one block, that the plain
 * join turns into that answer.  The answer is possible if it has a witness, and
 * certain if no repair avoids them all.
 */
#ifndef CQA_SAT_H
#define CQA_SAT_H

#include "sat/witness.h"
#include "scan/table.h"

/* "accesses" holds a CqaAccess for each relation of the query. */

/*
 * The certain answers or, with their flags, the possible ones.  NULL if the join
 * outlasts the patience.
 */
extern CqaTable *cqa_sat(const CqaQuery *query, List *accesses, bool all_possible,
						 CqaPatience patience);

/* For a Boolean query. */
extern bool cqa_is_possible(const CqaQuery *query, List *accesses);

/* As cqa_frugal_repair, from the solver's model. */
extern bool cqa_falsifying_repair(const CqaQuery *query, List *accesses, List **picks);

#endif
