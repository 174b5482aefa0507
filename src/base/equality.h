/*
 * equality.h
 *	  Equality as GROUP BY and DISTINCT see it.
 */
#ifndef CQA_EQUALITY_H
#define CQA_EQUALITY_H

#include "nodes/primnodes.h"

extern bool cqa_is_integer_type(Oid type);
extern bool cqa_equal_means_identical(Oid type, Oid collation);
extern bool cqa_same_domain(const Expr *a, const Expr *b);
extern Expr *cqa_strip_relabel(Expr *expr);
extern bool cqa_split_equality(Expr *clause, Expr **left, Expr **right);
extern Expr *cqa_collate(Expr *expr, Oid collation);
extern Expr *cqa_cast(Expr *expr, Oid type, int32 typmod, CoercionForm form);
extern Expr *cqa_make_equality(Expr *left, Expr *right);
extern Expr *cqa_make_null_safe_equality(Expr *left, Expr *right);
extern Expr *cqa_make_null_test(Expr *expr, NullTestType type);
extern Expr *cqa_make_case(Expr *condition, Expr *then, Expr *otherwise);
extern Expr *cqa_make_integer(int value);
extern Expr *cqa_make_bigint(int64 value);
extern Expr *cqa_null_like(const void *expr);
extern Expr *cqa_fold(Expr *expr);

#endif
