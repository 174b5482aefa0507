/*
 * longhand.h
 *	  Shorthands of SQL, written out with the operators that they stand for.
 */
#ifndef CQA_LONGHAND_H
#define CQA_LONGHAND_H

#include "nodes/primnodes.h"

/* The "=" inside IS DISTINCT FROM or NULLIF, which are OpExprs under another tag. */
extern Expr *cqa_as_comparison(const OpExpr *node);

/* Turns CASE x WHEN y into CASE WHEN x = y, in place. */
extern void cqa_expand_case(CaseExpr *expr);

#endif
