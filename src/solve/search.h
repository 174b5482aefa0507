/*
 * search.h
 *	  Deciding, bounding, counting and listing over the repairs of a circuit.
 *
 * Every result is exact.  The work grows with the part of the circuit that the
 * question reaches and with the size of its knots, the sets of blocks that its
 * conditions tie together, and never with the number of repairs.  A tangled knot
 * can take exponential time; a cancel and cqa.max_memory stop any of these.
 *
 * Results are allocated in the current memory context.
 */
#ifndef CQA_SEARCH_H
#define CQA_SEARCH_H

#include "nodes/pg_list.h"

#include "solve/repair.h"

/* Does it hold in some repair?  If so, and "repair" is not NULL, that receives one. */
extern bool cqa_can_hold(CqaCircuit *circuit, CqaCond cond, CqaRepair **repair);

/* Of the repairs in which "given" holds, one with the greatest sum; NULL if none. */
extern CqaRepair *cqa_maximise(CqaCircuit *circuit, CqaSum *sum, CqaCond given);

/* The same for a quotient, whose divisor must be positive wherever "given" holds. */
extern CqaRepair *cqa_maximise_ratio(CqaCircuit *circuit, CqaSum *dividend,
									 CqaSum *divisor, CqaCond given);

/* The fraction of the repairs in which it holds, counted exactly and then rounded. */
extern double cqa_share_of(CqaCircuit *circuit, CqaCond cond);

/* A set of repairs, and one of them. */
typedef struct CqaCase
{
	CqaCond cond;
	CqaRepair *repair;
} CqaCase;

/*
 * Divides the repairs in which "given" holds into cases (CqaCase), such that each of
 * the conditions has one truth value throughout a case.  No case is empty.  Where
 * "given" holds, exactly one case's condition does; elsewhere any number may.
 * Returns false, soon, if that takes more than "limit" cases.
 */
extern bool cqa_list_cases(CqaCircuit *circuit, const CqaCond *conds, Size count,
						   CqaCond given, Size limit, List **cases);

/*
 * The values that a sum takes, in ascending order, each as the weight of a term
 * whose condition says that the sum has it.  Every one is taken in some repair.
 * Returns their number, or 0, soon, if there are more than "limit".
 */
extern Size cqa_sum_values(CqaCircuit *circuit, CqaSum *sum, Size limit,
						   CqaTerm **values);

#endif
