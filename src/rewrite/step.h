/*
 * step.h
 *	  A rewriting is a list of named WITH steps and a final SELECT.
 */
#ifndef CQA_STEP_H
#define CQA_STEP_H

#include "deparse/sql.h"

#define CQA_STEP_NEWLINE "\n    "

typedef struct CqaWriter
{
	CqaDialect dialect;
	StringInfoData with;
	List *taken; /* names that a new step must not have */
} CqaWriter;

/* The distinct values of some variables for which a subquery is certain. */
typedef struct CqaStep
{
	char *name;
	List *variables;
	List *values;		  /* the expression that gives each; for its type */
	List *column_names;	  /* String nodes; just "found" if there is no variable */
	Bitmapset *unique_on; /* the variables that determine the others */
} CqaStep;

/* A variable's value in the scope of a SELECT. */
typedef struct CqaBinding
{
	const CqaVariable *variable;
	Expr *value;
} CqaBinding;

/* step.c */
extern CqaStep *cqa_begin_step(CqaWriter *writer, const char *name, List *variables,
							   List *values, const CqaScope *scope, bool distinct);
extern void cqa_write_having_all(CqaWriter *writer, const CqaScope *scope,
								 List *conditions);
extern void cqa_end_step(CqaWriter *writer);
extern CqaStep *cqa_plain_step(CqaWriter *writer, const CqaPart *part,
							   const char *name);
extern List *cqa_join_step(CqaScope *scope, const CqaStep *step, List **bindings);
extern List *cqa_bind(List *bindings, const CqaVariable *variable, Expr *value);
extern Expr *cqa_bound_value(List *bindings, const CqaVariable *variable);

/* block_step.c */
extern CqaStep *cqa_block_step(CqaWriter *writer, const CqaAtom *atom, List *children,
							   List *variables);

/* key_walk.c */
extern CqaStep *cqa_key_walk_step(CqaWriter *writer, const CqaPart *part);

#endif
