/*
 * problem.h
 *	  One question, copied out of a circuit in a form that is easy to take apart.
 *
 * A problem asks about the repairs in which its required conditions hold: for the
 * greatest sum of its terms, all their sums, or their number.  It has its own nodes: 0
 * is false, then come the options of each block, then the gates, each after its inputs.
 *
 * An option is one choice of a block, or all the choices that nothing mentions.  A
 * gate holds if the weights of its true inputs reach its "need".  All weights are
 * positive, those of the terms too.
 *
 * A problem is never changed.  Simplifying or splitting it makes new ones, whose blocks
 * and options name their origins in it.  A solution is an array that gives each block
 * an option, counted from the block's first.
 */
#ifndef CQA_PROBLEM_H
#define CQA_PROBLEM_H

#include "solve/graph.h"

typedef struct CqaProblemBlock
{
	uint32 origin;
	uint32 first; /* the node of its first option */
	uint32 noptions;
} CqaProblemBlock;

typedef struct CqaOption
{
	uint32 block;
	uint32 origin; /* counted within the block */
	uint64 copies;
} CqaOption;

typedef struct CqaGate
{
	CqaTerm *inputs;
	uint32 ninputs;
	bool is_threshold; /* otherwise it is an AND: weights of 1, and it needs all */
	CqaNumber need;
} CqaGate;

/* An input of a link, which is a required gate that a sweep has taken apart. */
typedef struct CqaPiece
{
	CqaCond cond;
	uint32 link;
	int64 weight;
} CqaPiece;

typedef struct CqaProblem
{
	CqaProblemBlock *blocks;
	CqaOption *options; /* by node */
	CqaGate *gates;
	CqaTerm *terms;
	CqaCond *required;
	CqaPiece *pieces;
	uint32 nblocks;
	uint32 first_gate;
	uint32 nnodes;
	uint32 nterms;
	uint32 nrequired;
	uint32 npieces;
	Size ninputs;		/* of all gates */
	CqaNumber constant; /* is added to the terms */
} CqaProblem;

/*
 * What a branch of the search takes to be true.  An assumed condition is required.
 * A pretended gate is replaced by the constant, whatever its inputs say.
 */
typedef struct CqaFacts
{
	const CqaCond *assumed;
	uint32 nassumed;
	const CqaCond *pretended;
	uint32 npretended;
} CqaFacts;

/* A block that simplifying has dropped, because it is decided or irrelevant. */
typedef struct CqaDroppedBlock
{
	uint32 block;
	uint32 option; /* one that it can take */
	uint64 copies; /* of all that it can take */
} CqaDroppedBlock;

typedef struct CqaDropped
{
	CqaDroppedBlock *blocks;
	uint32 count;
} CqaDropped;

typedef struct CqaKnots CqaKnots;

static inline const CqaGate *
cqa_gate(const CqaProblem *problem, uint32 node)
{
	Assert(node >= problem->first_gate && node < problem->nnodes);
	return &problem->gates[node - problem->first_gate];
}

static inline bool
cqa_is_threshold(const CqaProblem *problem, uint32 node)
{
	return node >= problem->first_gate && cqa_gate(problem, node)->is_threshold;
}

static inline bool
cqa_is_true(const bool *truth, CqaCond cond)
{
	return truth[CQA_NODE_OF(cond)] != CQA_IS_NEGATED(cond);
}

/* Renumbers a condition, given the new condition of each node. */
static inline CqaCond
cqa_map_cond(const CqaCond *map, CqaCond cond)
{
	return map[CQA_NODE_OF(cond)] ^ (cond & 1);
}

/* The steps that one pass over the problem takes. */
static inline Size
cqa_problem_size(const CqaProblem *problem)
{
	return problem->nnodes + problem->ninputs + problem->nterms + problem->nrequired +
		   problem->npieces;
}

/* problem.c */
extern CqaProblem *cqa_problem_load(CqaCircuit *circuit, const CqaMultiple *objective,
									int nmultiples, const CqaCond *required,
									int nrequired);

/* Can all its repairs be tried in so many steps? */
extern bool cqa_problem_is_small(const CqaProblem *problem, Size steps);

/* Steps through all solutions, from all zeros.  Returns false after the last. */
extern bool cqa_next_solution(const CqaProblem *problem, uint32 *solution);

/*
 * Fills in the truth of each node and returns the score of the solution.  If "forced"
 * is not NULL, a gate takes the constant that it has there, if any.
 */
extern CqaScore cqa_score_solution(CqaArithmetic *arithmetic, const CqaProblem *problem,
								   const uint32 *solution, const CqaCond *forced,
								   bool *truth);

/* The total weight of the terms that are true, or of all if "truth" is NULL. */
extern CqaNumber cqa_weigh(const CqaTerm *terms, uint32 count, const bool *truth);

/* A required gate as a gate that must hold, with inputs of its own. */
extern CqaGate cqa_requirement(const CqaProblem *problem, CqaCond cond);

/* Writes a solution into a solution of the problem's origin. */
extern void cqa_lift_solution(const CqaProblem *problem, const uint32 *solution,
							  uint32 *outer);

/* simplify.c: returns NULL if it finds that no repair meets the requirements. */
extern CqaProblem *cqa_simplify_problem(const CqaProblem *problem,
										const CqaFacts *facts, CqaDropped *dropped);

/*
 * knots.c: the independent parts of a simplified problem, or NULL if there are fewer
 * than two.  Their constants are zero.
 */
extern CqaKnots *cqa_split_into_knots(const CqaProblem *problem, uint32 *count);
extern CqaProblem *cqa_knot_problem(CqaKnots *knots, uint32 knot);
extern uint32 cqa_largest_knot(const CqaKnots *knots);
extern const uint32 *cqa_knot_blocks(const CqaKnots *knots, uint32 knot, uint32 *count);

#endif
