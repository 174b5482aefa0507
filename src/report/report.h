/*
 * report.h
 *	  The functions that say why.
 */
#ifndef CQA_REPORT_H
#define CQA_REPORT_H

#include "nodes/execnodes.h"
#include "utils/jsonb.h"

#include "analyse/statement.h"
#include "plan/method.h"

/* A Const for each column, of an answer as cqa_report_audit writes it. */
extern List *cqa_answer_from_jsonb(const CqaStatement *statement, Jsonb *answer);

/* These fill the result of a materialising function.  answer may be NULL. */
extern void cqa_report_conflicts(Oid relid, ReturnSetInfo *result);
extern void cqa_report_audit(const CqaStatement *statement, ReturnSetInfo *result);
extern void cqa_report_ranges(const CqaStatement *statement, ReturnSetInfo *result);
extern void cqa_report_counterexample(const CqaStatement *statement, Jsonb *answer,
									  ReturnSetInfo *result);

extern char *cqa_explain_text(const CqaPlan *plan);
extern char *cqa_explain_json(const CqaPlan *plan);
extern char *cqa_explain_dot(const CqaPlan *plan);

#endif
