/*
 * factors.h
 *	  A problem as small tables of scores, for eliminate.c.
 *
 * A model has variables, each with two values or more.  A factor gives a score to
 * each setting of a few of them, and the score of a setting of all is that of all
 * factors together.  Each solution of the problem is exactly one setting that has a
 * score, and the scores are equal but for the problem's constant.
 */
#ifndef CQA_FACTORS_H
#define CQA_FACTORS_H

#include "solve/problem.h"

#define CQA_NO_VARIABLE PG_UINT32_MAX
#define CQA_MAX_SCOPE 24

typedef struct CqaFactor
{
	uint32 *scope; /* its variables; the first one steps fastest through the table */
	uint32 nscope;
	uint32 size; /* of the table of a message; 0 in a model */
	CqaScore *table;
} CqaFactor;

/* A node is true if a variable has this value. */
typedef struct CqaSetting
{
	uint32 variable;
	uint32 value;
} CqaSetting;

typedef struct CqaModel
{
	uint32 *domains; /* how many values each variable has */
	uint32 nvariables;
	CqaFactor *factors;
	uint32 nfactors;
	CqaSetting *settings; /* by node */
	uint32 *order;		  /* a good one for elimination if there are chains, or NULL */
	uint32 most_states;	  /* the largest domain that a threshold has needed */
} CqaModel;

/* Fails if the partial sums of a threshold take more than "max_states" values. */
extern bool cqa_build_model(CqaArithmetic *arithmetic, const CqaProblem *problem,
							uint32 max_states, CqaModel *model);

/*
 * ranks.c: arranges the nodes in a tree, such that its branches hardly touch.  Returns
 * a rank for each node.  The ranks of a subtree are consecutive, and its root has the
 * last.  "parent_ranks" is by rank, and leads from every node to nnodes - 1.
 */
extern uint32 *cqa_rank_nodes(const CqaProblem *problem, uint32 **parent_ranks);

/*
 * To eliminate a variable is to replace the factors that mention it by a message: a
 * factor over their other variables, which holds the score of all its values.
 */
typedef struct CqaMessage
{
	CqaFactor factor;
	uint32 variable;
	uint32 nmembers;
	const CqaFactor **members; /* the factors that it replaces */

} CqaMessage;

typedef struct CqaElimination
{
	CqaMessage **messages; /* in order; those of one variable are adjacent */
	uint32 nmessages;
	bool exact;		/* has each variable just one message? */
	double entries; /* of all tables */
	double peak;  /* of the tables at one time, if each is freed once it is replaced */
	double steps; /* to fill them */
} CqaElimination;

/*
 * order.c: plans messages without filling their tables.  One that would exceed 2^bits
 * entries is split into several if "may_split", and otherwise makes this fail.
 * The order of the variables is chosen here if it is NULL.
 */
extern bool cqa_plan_elimination(const CqaModel *model, const uint32 *order, int bits,
								 bool may_split, CqaElimination *plan);

/* A gate over so many variables of two values is one factor. */
#define CQA_SHORT_GATE 7

/* Larger blocks have a variable for each option. */
#define CQA_MAX_BLOCK_DOMAIN 64

#endif
