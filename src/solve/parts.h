/*
 * parts.h
 *	  Splitting a question into parts that share no block, before it is loaded.
 */
#ifndef CQA_PARTS_H
#define CQA_PARTS_H

#include "solve/graph.h"

/* The objective as terms on distinct nodes, with positive weights, and a constant. */
extern Size cqa_question_terms(CqaCircuit *circuit, const CqaQuestion *question,
							   CqaTerm **terms, CqaNumber *constant);

/* cqa_graph_reach for those terms and for the requirements. */
extern uint32 cqa_reach_question(CqaCircuit *circuit, const CqaQuestion *question,
								 const CqaTerm *terms, Size nterms);

/*
 * A CqaQuestion for each knot that reads one of these conditions (int), after one for
 * all the rest.  The scores of the parts add up to that of the question.
 */
extern List *cqa_split_question(CqaCircuit *circuit, const CqaQuestion *question,
								List *conds);

/* Frees the terms of their objectives, which the circuit would keep. */
extern void cqa_forget_parts(CqaCircuit *circuit, List *parts);

/* The repair that makes the choices of all these, which are of different parts. */
extern CqaRepair *cqa_join_repairs(CqaCircuit *circuit, List *repairs);

#endif
