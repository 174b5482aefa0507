/*
 * engine.h
 *	  The state of the method "lineage", which answers any SELECT.
 *
 * Each conflicting block is a variable whose values are its rows.  Every row that an
 * operator yields has a condition over those variables, which says in which repairs it
 * is there, and each of its cells is known or is a formula over them too.  PostgreSQL
 * does the joins and computes every expression; this folder only combines conditions.
 *
 *	  value.c, series.c		  cells that vary, and their value in one repair
 *	  outcomes.c, linear.c	  all values of such a cell; it as a quotient of sums
 *	  bounds.c				  its least and greatest value
 *	  less.c, compare.c		  conditions on it
 *	  function.c, formula.c	  expressions over such cells
 *	  rows.c, pipeline.c	  rows in memory; joins and filters, run by PostgreSQL
 *	  shipping.c, filter.c	  such rows as its input; the filters that it cannot run
 *	  spelling.c, showing.c	  equal values that look different; whether that matters
 *	  stages.c				  the tree of operators, most of which have a file each
 */
#ifndef CQA_ENGINE_H
#define CQA_ENGINE_H

#include "base/arrays.h"
#include "query/operator.h"
#include "scan/blocks.h"
#include "solve/cond.h"

extern int cqa_max_repairs;
extern int cqa_listing_limit;

typedef struct CqaEngine
{
	CqaAlgebra *algebra;
	CqaCircuit *circuit;
	MemoryContext lasting; /* for as long as the engine */
	MemoryContext context; /* for as long as the rows that it is making */

	/*
	 * Compute an expression only for rows that some repair has.  That is slower, so it
	 * is the second attempt, after an expression has failed.
	 */
	bool careful;
	bool may_list_repairs;
	int8 shows_spelling; /* see showing.c: 1 for yes, -1 for no, 0 until known */

	CqaConflicts *conflicts;
	CqaCond *row_conds; /* by row; CQA_FALSE until its block is a variable */
	Size row_conds_capacity;
	uint32 *conflict_of; /* by variable: its conflict, or 0 for a tie */
	Size conflict_of_capacity;
	List *ties;		/* see ties.c */
	List *repeated; /* the operators that have been evaluated more than once */

	List *stores;		  /* that hold the repair being listed */
	List *results;		  /* see stages.c */
	Bitmapset *instances; /* the columns that number the instances of a subquery */

	/* These count up, so that a caller can tell what went into a condition. */
	uint64 thresholds; /* comparisons of sums */
	uint64 listings;   /* results that are valid only under the condition given */
} CqaEngine;

extern CqaEngine *cqa_engine_create(CqaAlgebra *algebra);

/* The condition that a repair keeps this conflicting row; CQA_TRUE for 0. */
extern CqaCond cqa_row_is_kept(CqaEngine *engine, uint32 row);

/* A few rows (CqaPick) of the repair that make the condition hold, given its ties. */
extern List *cqa_picks_for(const CqaEngine *engine, CqaCond cond,
						   const CqaRepair *repair);

/* A new block of the circuit, for a conflict or, with 0, for a tie. */
extern uint32 cqa_add_variable(CqaEngine *engine, uint32 nchoices, const uint32 *copies,
							   uint32 conflict);

/* How many values or local repairs are listed where nothing else works. */
extern Size cqa_last_resort_limit(void);

/* Raises 54000 for something that needs more than that. */
extern void cqa_too_many_cases(const char *what, const char *hint)
	pg_attribute_noreturn();

/* A growing list of conditions.  All zeroes is an empty one. */
typedef struct CqaConds
{
	CqaCond *conds;
	Size count;
	Size capacity;
} CqaConds;

static inline void
cqa_conds_add(CqaConds *list, CqaCond cond)
{
	CQA_RESERVE(list->conds, list->capacity, list->count + 1);
	list->conds[list->count++] = cond;
}

/* These two empty the list. */
extern CqaCond cqa_conds_any(CqaEngine *engine, CqaConds *list);
extern CqaCond cqa_conds_all(CqaEngine *engine, CqaConds *list);

/* How many of the conditions hold. */
extern CqaSum *cqa_conds_count(CqaEngine *engine, const CqaConds *list);

extern bool cqa_may_hold(CqaEngine *engine, CqaCond cond);

#endif
