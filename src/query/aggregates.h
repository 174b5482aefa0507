/*
 * aggregates.h
 *	  Statements about all the rows of a group, as expressions.
 */
#ifndef CQA_AGGREGATES_H
#define CQA_AGGREGATES_H

#include "nodes/primnodes.h"

extern Expr *cqa_make_count(Expr *argument);
extern Expr *cqa_count_over_partition(void);
extern Expr *cqa_extreme(const char *name, Expr *argument);
extern Expr *cqa_as_flag(List *conditions);
extern Expr *cqa_flag_is_set(Expr *flag);
extern Expr *cqa_has_rows(Expr *count);
extern Expr *cqa_all_rows_pass(Expr *flag);
extern Expr *cqa_all_rows_agree(Expr *value);
extern bool cqa_have_extremes(List *exprs);

#endif
