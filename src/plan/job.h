/*
 * job.h
 *	  Does a job by the planned method, and by others if that one fails.
 */
#ifndef CQA_JOB_H
#define CQA_JOB_H

#include "utils/tuplestore.h"

#include "analyse/question.h"
#include "base/attempt.h"
#include "lineage/engine.h"
#include "plan/method.h"

typedef struct CqaJob
{
	const CqaStatement *statement;
	CqaQuestion question;
	CqaPlan *plan;
	CqaMethod method;
	Tuplestorestate *store; /* for the result; emptied before a new attempt */

	/* An expression has failed, so it must be computed only for rows that need it. */
	bool careful;

	bool is_reordered; /* subqueries have been evaluated before joins */
	bool keeps_order;  /* they must not be, since that failed */

	/* The work sets this, and another method, if the plan's estimates prove wrong. */
	bool gave_way;
	bool is_retry;
} CqaJob;

/*
 * The work receives the job.  Only a query that is abridged can give false: it has
 * failed in a way that the whole query might not.
 */
extern bool cqa_run_job(CqaJob *job, CqaWork work);

/* For a method that uses one. */
extern CqaEngine *cqa_engine_for(CqaJob *job);

#endif
