/*
 * step.h
 *	  A rewriting is a tree of named steps under a final SELECT.
 *
 * The step of a subquery lists the values of its variables for which that subquery
 * is certain.
 */
#ifndef CQA_STEP_H
#define CQA_STEP_H

#include "deparse/scope.h"

typedef struct CqaWriter
{
	CqaDialect dialect;
	List *taken;	/* names that a new step must not have */
	List *carriers; /* CqaCarrier, of the branch being written */
} CqaWriter;

/*
 * A step has one column per variable, read from any of the variable's attributes.  That
 * will not do for an output whose equal values can differ, as 1.0 and 1.00 do.  Such an
 * output gets a second variable, which joins nothing, and only carries the value of the
 * selected attribute up to the final SELECT.
 */
typedef struct CqaCarrier
{
	const CqaAttribute *attribute;
	CqaVariable variable; /* with the index of the attribute's own */
} CqaCarrier;

typedef struct CqaStep
{
	CqaSelect *select;		/* has just a column "found" if there is no variable */
	List *variables;		/* one for each of its outputs */
	Bitmapset *unique_on;	/* the variables that determine the others */
	struct CqaStep *linked; /* the step below, if this is the EXCEPT that links to it */
} CqaStep;

/* A variable's value in the scope of a SELECT. */
typedef struct CqaBinding
{
	const CqaVariable *variable;
	Expr *value;
} CqaBinding;

extern CqaStep *cqa_make_step(CqaWriter *writer, const char *name, CqaSelect *select,
							  List *variables, List *values);
extern CqaStep *cqa_plain_step(CqaWriter *writer, const CqaPart *part,
							   const char *name);
extern List *cqa_join_step(CqaSelect *select, const CqaStep *step, List **bindings);
extern List *cqa_with_carriers(const CqaWriter *writer, List *variables, List *atoms);
extern List *cqa_bind(List *bindings, const CqaVariable *variable, Expr *value);
extern Expr *cqa_bound_value(List *bindings, const CqaVariable *variable);

#endif
