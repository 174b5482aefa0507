/*
 * portable.h
 *	  Expressions in SQL that other engines read too.
 */
#ifndef CQA_PORTABLE_H
#define CQA_PORTABLE_H

#include "deparse/scope.h"

extern char *cqa_portable_sql(const CqaScope *scope, const Node *expr);
extern const char *cqa_portable_name(const char *name);
extern void cqa_not_portable(const char *what) pg_attribute_noreturn();

#endif
