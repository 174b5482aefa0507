/*
 * expressions.h
 *	  Rewrites the expressions of a query over the columns of its operators.
 */
#ifndef CQA_EXPRESSIONS_H
#define CQA_EXPRESSIONS_H

#include "analyse/builder.h"

/* Takes an expression, a List of them, or a subquery that cqa_is_clean. */
extern void *cqa_over_columns(CqaFrame *frame, void *expr);

/* Keeps the rows of the frame's top that meet the condition. */
extern void cqa_apply_condition(CqaFrame *frame, Node *condition);

#endif
