/*
 * strategy.h
 *	  The ways to solve a problem.  branch.c chooses among them.
 *
 * A strategy reports what it finds to a goal, and returns true if that settles the
 * problem.  One that gives up may have improved a maximum, but has counted nothing.
 * All but cqa_pick_options need a simplified problem.  They may leave garbage of
 * bounded size in the current memory context.
 */
#ifndef CQA_STRATEGY_H
#define CQA_STRATEGY_H

#include "solve/problem.h"

/* Strategies that a search may use.  It needs none of them to be right. */
#define CQA_USE_ENUMERATION 0x01
#define CQA_USE_DOMINANCE 0x02
#define CQA_USE_SWEEP 0x04
#define CQA_USE_ELIMINATION 0x08
#define CQA_USE_LARGE_TABLES 0x10
#define CQA_USE_RELAXATION 0x20
#define CQA_USE_CADICAL 0x40
#define CQA_USE_SAMPLES 0x80
#define CQA_USE_ALL 0xFF

/* Those that a new search starts with.  Tests clear bits to reach the others. */
extern int cqa_strategies;

/* A required OR of more inputs than this usually holds without being asked to. */
#define CQA_LONG_CLAUSE 8

typedef struct CqaSearch
{
	CqaArithmetic arithmetic;
	int strategies;
	bool keeps_clauses;	   /* leaving the long clauses out has been tried */
	bool *is_rough;		   /* see CqaQuestion */
	MemoryContext context; /* the parent of its contexts, which must not nest deeply */
} CqaSearch;

typedef struct CqaGoal
{
	CqaScore best;	  /* the score so far, or the one to beat, or CQA_NO_SCORE */
	CqaScore enough;  /* a score at which maximising may stop, or CQA_NO_SCORE */
	bool found;		  /* has "best" changed?  Then the context owns it. */
	bool met;		  /* is there no need to look further? */
	uint32 *solution; /* only when maximising */
	MemoryContext context;
} CqaGoal;

/* How to go on with a problem that prices have not settled. */
typedef struct CqaHint
{
	CqaFacts necessary; /* these hold in any better solution */
	uint32 threshold;	/* a node, or 0 */
	double *leanings;	/* for each option, from 0 to 1; or NULL */
} CqaHint;

/* Whether a node being true or false can ever help a solution. */
#define CQA_WANTED_TRUE 1
#define CQA_WANTED_FALSE 2
#define CQA_WANTED_BOTH 3
#define CQA_READ 4 /* by a gate or a term */

/* branch.c */
extern CqaGoal cqa_goal(const CqaProblem *problem, CqaScore to_beat, CqaScore enough);

/* Evaluates a solution and keeps it if it is the best yet.  Returns its score. */
extern CqaScore cqa_goal_try(CqaSearch *search, CqaGoal *goal,
							 const CqaProblem *problem, const uint32 *solution,
							 bool *truth);

/* Returns true if the caller must now write the solution that has this score. */
extern bool cqa_goal_record(CqaSearch *search, CqaGoal *goal, CqaScore score);

/* Solves any problem, under some facts or NULL, and leaves no garbage. */
extern void cqa_search_problem(CqaSearch *search, const CqaProblem *problem,
							   const CqaFacts *facts, CqaGoal *goal);

/* sweep.c, eliminate.c, clauses.c */
extern bool cqa_sweep(CqaSearch *search, const CqaProblem *problem, CqaGoal *goal);
extern bool cqa_sweep_clauses(CqaSearch *search, const CqaProblem *problem,
							  CqaGoal *goal);
extern bool cqa_eliminate(CqaSearch *search, const CqaProblem *problem, CqaGoal *goal);
extern bool cqa_satisfy(const CqaProblem *problem, uint32 *solution);

/* relax.c; these only maximise. */
extern bool cqa_pick_options(CqaSearch *search, const CqaProblem *problem,
							 CqaGoal *goal);
extern uint8 *cqa_find_wants(const CqaProblem *problem);
extern bool cqa_take_dominant_options(CqaSearch *search, const CqaProblem *problem,
									  const uint8 *wants, CqaGoal *goal);
extern bool cqa_omit_long_clauses(CqaSearch *search, const CqaProblem *problem,
								  CqaGoal *goal);
extern bool cqa_maximise_threshold(CqaSearch *search, const CqaProblem *problem,
								   CqaGoal *goal);

/* hubs.c: for each block, whether it is one; or NULL if there are none, or too many. */
extern bool *cqa_find_hubs(const CqaProblem *problem);

/* push.c, climb.c; for a problem without terms, which need not be simplified. */
extern bool cqa_push(CqaSearch *search, const CqaProblem *problem, CqaGoal *goal);
extern bool cqa_climb(CqaSearch *search, const CqaProblem *problem, CqaGoal *goal);

/* lagrange.c; it only maximises. */
extern bool cqa_price_thresholds(CqaSearch *search, const CqaProblem *problem,
								 const uint8 *wants, CqaGoal *goal, CqaHint *hint);

#endif
