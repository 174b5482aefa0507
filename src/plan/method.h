/*
 * method.h
 *	  The class says which methods are exact; the planner says which is cheap.
 */
#ifndef CQA_METHOD_H
#define CQA_METHOD_H

#include "analyse/statement.h"
#include "classify/classify.h"

typedef enum CqaMethod
{
	CQA_AUTO,
	CQA_FIXPOINT,
	CQA_REWRITING,
	CQA_SAT,
	CQA_LINEAGE,
	CQA_REPAIRS,
	CQA_PLAIN /* chosen, never forced */
} CqaMethod;

extern int cqa_method;

static inline bool
cqa_uses_engine(CqaMethod method)
{
	return method == CQA_LINEAGE || method == CQA_REPAIRS;
}

typedef struct CqaPlan
{
	CqaClassification *classification;
	CqaMethod method;
	const char *why;
	List *accesses;
	bool by_index; /* the SAT method would probe for some blocks */

	/*
	 * The estimates may be wrong.  If the join has more rows, SAT gives way to another.
	 */
	uint64 most_witnesses; /* 0 for no limit */
	CqaMethod fallback;

	/* If not NIL, a yes may be found in the first few witnesses, by these accesses. */
	List *glance;

	/* Only cqa_plan_to_explain sets these, to the names of columns. */
	List *labels;
	List *measures;
} CqaPlan;

/* Raises 0A000 if cqa.method is not exact.  Without "estimate", goes by class alone. */
extern CqaPlan *cqa_plan(CqaQuery *query, bool estimate);

/* The statement is NULL for tree notation. */
extern CqaPlan *cqa_plan_to_explain(CqaQuery *query, const CqaStatement *statement);

extern const char *cqa_method_name(CqaMethod method);
extern void cqa_require_rewriting(const CqaClassification *classification);

#endif
