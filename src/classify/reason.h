/*
 * reason.h
 *	  Why a query has its class, in plain sentences and the user's own names.
 */
#ifndef CQA_REASON_H
#define CQA_REASON_H

#include "classify/classify.h"

/* A condition that two atoms break. */
typedef struct CqaViolation
{
	const char *condition;
	CqaNodePair pair;
	const CqaNode *rewound; /* the root of the tree rewound at y to x */
	const char *sentence;
} CqaViolation;

extern const char *cqa_describe_cost(CqaClass class);
extern char *cqa_describe_reason(const CqaClassification *classification);
extern char *cqa_describe_component(const CqaComponent *component);
extern List *cqa_violations(const CqaTree *tree);

#endif
