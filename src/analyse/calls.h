/*
 * calls.h
 *	  Aggregates and window functions as operators.
 *
 * The arguments of these calls have been translated already.  Each function returns an
 * expression for the value of the call.
 */
#ifndef CQA_CALLS_H
#define CQA_CALLS_H

#include "analyse/builder.h"

/* Adds the aggregate to a CQA_GROUP, and its arguments to that operator's input. */
extern Expr *cqa_add_aggregate(CqaBuilder *builder, CqaOperator *group, Aggref *aggref);

/*
 * The first value of the rows in the order of this operator, as min or max would give.
 */
extern Var *cqa_add_extreme(CqaBuilder *builder, CqaOperator *group, Expr *value,
							Oid sort_operator);

/* ARRAY (SELECT value ... ORDER BY order), but NULL if there is no row. */
extern Var *cqa_add_array(CqaBuilder *builder, CqaOperator *group, Var *value,
						  List *order, Oid array_type);

/* "window" is a CQA_WINDOW without input, which is copied onto *top. */
extern Expr *cqa_add_window_function(CqaBuilder *builder, CqaOperator **top,
									 const CqaOperator *window, WindowFunc *function);

#endif
